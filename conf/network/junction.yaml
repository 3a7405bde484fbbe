defaults:
  - common/generated@_here_
  - _self_

_target_: networks.junction.Junction
arms: 4  # 3 (A, B, C) or 4 (A, B, C, D); A and C are the main road
arm_length_m: 300
speed_kmh: 50
# The next three take one value, or a list with one for each arm.
lanes: 2  # the far turn has its own lane from 2, the near turn from 3
heads: turn_arrow  # ball (one head), turn_arrow (plus a far-turn arrow) or arrows (one per movement)
flow_vph: 400  # arriving on each arm
near_turn_share: 0.15  # left where traffic keeps left
far_turn_share: 0.15  # across opposing traffic
pedestrians_ph: 0  # people crossing each arm per hour; above 0 adds footways and crossings
