_target_: controllers.sotl.Sotl
threshold_veh_s: 28  # θ: vehicle-seconds at red that call for green
reach_m: 55.4  # ρ: vehicles this near the stop line count
platoon_reach_m: 20.4  # ω: vehicles this near a green light are a crossing platoon
platoon_tail: 11  # μ: a platoon's last few vehicles, up to this many, are not cut off
yielding_share: 0.837  # what a vehicle counts for in a phase where it must give way
_search_:  # for `shingo tune`
  threshold_veh_s: tag(log, interval(5, 400))
  reach_m: interval(20, 200)
  platoon_reach_m: interval(5, 60)
  platoon_tail: range(1, 21)
  yielding_share: interval(0.2, 1)
