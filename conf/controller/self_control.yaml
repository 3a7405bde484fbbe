_target_: controllers.self_control.SelfControl
period_s: 105  # T: within which the stabiliser aims to serve every lane once
max_period_s: 172  # T max: at which it serves a lane however few wait
gap_s: 1.61  # by which a vehicle may lag the saturated stream and still belong to it
start_up_s: 1.48  # added to amber and all-red, as the set-up time
yielding_share: 0.231  # what a vehicle counts for in a phase where it must give way
_search_:  # for `shingo tune`
  period_s: interval(50, 110)
  max_period_s: interval(115, 180)
  gap_s: interval(1, 6)
  start_up_s: interval(0, 4)
  yielding_share: interval(0.2, 1)
