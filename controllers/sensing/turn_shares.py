"""Learn where the vehicles on each approach lane go, from those seen to go before."""

from collections.abc import Iterable, Sequence

import numpy as np

from networks.arrays import Floats
from networks.signals.approaches import ApproachLane
from networks.signals.model import Signal

NEAR_M = 40.0  # closer to the stop line than this, a vehicle has chosen its lane

# Before anything is seen, in vehicles: most go straight on, and hardly any turn round.
_PRIOR = {"s": 1.0, "t": 0.05, "T": 0.05}
_PRIOR_TURN = 0.5
_PRIOR_LANE_CHANGE = 0.2
_BATCH = 10  # vehicles between updates of the table


class TurnShares:
    """Rows of `table()`: each lane far from the line, each lane near it, then each movement."""

    def __init__(self, signal: Signal, lanes: Sequence[ApproachLane]) -> None:
        size = len(signal.movements)
        self._direct = np.zeros((len(lanes), size))
        # The last column counts vehicles that turned off or parked before the stop line.
        self._counts = np.zeros((len(lanes), size + 1))
        for row, lane in enumerate(lanes):
            self._direct[row, sorted(lane.direct)] = 1.0
            for i in lane.reachable:
                prior = _PRIOR.get(signal.movements[i].connections[0].turn, _PRIOR_TURN)
                self._counts[row, i] = prior * (1.0 if i in lane.direct else _PRIOR_LANE_CHANGE)
        self._table = np.vstack([self._direct, self._direct, np.eye(size)])
        self._unlearnt = _BATCH

    def record(self, lanes: Iterable[int], movement: int | None) -> None:
        """A vehicle seen on `lanes` took `movement`, or never reached the signal."""
        for lane in lanes:
            self._counts[lane, -1 if movement is None else movement] += 1
        self._unlearnt += 1

    def table(self) -> Floats:
        if self._unlearnt >= _BATCH:
            far = self._counts[:, :-1] / self._counts.sum(axis=1, keepdims=True)
            near = far * self._direct
            near *= far.sum(axis=1, keepdims=True) / near.sum(axis=1, keepdims=True)
            self._table[: len(far)] = far
            self._table[len(far) : 2 * len(far)] = near
            self._unlearnt = 0
        return self._table
