_target_: controllers.actuated.Actuated
max_green_s: 36.7  # after another phase's call
max_gap_s: 0  # the green ends once its detectors have been empty for longer
detector_gap_s: 3.55  # a detector's length, as driving time at the speed limit
jam_threshold_s: 5  # ignore detectors on which nobody has moved for this long; 0 never does
call_m: 72.8  # a vehicle this near the stop line calls its phase
_search_:  # for `shingo tune`
  max_green_s: interval(15, 90)
  max_gap_s: range(0, 4)
  detector_gap_s: interval(1, 5)
  jam_threshold_s: range(0, 11)
  call_m: interval(10, 120)
