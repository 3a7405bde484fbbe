scenarios: []  # .sumocfg files; empty uses a generated 4 × 4 grid
duration_s: 3600  # on that grid
controllers: [existing, max_pressure, impulse, wasted_green, lookahead]  # the last is also scaled up
repeats: 5
grid_sizes: [6, 20]
grid_duration_s: 900

quick:
  duration_s: 300
  controllers: [existing, max_pressure]
  repeats: 1
  grid_sizes: [2, 4]
  grid_duration_s: 120
