_target_: controllers.lookahead.Lookahead
# One set of values for every network, tuned on seeds 1 to 5.
depth: 2  # stages of a schedule that are searched in full; a greedy rule adds the rest
by_movement: true  # also try phases that protect an approach, and add to each phase whoever fits
side_turns: true  # with a camera, let a turn from a shared lane be green without the rest of it
whole_turns: true  # give green to all lanes of a turn, where that adds no conflict
deliberate_red: true  # false fills each new green up to a whole phase
drop_idle: true  # end an idle green that a turning vehicle has to give way to
protect_turners: 2  # for this many turners, end an opposing green that the schedule ends; 0 never does
watch_room: true  # allow for the room on the road to the next signal
announce_s: 3  # plan for vehicles that a neighbour releases within this time; 0 never does
stop_cost_s: 4  # delay that counts as much as one stop
patience_s: 30  # a vehicle that has waited this long weighs double
headway_s: 2.1  # between vehicles that leave a queue
moving_headway_share: 0.6  # of that, between vehicles at full speed
turn_headway_s: 0.6  # added for the slowest turns
yield_headway_s: 1  # added while a stream that the vehicle gives way to has green
yield_gap_s: 4.5  # that a yielding vehicle needs in the opposing stream
start_up_s: 1.3  # from green to the first vehicle's crossing
margin_s: 1  # of green kept after a vehicle has become unable to stop
lead_s: 8  # green is asked for at most this long before a vehicle arrives
gap_s: 1.8  # a stage may end at a gap of this length between departures
stall_s: 5  # added to the arrival of a queue's first vehicle, if it stands at a green light
