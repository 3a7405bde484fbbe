"""In overload, a green runs until its stream has a gap, as under actuated control.

A schedule counts a change of lights once. With a long queue out of sight, the capacity that the
change loses is missed in every later cycle too.
"""

from controllers.interface.observation import Observation

_OVERLOAD = 10.0  # vehicles that are estimated to queue out of sight
_GAP_S = 3.0
_AT_THE_LINE_M = 5.0
_MOVING_MPS = 1.0


def keeps_its_green(observation: Observation, hold_s: float) -> bool:
    """Whether someone is about to use a green that is less than `hold_s` past its minimum."""
    if observation.unseen.sum() < _OVERLOAD:
        return False
    lights = observation.lights
    may_go_on = [i for i in lights.green if observation.time_s < lights.may_end_s[i] + hold_s]
    vehicles = observation.vehicles
    is_near = vehicles.distance_m < _GAP_S * vehicles.speed_mps + _AT_THE_LINE_M
    arriving = vehicles.shares[is_near & (vehicles.speed_mps > _MOVING_MPS)]
    return bool(arriving[:, may_go_on].sum() > 0.5)
