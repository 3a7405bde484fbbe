# @package _global_
# The rules under which controllers are compared: `shingo run experiment=benchmark_rules ...`.
signals:
  yellow: 3
  all_red: 0
  min_green: 5
sensing:
  range: 200
sim:
  teleport: -1
