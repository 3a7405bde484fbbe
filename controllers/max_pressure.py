"""Max-pressure control (Varaiya 2013, Transportation Research C 36)."""

from dataclasses import dataclass

import numpy as np

from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Observation
from networks.arrays import Floats
from networks.params import Count, Positive, Share
from networks.signals.approaches import next_queues
from networks.signals.model import Phase


@dataclass
class MaxPressure(Controller):
    """Each period, choose the phase with the largest Σ c(l,m) · w(l,m), where
    w(l,m) = x(l,m) − Σ_p r(m,p) · x(m,p) for queues x, turning shares r and saturation flows c.
    Movements that share a lane share one queue, and split the downstream term by their flows."""

    period_s: Count
    reach_m: Positive
    yielding_share: Share

    def start(self, context: Context) -> None:
        signals = context.signals
        self._c = {i: np.array(s.service(self.yielding_share)) for i, s in signals.items()}
        self._lanes = {i: np.array(s.same_lane(), dtype=float) for i, s in signals.items()}
        self._downstream = {i: next_queues(context.roads, s, signals) for i, s in signals.items()}

    def decide(self, observation: Observation) -> Phase:
        if not observation.can_switch or int(observation.time_s) % self.period_s:
            return observation.target
        if observation.is_empty and observation.target:
            return observation.target
        return observation.best_phase(self.pressures(observation))

    def pressures(self, observation: Observation) -> Floats:
        """Compute the pressure of each phase."""
        here = observation.signal.id
        w = self.queues(observation)
        flows = observation.crossed + 1
        share_of_lane = flows / self._lanes[here].dot(flows)
        for feeding, there, fed in self._downstream[here]:
            neighbour = observation.others[there]
            if not neighbour.is_empty:
                w -= feeding * share_of_lane * self.queue_ahead(neighbour, fed)
        return np.asarray(self._c[here].dot(w))

    def queues(self, observation: Observation) -> Floats:
        """x, per movement."""
        return observation.count(self.reach_m)

    def queue_ahead(self, neighbour: Observation, fed: Floats) -> float:
        """Σ r · x over the movements at the end of a road."""
        r = (neighbour.crossed + 1) * fed
        return float(
            r.dot(self._lanes[neighbour.signal.id].dot(self.queues(neighbour))) / r.dot(fed)
        )
