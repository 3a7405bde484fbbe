# Benchmarks by name, which are fetched, or generated networks such as grid.
networks: [cologne1, cologne3, cologne8, ingolstadt1, ingolstadt7, ingolstadt21]
scenarios: null  # or a folder of your own, which is searched for .sumocfg files
duration_s: 3600  # on generated networks; a scenario runs for its own time
controllers: [existing, webster, actuated, delay_based, greedy, max_pressure, advanced_pressure,
  cyclic_pressure, sotl, surtrac, self_control, impulse, wasted_green, lookahead]
seeds: 5  # how many, counted from 101

quick:
  networks: [junction, grid]
  duration_s: 300
  controllers: [existing, actuated, max_pressure]
  seeds: 2
