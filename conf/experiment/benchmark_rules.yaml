# @package _global_
# For standing beside RESCO's published figures: no all-red, and a light for each movement.
signals:
  yellow: 3
  all_red: 0
  min_green: 5
sensing:
  range: 200
sim:
  teleport: -1
  # Vehicles enter as they did in the SUMO that RESCO used (eclipse-sumo/sumo issue 16888).
  depart_lane: first
  depart_speed: 0
