seed: 1
network:
  name: junction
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
  _target_: networks.junction.Junction
  arms: 4
  arm_length_m: 300
  speed_kmh: 50
  lanes: 1
  heads: ball
  flow_vph: 400
  near_turn_share: 0.15
  far_turn_share: 0.15
  pedestrians_ph: 0
controller:
  name: sotl
  _target_: controllers.sotl.Sotl
  threshold_veh_s: 40
  reach_m: 50
  platoon_reach_m: 15
  platoon_tail: 8
  yielding_share: 0.9
sim:
  end: 90
  warmup: 0
  step: null
  scale: null
  teleport: null
  gridlock: 300
  check_junctions: false
  trajectories: false
  backend: libsumo
  gui: false
signals:
  yellow: null
  all_red: null
  min_green: 5
  max_red: 120
  max_hold: 10
  short_road: 30
  permissive: program
  conflicts: null
sensing:
  mode: camera
  range: 200
  miss_rate: 0
  position_error: 0
advice:
  share: 0
  vehicle_class: passenger
  method: exact
  min_kmh: null
  max_kmh: null
  margin_s: 2
  speed_error: 0
rings:
  edges: null
  centre: null
  bands_m: []
