_target_: controllers.delay_based.DelayBased
max_green_s: 50  # lowered where signals.max_red needs it
max_turn_green_s: 8  # of a phase that opens only part of a lane
min_time_loss_s: 1  # a vehicle that has lost this much time extends the green
reach_m: 100  # of the detectors; at most sensing.range
_search_:  # for `shingo tune`
  max_green_s: interval(15, 90)
  max_turn_green_s: interval(5, 60)
  min_time_loss_s: tag(log, interval(0.05, 10))
  reach_m: interval(15, 200)
