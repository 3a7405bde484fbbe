defaults:
  - common/generated@_here_
  - _self_

_target_: networks.ring_radial.RingRadial
radius_m: 1200  # of the outermost ring
rings: 4  # evenly spaced
spokes: 6
centre: true  # the spokes meet at the centre
signals: true  # false gives the rings priority instead
lanes: 1  # in each direction
ring_lanes: {}  # lanes of single rings, counted from 1, such as {2: 2}
ring_speed_factors: {}  # factors on the speed of single rings, such as {4: 1.3}
trips_vph: 2000  # both ends uniform by area
radial_speed:  # u(r); the keys are those of ring_speed
  shape: constant
  kmh: 40
  centre_kmh: 0
  knee_m: 600
  table: []
ring_speed:  # v(r)
  shape: saturating  # constant, linear, saturating or table
  kmh: 60  # far from the centre
  centre_kmh: 0  # at the centre
  knee_m: 600  # where linear reaches kmh, and saturating is halfway
  table: []  # [[radius in m, km/h], ...] for shape table
