_target_: controllers.surtrac.Surtrac
headway_s: 1.44  # between vehicles that leave a queue
start_up_s: 2.82  # lost by a cluster that has had to stop
gap_s: 1.61  # a vehicle that follows a cluster more closely joins it
lead_s: 5.82  # a green starts at most this long before its first cluster arrives
reach_m: 124  # vehicles this near the stop line are scheduled
horizon_s: 10.2  # within which neighbours' planned outflows count; 0 ignores them
max_green_s: 65.6
yielding_share: 0.738  # saturation flow of a movement that must give way, as a share of the full
_search_:  # for `shingo tune`
  headway_s: interval(1, 3)
  start_up_s: interval(0, 6)
  gap_s: interval(0, 4)
  lead_s: interval(0, 10)
  reach_m: interval(50, 200)
  horizon_s: interval(0, 40)
  max_green_s: interval(25, 110)
  yielding_share: interval(0.2, 1)
