# The Intelligent Driver Model, as SUMO implements it.
defaults:
  - own@_here_
  - _self_

name: idm
models: {idm: 1}
