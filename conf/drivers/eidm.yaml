# The Extended Intelligent Driver Model, as SUMO implements it.
defaults:
  - own@_here_
  - _self_

name: eidm
models: {eidm: 1}
