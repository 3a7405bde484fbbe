_target_: controllers.max_pressure.MaxPressure
period_s: 5  # between decisions
reach_m: 100  # vehicles this near a stop line count as its queue
yielding_share: 0.5  # saturation flow of a movement that must give way, as a share of the full
