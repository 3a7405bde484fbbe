_target_: controllers.advanced_pressure.AdvancedPressure
period_s: 2  # between decisions
reach_m: 38.8  # vehicles this near a stop line count as its queue
yielding_share: 0.494  # saturation flow of a movement that must give way, as a share of the full
running_weight: 11.6  # W: what a moving vehicle counts for in the present phase's bid
_search_:  # for `shingo tune`
  period_s: range(1, 16)
  reach_m: interval(20, 200)
  yielding_share: interval(0.2, 1)
  running_weight: tag(log, interval(0.5, 30))
