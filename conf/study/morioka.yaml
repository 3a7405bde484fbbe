seeds: 10  # how many, counted from 101
duration_s: 3600  # of demand, after a warm-up
random_plans: 30  # offset plans for the rank correlation
random_plan_seeds: 4
tools_cycles_s: [30, 40, 50]  # least cycles given to SUMO's tools; the best counts
side_factors: [1.4, 1, 0.6, 0.3, 0.05]  # on the shares that turn in from side streets

quick:
  seeds: 1
  duration_s: 200
  random_plans: 3
  random_plan_seeds: 1
  tools_cycles_s: [30]
  side_factors: [1]
