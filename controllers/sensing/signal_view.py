"""One signal's sensor readings, and the errors that sensors make."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from controllers.interface.observation import Floats, Vehicles
from controllers.interface.settings import Sensing
from controllers.sensing.turn_shares import NEAR_M, TurnShares
from networks.signals.approaches import ApproachLane
from networks.signals.model import Phase, Signal

UNKNOWN_TURN = -1


class SignalView:
    """Filled by `Sensors` every second. Arrays are only built if a controller asks for them."""

    def __init__(
        self,
        signal: Signal,
        lanes: Sequence[ApproachLane],
        sensing: Sensing,
        rng: np.random.Generator,
    ) -> None:
        self.signal = signal
        self.lane_ids = tuple(approach.lane.id for approach in lanes)
        self.turn_shares = TurnShares(signal, lanes)
        self.crossed = np.zeros(len(signal.movements))
        self.pedestrians = np.zeros(len(signal.movements))
        # (distance, speed, lane, movement or UNKNOWN_TURN, time halted) of each vehicle
        self.readings: list[tuple[float, float, int, int, float]] = []
        # Bit sets of movements, free of sensor error, for the guards.
        self.halted = self.present = 0
        self.obstructed: Phase = frozenset()  # movements with a vehicle stuck inside the junction
        self.anyone_walking = False
        self._sensing = sensing
        self._rng = rng
        self._vehicles: Vehicles | None = None
        self._counts: dict[float, Floats] = {}

    @property
    def is_empty(self) -> bool:
        return not (self.readings or self.anyone_walking)

    def clear(self) -> None:
        self.readings.clear()
        self.halted = self.present = 0
        self._vehicles = None
        self._counts.clear()
        if self.obstructed:
            self.obstructed = frozenset()
        if self.anyone_walking:
            self.pedestrians[:], self.anyone_walking = 0, False

    def add_errors(self) -> None:
        """Miss some of this second's readings and blur the rest."""
        seen = self._rng.random(len(self.readings)) >= self._sensing.miss_rate
        errors_m = self._rng.normal(0, self._sensing.position_error, len(self.readings))
        self.readings = [
            (max(0.0, reading[0] + error_m), *reading[1:])
            for reading, is_seen, error_m in zip(
                self.readings, seen, errors_m.tolist(), strict=True
            )
            if is_seen
        ]

    def vehicles(self) -> Vehicles:
        if self._vehicles is None:
            self.readings.sort()
            flat = np.fromiter(chain.from_iterable(self.readings), np.float64)
            columns = flat.reshape(-1, 5).T.copy()
            self._vehicles = Vehicles(
                columns[0], columns[1], columns[2].astype(int), columns[4], self._shares(math.inf)
            )
        return self._vehicles

    def count(self, within_m: float) -> Floats:
        if within_m not in self._counts:
            counts = self.pedestrians
            if self.readings:
                counts = np.add.reduce(self._shares(within_m))
                if self.anyone_walking:
                    counts += self.pedestrians
            self._counts[within_m] = counts
        return self._counts[within_m].copy()

    def _shares(self, within_m: float) -> Floats:
        lanes = len(self.lane_ids)
        if self._sensing.mode == "connected":
            rows = [2 * lanes + r[3] for r in self.readings if r[0] <= within_m]
        else:
            rows = [r[2] + lanes * (r[0] < NEAR_M) for r in self.readings if r[0] <= within_m]
        return self.turn_shares.table().take(rows, axis=0)
