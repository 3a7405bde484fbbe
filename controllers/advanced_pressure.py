"""Advanced max-pressure (Zhang, Wu, Shen, Lü, Du and Wu, ICML 2022)."""

from dataclasses import dataclass

import numpy as np

from controllers.interface.methods import Context
from controllers.interface.observation import HALTED_MPS, Observation
from controllers.max_pressure import MaxPressure
from networks.arrays import Floats
from networks.params import NonNegative


@dataclass
class AdvancedPressure(MaxPressure):
    """A movement's efficient pressure is its lane's halted queue, less the mean queue of the lanes
    that it leads to. Each phase bids the sum of its pressures. The present one may instead bid a
    weight times its moving vehicles that can reach the line within one period. The highest wins."""

    running_weight: NonNegative

    def start(self, context: Context) -> None:
        super().start(context)
        self._effective_range_m = {
            i: self.period_s * np.array([m.speed_limit_mps for m in signal.movements])
            for i, signal in context.signals.items()
        }

    def pressures(self, observation: Observation) -> Floats:
        here = observation.signal
        vehicles = observation.vehicles
        bids = super().pressures(observation)
        if observation.target in here.phases:
            present = here.phases.index(observation.target)
            in_range = vehicles.distance_m[:, None] <= self._effective_range_m[here.id]
            running = (vehicles.speed_mps >= HALTED_MPS) @ (vehicles.shares * in_range)
            bids[present] = max(
                bids[present], self.running_weight * self._c[here.id][present] @ running
            )
        return bids

    def queues(self, observation: Observation) -> Floats:
        vehicles = observation.vehicles
        is_queued = (vehicles.speed_mps < HALTED_MPS) & (vehicles.distance_m <= self.reach_m)
        return np.asarray(is_queued @ vehicles.shares + observation.pedestrians)

    def queue_ahead(self, neighbour: Observation, fed: Floats) -> float:
        lanes = fed.dot(1 / self._lanes[neighbour.signal.id].sum(axis=1))
        return float(fed.dot(self.queues(neighbour)) / lanes)
