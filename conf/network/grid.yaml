defaults:
  - common/generated@_here_
  - _self_

_target_: networks.grid.Grid
columns: 3  # junctions from west to east
rows: 3  # junctions from south to north
spacing_m: 200  # between junctions
lanes: 1  # in each direction
speed_kmh: 50
sides: 4  # traffic enters from 2 sides (west and south) or from all 4
flow_vph: 300  # into each street from each of those sides
turn_share: 0.2  # chance of turning at a junction; 0 is straight only
offset_step_s: 0  # of its own programs, for each junction to the east or north
side_profiles: {}  # a profile for one side, such as {west: [[600, 2], [900, 1]]}
internal_trips_vph: 0  # further trips between random junctions, routed by SUMO
blockage: null  # a breakdown, such as {edge: x1y1_x2y1, begin_s: 600, duration_s: 120}
