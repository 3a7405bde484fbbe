defaults:
  - common/coordinated@_here_
  - _self_

_target_: controllers.clayton.Maxband
