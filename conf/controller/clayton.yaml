defaults:
  - common/coordinated@_here_
  - _self_

_target_: controllers.clayton.Clayton
offsets: optimal  # optimal, zero, or a list in s with one for each signal of the arterial
