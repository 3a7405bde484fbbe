# The controller sees nobody at one signal. The maximum red still holds.
defaults:
  - common/timed@_here_
  - _self_

name: failed_sensor
signal: null  # its id; null draws one by its flow
