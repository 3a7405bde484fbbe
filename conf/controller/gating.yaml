# For another inner controller, write controller@controller.inner=lookahead.
defaults:
  - /controller@inner: actuated
  - _self_

_target_: controllers.gating.Gating
area: []  # ids of the signals whose roads are protected; empty is all
fill: 0.3  # the set point, as a share of the cars that could stand on those roads
period_s: 60  # of the regulator
proportional_gain: 1  # on the share of the time that gates are open, per relative error
integral_gain: 0.3
least_open: 0.2  # that share never falls below this
_search_:  # for `shingo tune`
  fill: interval(0.15, 0.7)
  proportional_gain: interval(0, 2)
  integral_gain: interval(0.05, 1)
  least_open: interval(0.1, 0.6)
