scenarios: null  # a folder, searched for .sumocfg files; null uses the generated networks below
networks: [junction, corridor, grid, ring_radial]
duration_s: 3600  # on those networks; a scenario runs for its own time
controllers: [existing, webster, actuated, delay_based, greedy, max_pressure, advanced_pressure,
  cyclic_pressure, sotl, surtrac, self_control, gating, impulse, wasted_green, lookahead]
seeds: 10  # how many, counted from 101

quick:
  networks: [junction, grid]
  duration_s: 300
  controllers: [existing, actuated, max_pressure]
  seeds: 2
