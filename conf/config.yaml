defaults:
  - _self_
  - network: grid
  - controller: max_pressure
  - drivers: own
  - incident: none
  - experiment: null
  - override hydra/launcher: joblib
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

seed: 1  # seeds the demand, SUMO's drivers and sensor errors

network:
  name: null  # label in reports; null is the choice's name, or the scenario's file name
controller:
  name: null  # label in reports; null is the choice's name

sim:
  end: null  # s on the simulation clock; null is the scenario's end, or until all have arrived
  drain: false  # demand stops at the end, and the run goes on until all have arrived
  warmup: 0  # s after the start; trips due to depart earlier are left out of the metrics
  step: null  # s; null is the scenario's step length, or 1
  scale: null  # factor on generated flows; in your own scenario SUMO copies or leaves out vehicles
  depart_lane: null  # SUMO's departLane for vehicles that name none; null is the scenario's, or SUMO's
  depart_speed: null  # their departSpeed likewise, in m/s or as a word such as max
  reroute_days: 0  # days before the one that is measured, after each of which drivers re-route
  tolls: false  # on those days, drivers also weigh the delay that they cause others
  teleport: null  # s before SUMO moves a stuck vehicle; -1 is never; null is the scenario's, or never
  unblock_s: null  # s after which a vehicle stuck in a wrong lane or a junction no longer blocks; null is never
  gridlock: 300  # s that a vehicle must have stood, at the end, for the run to be flagged
  check_junctions: false  # also detect collisions inside junctions
  trajectories: false  # record every position, for exact time-space diagrams
  trace: false  # record every decision, for Run.decisions() and `shingo explain`
  emissions: false  # also report CO₂, from SUMO's emission model
  backend: libsumo  # libsumo or traci; the results are the same
  gui: false  # show the run in sumo-gui, through traci

signals:
  yellow: null  # s of amber; null is the network's own
  all_red: null  # s between an amber's end and a foe's green; null is the network's own
  cycle_s: null  # of every fixed-time planner; null lets each choose
  min_green: 5  # s
  min_red: 3  # s between a movement's amber and its next green
  groups: movement  # who shares a light: each `movement` has its own, or as in the network's `program`
  leave_alone: []  # ids of signals that keep their own program
  max_red: 120  # s that anyone may have to wait for green
  max_hold: 10  # s that a green may be held back for a foe that is stuck inside the junction
  short_road: 30  # m; turns from a shorter road between two signals get green at once; 0 is never
  permissive: program  # who may share green by giving way: as in the `program`, or by `geometry`
  conflicts: null  # a CSV or Excel table of conflicts, added to the network's own
  programs: null  # a SUMO additional file, such as plan.add.xml, whose programs replace the network's own

sensing:
  mode: camera  # camera: lane, position and speed; connected: also each vehicle's next turn
  range: 200  # m upstream of the stop line
  miss_rate: 0  # share of the seconds in which a vehicle is missed
  occlusion_s: 0  # mean length of a miss; 0 draws anew each second
  position_error: 0  # m, standard deviation
  memory_s: 5  # for which the tracker carries a missed vehicle on; 0 gives the raw detections
  penetration: 1  # with mode=connected, the share that tell their next turn; cameras see the rest
  riders: {bus: 20, coach: 20, tram: 50}  # people per vehicle of a class (assumed); others count as 1

advice:  # speeds that meet only green lights; it needs a fixed-time controller
  share: 0  # of the vehicles of that class that follow it
  vehicle_class: passenger  # SUMO's vClass, such as passenger or bicycle
  method: exact  # exact, or prefix for the paper's
  min_kmh: null  # null is half of max_kmh
  max_kmh: null  # null is 16 for bicycles, else the speed limit
  margin_s: 2  # kept from both ends of each green
  speed_error: 0  # standard deviation of the speed kept on a section, as a share of the advised
  correct_s: 5  # between corrections of the speed within a section; 0 advises once per section
  queue_headway_s: 2  # of the green that each vehicle ahead takes (assumed); 0 ignores queues
  extra_time: null  # the most that a ride may take beyond the fastest, as a share; null is any

rings:  # ring roads of your own network, for the ring metrics; ring_radial names its own
  edges: null  # by edge ids, such as {inner: [e1, e2], outer: [e7, e8, e9]}
  centre: null  # or around [x, y], in the network's coordinates
  bands_m: []  # radii between which each ring lies; n + 1 values give n rings

hydra:
  output_subdir: null
  job:
    chdir: false
  sweep:
    subdir: ""  # empty names each run's folder after its swept values
