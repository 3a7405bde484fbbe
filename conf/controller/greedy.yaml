_target_: controllers.greedy.Greedy
reach_m: 136  # vehicles this near the stop line count
yielding_share: 0.282  # what a vehicle counts for in a phase where it must give way
_search_:  # for `shingo tune`
  reach_m: interval(10, 200)
  yielding_share: interval(0.2, 1)
