_target_: controllers.sumo_tools.SumoTools
saturation_vph: null  # per lane; null is measured in SUMO, or 1700 (assumed) for a scenario's own vehicles
lost_s: 4  # green and amber that each phase does not use; all-red is added to it
min_cycle_s: 30
max_cycle_s: 120
common_cycle: true  # give every signal the longest of their cycles, which offsets need
speed_share: 0.8  # of the speed limit, between signals
_search_:  # for `shingo tune`
  saturation_vph: interval(1200, 2400)
  min_cycle_s: range(20, 91)
  common_cycle: choice(true, false)
  speed_share: interval(0.6, 1)
