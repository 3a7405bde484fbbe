_target_: controllers.greedy.Greedy
reach_m: 70  # vehicles this near the stop line count
yielding_share: 0.5  # what a vehicle counts for in a phase where it must give way
