seeds: 5  # how many, counted from 101
tuning_seeds: 1  # on which the fixed plans are chosen, counted from 1
duration_s: 900  # of each run; the runs with events last twice as long
probabilities: [0.02, 0.05, 0.1, 0.15, 0.2]  # of an arrival at each entry, each second
cycles_s: [20, 30, 35, 45, 60, 90]  # of the fixed plans
rivals: [actuated]
horizons_s: [10, 18, 30]
ranges_m: [50, 100, 200]

quick:
  seeds: 1
  duration_s: 150
  probabilities: [0.05, 0.15]
  cycles_s: [30]
  rivals: []
  horizons_s: [10, 20]
  ranges_m: [50, 200]
