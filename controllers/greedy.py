"""Green for the phase with the most vehicles near the stop line."""

from dataclasses import dataclass

import numpy as np

from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Observation
from networks.params import Positive, Share
from networks.signals.model import Phase


@dataclass
class Greedy(Controller):
    reach_m: Positive
    yielding_share: Share

    def start(self, context: Context) -> None:
        self._service = {
            signal.id: np.array(signal.service(self.yielding_share))
            for signal in context.signals.values()
        }

    def decide(self, observation: Observation) -> Phase:
        if not observation.can_switch or (observation.is_empty and observation.target):
            return observation.target
        served = self._service[observation.signal.id] @ observation.count(self.reach_m)
        return observation.best_phase(served)
