_target_: controllers.wasted_green.WastedGreen
# The paper gives no values. These are assumed, and were tuned like the baselines'.
wish: null  # your own function, such as my_file.my_wish; null is the built-in one
candidates: 8  # how many of the fittest phases are simulated
simulate: true  # false runs the fittest phase
# false gives idle movements any green that does not conflict. if_sooner ends an idle green only
# when a conflict's next vehicle comes before its own, or nobody is coming for it.
deliberate_red: true
lead_s: 9.49  # a movement wishes for green this long before a vehicle arrives
patience_s: 202  # a vehicle that has waited this long weighs double
horizon_s: 20  # of the simulation
stop_cost_s: 0.428  # delay that counts as much as one stop
tie_s: 2  # vehicle-seconds that a less fit phase must save; 0 gives less delay but wastes more green
_search_:  # for `shingo tune`
  lead_s: interval(1, 10)
  patience_s: tag(log, interval(15, 300))
  horizon_s: range(10, 31)
  stop_cost_s: interval(0, 10)
  tie_s: tag(log, interval(0.1, 40))
