_target_: controllers.lookahead.Lookahead
depth: 2  # stages of a schedule that are searched in full; a greedy rule adds the rest
protect_turners: 0.976  # for this many turners, end an opposing green that the schedule ends; 0 never does
unseen_weight: 3  # of a vehicle that is estimated to queue out of sight; 0 leaves it out
back_pressure: 1  # a vehicle counts less by this times the queued share of its next road
hold_s: 40  # in overload, a green that is in use goes on for up to so long past its minimum
patience_s: 54.1  # a vehicle that has waited this long weighs double
weigh_riders: false  # count a bus or a tram as its people, by sensing.riders
pedestrian_weight: 1  # what a waiting pedestrian counts for, in cars
headway_s: null  # between vehicles that leave a queue; null measures it at each signal
moving_headway_share: 0.641  # of that, between vehicles at full speed
turn_headway_s: 0.6  # added for the slowest turns
yield_headway_s: 1  # added while a stream that the vehicle gives way to has green
yield_gap_s: 3  # that a yielding vehicle needs in the opposing stream
start_up_s: 3  # from green to the first vehicle's crossing
margin_s: 0.788  # of green kept after a vehicle has become unable to stop
lead_s: 8  # green is asked for at most this long before a vehicle arrives
gap_s: 1.8  # a stage may end at a gap of this length between departures
# Retired. A value is accepted, with a notice, and has no effect.
announce_s: null
by_movement: null
deliberate_red: null
drop_idle: null
full_road_weight: null
side_turns: null
stall_s: null
stop_cost_s: null
watch_room: null
whole_turns: null
_search_:  # for `shingo tune`
  protect_turners: interval(0.5, 4)
  unseen_weight: interval(0, 5)
  back_pressure: interval(0, 2)
  hold_s: interval(0, 60)
  patience_s: tag(log, interval(15, 150))
  moving_headway_share: interval(0.5, 1)
  yield_gap_s: interval(2.5, 6)
  start_up_s: interval(1, 5)
  margin_s: interval(0, 2)
