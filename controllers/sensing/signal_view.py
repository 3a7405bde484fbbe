"""One signal's sensor readings."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from controllers.interface.observation import Vehicles
from controllers.interface.settings import Sensing
from controllers.sensing.crossings import Crossings
from controllers.sensing.stalls import Stalls
from controllers.sensing.tracking import DISTANCE_M, LANE, MOVEMENT, Camera, Reading
from controllers.sensing.turn_shares import NEAR_M, TurnShares
from controllers.sensing.unseen import Unseen
from networks.arrays import Floats
from networks.signals.approaches import ApproachLane
from networks.signals.model import Phase, Signal
from networks.sumo_files.roads import Roads

UNKNOWN_TURN = -1


class SignalView:
    """Filled by `Sensors` every second. Arrays are only built if a controller asks for them."""

    def __init__(
        self,
        signal: Signal,
        lanes: Sequence[ApproachLane],
        sensing: Sensing,
        rng: np.random.Generator,
        roads: Roads,
    ) -> None:
        self.signal = signal
        self.lane_ids = tuple(approach.lane.id for approach in lanes)
        self.turn_shares = TurnShares(signal, lanes)
        self.crossings = Crossings(signal)
        self.crossed = self.crossings.counts
        self.time_s = 0.0
        self.pedestrians = np.zeros(len(signal.movements))
        self.readings: list[Reading] = []
        # Bit sets of movements, free of sensor error, for the guards.
        self.halted = self.present = 0
        self.obstructed: Phase = frozenset()  # movements with a vehicle stuck inside the junction
        self.anyone_walking = False
        self._camera = Camera(sensing, rng)
        self._stalls = Stalls(signal, lanes)
        self._unseen = Unseen(roads, lanes, sensing.range)
        self._minds_unseen = False  # it costs time, so it starts when a controller first asks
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
            self.pedestrians[:] = 0
            self.anyone_walking = False

    def add_errors(self) -> None:
        self.readings = self._camera.see(self.readings)

    def interpret(self, green: Phase) -> None:
        """Take out whoever cannot move, and work out who is out of sight."""
        if self._minds_unseen:
            self._unseen.update(self.readings)
        if self.halted:
            self.readings = self._stalls.demand(self.readings, green, self.present, self.time_s)

    @property
    def unseen(self) -> Floats:
        self._minds_unseen = True
        return self._unseen.queues(self.turn_shares.table())

    @property
    def flows_vps(self) -> Floats:
        return self.crossings.flows_vps(self.time_s)

    @property
    def headway_s(self) -> float:
        return self.crossings.headway_s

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
            r[LANE] + lanes * (r[DISTANCE_M] < NEAR_M)
            if r[MOVEMENT] == UNKNOWN_TURN
            else 2 * lanes + r[MOVEMENT]
            for r in self.readings
            if r[DISTANCE_M] <= within_m
        ]
        return self.turn_shares.table().take(rows, axis=0)
