_target_: controllers.impulse.Impulse
# The paper's values are lost; these are assumed, and were tuned like the baselines'.
horizon_s: 18  # over which impulses are summed
delay_step_s: 2  # between the later switching times that "now" must beat
neighbours: false  # also see the vehicles that approach a neighbour's green; the paper does not
_search_:  # for `shingo tune`
  horizon_s: range(8, 41)
  delay_step_s: range(1, 7)
