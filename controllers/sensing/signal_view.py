"""One signal's sensor readings."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from controllers.interface.observation import Floats, Vehicles
from controllers.interface.settings import Sensing
from controllers.sensing.tracking import Camera, Reading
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
        self.readings: list[Reading] = []
        # Bit sets of movements, free of sensor error, for the guards.
        self.halted = self.present = 0
        self.obstructed: Phase = frozenset()  # movements with a vehicle stuck inside the junction
        self.anyone_walking = False
        self._camera = Camera(sensing, rng)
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
        self.readings = self._camera.see(self.readings)

    def vehicles(self) -> Vehicles:
        if self._vehicles is None:
            self.readings.sort()
            flat = np.fromiter(chain.from_iterable(self.readings), np.float64)
            distance_m, speed_mps, lane, _, halted_s, people, _ = flat.reshape(-1, 7).T.copy()
            shares = self._shares(math.inf)
            self._vehicles = Vehicles(
                distance_m, speed_mps, lane.astype(int), halted_s, shares, people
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
        rows = [
            r[2] + lanes * (r[0] < NEAR_M) if r[3] == UNKNOWN_TURN else 2 * lanes + r[3]
            for r in self.readings
            if r[0] <= within_m
        ]
        return self.turn_shares.table().take(rows, axis=0)
