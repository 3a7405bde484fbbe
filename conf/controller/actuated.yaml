_target_: controllers.actuated.Actuated
max_green_s: 50  # lowered where signals.max_red needs it
max_gap_s: 2  # a longer gap between vehicles ends the green
detector_gap_s: 1  # driving time from the detector to the stop line
jam_threshold_s: 0  # ignore a detector that has been occupied this long; 0 never does
