left_hand: true  # traffic keeps left, as in Japan
duration_s: null  # how long vehicles depart; null is sim.end, or 3600
profile: []  # [[time in s, factor on all flows], ...]; each factor holds until the next time
arrivals: poisson  # poisson, or regular for even headways on each route
cycle_s: 90  # cycle of the network's own program (assumed)
amber_s: 3  # amber of that program (assumed)
all_red_s: 2  # all-red of that program, at each change (assumed)
vehicle:  # SUMO's default car
  length_m: 5.0
  min_gap_m: 2.5  # to the car ahead, when standing
  accel_mps2: 2.6
  decel_mps2: 4.5
  headway_s: 1.0  # desired time gap
  imperfection: 0.5  # random slowing, from 0 to 1
  speed_spread: 0.1  # standard deviation of desired speed, as a share of the limit
