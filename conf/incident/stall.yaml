# A car stands halfway along a lane.
defaults:
  - common/timed@_here_
  - _self_

name: stall
road: null  # an edge's id; null draws an approach to a signal, by its flow
lane: 0  # counted from the kerb, without pavements
reroute_share: 0  # of the drivers, who learn of it two roads ahead and avoid the road if they can
