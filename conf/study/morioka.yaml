seeds: 5  # how many, counted from 101
duration_s: 1800  # of demand, after a warm-up
corridors: 60  # with random lengths and flows, on which the claims are tested in the paper's model
random_plans: 12  # offset plans for the rank correlation
random_plan_seeds: 5
tools_cycles_s: [30, 40, 50]  # least cycles for SUMO's tools; the best on tuning seeds counts
side_factors: [1.4, 1, 0.3]  # on the shares that turn in from side streets

quick:
  seeds: 1
  duration_s: 200
  corridors: 2
  random_plans: 3
  random_plan_seeds: 1
  tools_cycles_s: [30]
  side_factors: [1]
