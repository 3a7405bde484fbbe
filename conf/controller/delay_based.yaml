_target_: controllers.delay_based.DelayBased
max_green_s: 66.7  # lowered where signals.max_red needs it
max_turn_green_s: 10.2  # of a phase that opens only part of a lane
min_time_loss_s: 0.0911  # a vehicle that has lost this much time extends the green
reach_m: 115  # of the detectors; at most sensing.range
_search_:  # for `shingo tune`
  max_green_s: interval(15, 90)
  max_turn_green_s: interval(5, 60)
  min_time_loss_s: tag(log, interval(0.05, 10))
  reach_m: interval(15, 200)
