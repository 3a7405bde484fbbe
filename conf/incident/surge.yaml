# More vehicles depart, on the routes of those that were due anyway.
defaults:
  - common/timed@_here_
  - _self_

name: surge
road: null  # an edge's id, to raise only the routes that use it; null is all routes
factor: 2  # on their flow (assumed)
