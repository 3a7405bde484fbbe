_target_: controllers.wasted_green.WastedGreen
# The paper gives no values. These are assumed, and were tuned like the baselines'.
wish: null  # your own function, such as my_file.my_wish; null is the built-in one
candidates: 8  # how many of the fittest phases are simulated
simulate: true  # false runs the fittest phase
deliberate_red: true  # false gives idle movements any green that does not conflict
lead_s: 4.5  # a movement wishes for green this long before a vehicle arrives
patience_s: 60  # a vehicle that has waited this long weighs double
horizon_s: 16  # of the simulation
stop_cost_s: 4  # delay that counts as much as one stop
tie_s: 25  # vehicle-seconds that a less fit phase must save; 0 gives less delay but wastes more green
