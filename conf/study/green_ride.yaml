routes: 100  # random streets of each kind
signals: 11  # on each, as in the paper
margin_s: 2  # kept from both ends of each green
wide_margin_s: 8  # compared with it under speed-keeping error
speed_errors: [0, 0.05, 0.1, 0.2]  # standard deviation, as a share of the advised speed
extra_times: [0, 0.1]  # budgets, as a share of the fastest ride's time
glosa_ranges_m: [100, 300, 600]  # SUMO's default is 100; 600 covers every section
seeds: 5  # of the runs with other traffic, counted from 101
duration_s: 900  # of those

quick:
  routes: 8
  signals: 6
  speed_errors: [0, 0.1]
  extra_times: [0]
  glosa_ranges_m: [600]
  seeds: 1
  duration_s: 60
