"""Back-pressure: it gains little to let a vehicle into a road on which it must queue again."""

from typing import NamedTuple

import numpy as np

from controllers.interface.methods import Context
from controllers.interface.observation import SPACING_M, Observation
from networks.arrays import Floats
from networks.signals.approaches import exits
from networks.signals.model import Signal

_QUEUED_MPS = 3.0
_SHORTEST_ROAD_M = 30.0
_LONGEST_ROAD_M = 400.0  # a queue at the end of a longer one is too far away to matter
_LEAST_WORTH = 0.1


class _NextSignal(NamedTuple):
    id: str
    fill_per_vehicle: Floats  # by [own movement, its movement]


class RoomAhead:
    """Tells, for each movement of a signal, how full the road to the next signal is."""

    def __init__(self, signal: Signal, context: Context) -> None:
        fills: dict[str, Floats] = {}
        for index, _, road in exits(context.roads, signal, context.signals):
            if road.next_signal is None or road.length_m >= _LONGEST_ROAD_M:
                continue
            there = context.signals[road.next_signal]
            onward = list(road.next_movements)
            lanes = {c.source.id for m in onward for c in there.movements[m].connections}
            in_sight_m = max(min(road.length_m, context.sensing.range), _SHORTEST_ROAD_M)
            shape = (len(signal.movements), len(there.movements))
            fill = fills.setdefault(there.id, np.zeros(shape))
            fill[index, onward] = SPACING_M / (in_sight_m * len(lanes))
        self._next_signals = [_NextSignal(*item) for item in fills.items()]
        self._movements = len(signal.movements)

    def discounts(self, observation: Observation, back_pressure: float) -> Floats:
        """Return, for each movement, the share by which its vehicles' delay counts less."""
        fill = np.zeros(self._movements)
        for there in self._next_signals:
            neighbour = observation.others[there.id]
            if not neighbour.is_empty:
                vehicles = neighbour.vehicles
                queued = (vehicles.speed_mps < _QUEUED_MPS) @ vehicles.shares
                fill += there.fill_per_vehicle @ queued
        return np.minimum(back_pressure * fill, 1 - _LEAST_WORTH)
