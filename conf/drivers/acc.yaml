# Adaptive cruise control, as SUMO implements it.
defaults:
  - own@_here_
  - _self_

name: acc
models: {acc: 1}
