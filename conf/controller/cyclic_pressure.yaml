_target_: controllers.cyclic_pressure.CyclicPressure
period_s: 1  # between decisions
reach_m: 75.7  # vehicles this near a stop line count as its queue
yielding_share: 0.253  # saturation flow of a movement that must give way, as a share of the full
max_cycle_s: 94.9
hold_share: 0.333  # a phase goes on while it has this share of the highest pressure; 1 needs the highest
_search_:  # for `shingo tune`
  period_s: range(1, 16)
  reach_m: interval(20, 200)
  yielding_share: interval(0.2, 1)
  max_cycle_s: interval(50, 160)
  hold_share: interval(0.02, 1)
