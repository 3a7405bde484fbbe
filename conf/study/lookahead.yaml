scenarios: null  # a folder, searched for .sumocfg files; null uses the generated networks below
networks: [junction, corridor, grid, ring_radial]
duration_s: 1800  # on those networks; a scenario runs for its own time
baselines: [actuated, max_pressure, advanced_pressure, sotl, surtrac]
seeds: 5  # how many, counted from 101
# An empty value leaves that part out.
scales: [0.4, 1, 1.5, 2]  # factors on the demand
errors: [[0, 0], [0.1, 2], [0.3, 5], [0.5, 10]]  # [share of vehicles missed, position error in m]
ablations:  # keys of the controller, each with the value that takes its idea out
  depth: 1
  protect_turners: 0
  unseen_weight: 0
  hold_s: 0
  back_pressure: 0
  patience_s: 1000000

quick:
  networks: [grid]
  duration_s: 200
  baselines: [max_pressure, sotl]
  seeds: 2
  scales: [0.5, 1.5]
  errors: [[0, 0], [0.3, 5]]
  ablations: {protect_turners: 0}
