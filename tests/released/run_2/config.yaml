seed: 1
network:
  name: ring_radial
  left_hand: true
  duration_s: null
  profile: []
  arrivals: poisson
  cycle_s: 90
  amber_s: 3
  all_red_s: 2
  vehicle:
    length_m: 5.0
    min_gap_m: 2.5
    accel_mps2: 2.6
    decel_mps2: 4.5
    headway_s: 1.0
    imperfection: 0.5
    speed_spread: 0.1
  _target_: networks.ring_radial.RingRadial
  radius_m: 200
  rings: 2
  spokes: 3
  centre: true
  signals: true
  lanes: 1
  ring_lanes: {}
  ring_speed_factors: {}
  trips_vph: 900
  radial_speed:
    shape: constant
    kmh: 40
    centre_kmh: 0
    knee_m: 600
    table: []
  ring_speed:
    shape: saturating
    kmh: 60
    centre_kmh: 0
    knee_m: 50
    table: []
controller:
  name: webster
  _target_: controllers.webster.Webster
  saturation_vph: 1700
  lost_s: 4
  min_cycle_s: 30
  max_cycle_s: 120
sim:
  end: 150
  warmup: 60
  step: null
  scale: 1.5
  reroute_days: 0
  teleport: -1
  gridlock: 300
  check_junctions: false
  trajectories: false
  emissions: false
  backend: libsumo
  gui: false
signals:
  yellow: 3
  all_red: 2
  min_green: 5
  min_red: 3
  groups: program
  leave_alone: []
  max_red: 120
  max_hold: 10
  short_road: 30
  permissive: program
  conflicts: null
  programs: null
sensing:
  mode: camera
  range: 200
  miss_rate: 0
  occlusion_s: 0
  position_error: 0
  memory_s: 5
  penetration: 1
  riders:
    bus: 20
    coach: 20
    tram: 50
advice:
  share: 0
  vehicle_class: passenger
  method: exact
  min_kmh: null
  max_kmh: null
  margin_s: 2
  speed_error: 0
  correct_s: 5
  queue_headway_s: 2
  extra_time: null
rings:
  edges: null
  centre: null
  bands_m: []
