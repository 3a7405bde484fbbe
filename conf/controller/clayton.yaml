defaults:
  - common/coordinated@_here_
  - _self_

_target_: controllers.clayton.Clayton
# optimal plans the whole network, unless `arterial` names a street. The rest plan one street: links
# is the paper's method; or zero; or a list in s with one for each signal of the arterial.
offsets: optimal
sub_areas: true  # let groups of signals have their own cycle, or half of their neighbours'
stop_s: 4  # that a stop costs beyond the wait at the line (fitted to SUMO)
gap_s: 13  # a turner's chance to go each second is exp(−gap_s × opposing flow) (fitted to SUMO)
spill_weight: 5  # of a second of waiting beyond the room back to the previous signal (assumed)
