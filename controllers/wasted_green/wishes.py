"""shingo's wish function. The paper leaves it open."""

import numpy as np

from controllers.compiled import compiled
from controllers.prediction.assignment import Car
from controllers.prediction.layout import Fact, Light, Relation
from networks.arrays import Flags, Floats

_SLOW_MPS = 5.0
_DECEL_MPS2 = 4.5
_FOLLOWING_S = 2.5


@compiled
def needs(
    cars: Floats,
    waited_s: Floats,
    pedestrians: Floats,
    facts: Floats,
    relations: Flags,
    lights: Floats,
    now_s: float,
    lead_s: float,
    patience_s: float,
) -> Floats:
    """Per movement, the weight of those who need it to be asked for now.

    A car does from `lead_s` before it reaches the line, plus the time that foes take to clear,
    until it is too near to stop. So does one that follows such a car closely.
    """
    size = len(pedestrians)
    weights = pedestrians.copy()
    wait_s = np.zeros(size)
    for m in range(size):
        for foe in range(size if lights[Light.GREEN, m] == 0 else 0):
            if relations[Relation.CONFLICT, m, foe]:
                ends_s = max(lights[Light.MAY_END, foe], now_s) + facts[Fact.CHANGE, foe]
                clear_s = ends_s if lights[Light.GREEN, foe] > 0 else lights[Light.CLEAR, foe]
                wait_s[m] = max(wait_s[m], clear_s - now_s)
    last_s = np.full(size, -np.inf)
    for car in cars:
        m = int(car[Car.MOVEMENT])
        distance_m = car[Car.DISTANCE]
        speed_mps = car[Car.SPEED]
        queue = int(facts[Fact.QUEUE, m])
        arrival_s = distance_m / max(speed_mps, _SLOW_MPS)
        is_queued = speed_mps < _SLOW_MPS
        if is_queued or arrival_s <= max(lead_s + wait_s[m], last_s[queue] + _FOLLOWING_S):
            last_s[queue] = max(last_s[queue], arrival_s)
            if speed_mps**2 <= 2 * _DECEL_MPS2 * distance_m or lights[Light.GREEN, m] == 0:
                weights[m] += car[Car.WEIGHT] * (1 + waited_s[int(car[Car.VEHICLE])] / patience_s)
    return weights
