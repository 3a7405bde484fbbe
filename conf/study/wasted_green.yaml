seeds: 5  # how many, counted from 101
tuning_seeds: 1  # on which each controller's minimum green is chosen, counted from 1
min_greens_s: [5, 10, 15]
duration_s: 900  # of demand
junctions: 4  # the first so many of: all arrows, no arrows, right-turn arrows, three arms
demands: 4  # the first so many of: light, medium, heavy, unbalanced
route_flow_vph: 1000  # on two equal routes together (assumed)
days: 10  # of route choice on them

quick:
  seeds: 1
  min_greens_s: [5]
  duration_s: 200
  junctions: 1
  demands: 2
  days: 2
