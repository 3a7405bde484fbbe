seeds: 3  # how many, counted from 101
duration_s: 1800  # of demand
junctions: 4  # the first so many of: all arrows, no arrows, right-turn arrows, three arms
demands: 4  # the first so many of: light, medium, heavy, unbalanced

quick:
  seeds: 1
  duration_s: 300
  junctions: 1
  demands: 2
