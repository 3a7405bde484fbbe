seeds: 3  # how many, counted from 101
duration_s: 900  # of each run; the runs with events last twice as long
probabilities: [0.02, 0.05, 0.1, 0.15, 0.2, 0.25]  # of an arrival at each entry, each second
cycles_s: [20, 30, 40, 60, 90]  # from which the best fixed cycle is chosen
rivals: [actuated, sotl, max_pressure]
horizons_s: [6, 10, 20, 30, 45]
ranges_m: [25, 50, 100, 200]

quick:
  seeds: 1
  duration_s: 150
  probabilities: [0.05, 0.15]
  cycles_s: [30]
  rivals: []
  horizons_s: [10, 20]
  ranges_m: [50, 200]
