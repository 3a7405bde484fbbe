_target_: controllers.max_pressure.MaxPressure
period_s: 13  # between decisions
reach_m: 127  # vehicles this near a stop line count as its queue
yielding_share: 0.582  # saturation flow of a movement that must give way, as a share of the full
_search_:  # for `shingo tune`
  period_s: range(1, 16)
  reach_m: interval(20, 200)
  yielding_share: interval(0.2, 1)
