# A ring city that meets Yanai's premises, so that the ring at r1 = knee_m attracts traffic: trip ends
# are uniform, the centre is slow, and there are enough rings and spokes to choose from. The paper's
# speed fields are lost, so every value is assumed.
defaults:
  - ring_radial@_here_
  - _self_

radius_m: 1500
rings: 5
spokes: 8
centre: false
trips_vph: 6000
cycle_s: 60
ring_speed:
  knee_m: 600
