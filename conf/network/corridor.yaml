defaults:
  - common/generated@_here_
  - _self_

_target_: networks.corridor.Corridor
# From Hosokawa et al.: the saturation flows, 4 s of all-red per cycle, the 80 s cycle then in use,
# a main flow of 342 where its green share is 0.46 (J3), and a side flow of 49 where its share is
# 0.1 (J6). Every other length, flow, share and speed is assumed.
cycle_s: 80
lanes: 1  # of the main road, in each direction
turn_lanes: true  # a further lane on every approach, where turns across oncoming traffic wait
approach_m: 200  # length of the side streets and of the main road's ends
main_speed_kmh: 40
side_speed_kmh: 38  # at which the calibrated car discharges the paper's 1550 veh/h
main_saturation_vph: 1600  # per lane; vehicle.headway_s is calibrated to give it, unless this is null
far_turn_share: 0.3  # of the traffic that turns off the main road, the share that crosses oncoming
table: null  # a CSV or Excel file with the columns of `junctions`, which it replaces
# West to east. Flows arrive at the junction, in veh/h. north_to_east and its kin are the shares of
# a side street's traffic that turn into the main road, a third each unless given.
junctions:
  - {distance_m: 0, eastbound_vph: 380, westbound_vph: 400, north_vph: 220, south_vph: 180}
  - {distance_m: 190, eastbound_vph: 400, westbound_vph: 360, north_vph: 160, south_vph: 200}
  - {distance_m: 260, eastbound_vph: 342, westbound_vph: 330, north_vph: 495, south_vph: 260}
  - {distance_m: 150, eastbound_vph: 420, westbound_vph: 370, north_vph: 180, south_vph: 150}
  - {distance_m: 310, eastbound_vph: 410, westbound_vph: 420, north_vph: 240, south_vph: 200}
  - {distance_m: 220, eastbound_vph: 455, westbound_vph: 430, north_vph: 49, south_vph: 40,
     north_to_east: 0.5, north_to_west: 0}
  - {distance_m: 170, eastbound_vph: 420, westbound_vph: 390, north_vph: 210, south_vph: 230}
