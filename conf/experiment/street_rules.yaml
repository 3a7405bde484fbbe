# @package _global_
# Lights that a city could install. The times are assumed, and are no one country's standard.
signals:
  groups: program
  yellow: 3
  all_red: 2
  min_green: 5
  min_red: 3
  max_red: 120
sensing:
  range: 200
sim:
  teleport: -1
