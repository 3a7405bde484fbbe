# Wiedemann's psycho-physical model, as SUMO implements it.
defaults:
  - own@_here_
  - _self_

name: wiedemann
models: {wiedemann: 1}
