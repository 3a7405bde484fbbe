"""Self-organising traffic lights (Gershenson 2005; Cools, Gershenson and D'Hooghe 2008)."""

from dataclasses import dataclass

import numpy as np

from controllers.interface.methods import DECISION_PERIOD_S, Context, Controller
from controllers.interface.observation import Observation
from networks.params import NonNegative, Positive, Share
from networks.signals.model import Phase


@dataclass
class Sotl(Controller):
    """SOTL-platoon. Vehicle-seconds add up at each red movement. Once those of a phase reach the
    threshold it gets green, unless that would cut off the tail of a platoon. With more than two
    phases the one with the largest sum goes first. An idle green gives way at once."""

    threshold_veh_s: Positive
    reach_m: Positive
    platoon_reach_m: Positive
    platoon_tail: NonNegative
    yielding_share: Share

    def start(self, context: Context) -> None:
        signals = context.signals.values()
        self._service = {s.id: np.array(s.service(self.yielding_share)) for s in signals}
        self._kappa = {s.id: np.zeros(len(s.movements)) for s in signals}

    def decide(self, observation: Observation) -> Phase:
        target = observation.target
        green = sorted(observation.target)
        if observation.is_empty:
            return target or observation.signal.phases[0]
        kappa = self._kappa[observation.signal.id]
        approaching = observation.count(self.reach_m)
        kappa += approaching * DECISION_PERIOD_S
        kappa[green] = 0.0
        kappa[approaching == 0] = 0.0
        if not observation.can_switch:
            return target
        sums = self._service[observation.signal.id] @ kappa
        wanted = observation.best_phase(sums)
        ending = sorted(target - wanted)
        if sums.max() < self.threshold_veh_s and approaching[ending].any():
            return target
        crossing = observation.count(self.platoon_reach_m)[ending].sum()
        return target if 0 < crossing <= self.platoon_tail else wanted
