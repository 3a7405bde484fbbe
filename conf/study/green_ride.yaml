routes: 100  # random streets on which some plan avoids every stop
signals: 11  # on each, as in the paper
margin_s: 2  # kept from both ends of each green
wide_margin_s: 8  # compared with it under speed-keeping error
speed_errors: [0, 0.02, 0.05, 0.1, 0.2]  # standard deviation, as a share of the advised speed
glosa_ranges_m: [100, 300, 600]  # SUMO's default is 100; 600 covers every section

quick:
  routes: 8
  signals: 6
  speed_errors: [0, 0.1]
  glosa_ranges_m: [600]
