# Each vehicle draws its model by these shares (assumed). They are scaled to add up to 1.
defaults:
  - own@_here_
  - _self_

name: mix
models: {krauss: 0.5, idm: 0.5, eidm: 0, wiedemann: 0, acc: 0}
