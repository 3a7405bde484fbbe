"""Max-pressure with a cyclical phase structure (Levin, Hu and Odell 2020)."""

from dataclasses import dataclass
from typing import ClassVar

from controllers.interface.methods import Context
from controllers.interface.observation import Observation
from controllers.lights.transitions import change_time_s
from controllers.max_pressure import MaxPressure
from networks.params import Positive, Share
from networks.signals.model import Phase


@dataclass
class CyclicPressure(MaxPressure):
    """Phases run in the program's order, each once in every cycle. A phase ends when its pressure
    falls below a share of the highest, or when the rest of the maximum cycle is just enough for the
    minimum greens of the phases still to come."""

    max_cycle_s: Positive
    hold_share: Share

    keeps_phase_order: ClassVar[bool] = True

    def start(self, context: Context) -> None:
        super().start(context)
        self._phase = dict.fromkeys(context.signals, 0)
        self._cycle_start_s: dict[str, float] = {}
        self._least_s = {
            i: [
                change_time_s(signal, signal.phases[p - 1], phase) + context.rules.min_green
                for p, phase in enumerate(signal.phases)
            ]
            for i, signal in context.signals.items()
        }

    def decide(self, observation: Observation) -> Phase:
        here = observation.signal.id
        phases = observation.signal.phases
        now_s = observation.time_s
        present = self._phase[here]
        cycle_end_s = self._cycle_start_s.setdefault(here, now_s) + self.max_cycle_s
        if observation.target == phases[present] and observation.can_switch:
            is_due = now_s + sum(self._least_s[here][present + 1 :]) >= cycle_end_s
            if is_due or (
                int(now_s) % self.period_s == 0 and self._is_outbid(observation, present)
            ):
                self._phase[here] = (present + 1) % len(phases)
                if self._phase[here] == 0:
                    self._cycle_start_s[here] = now_s
        return phases[self._phase[here]]

    def _is_outbid(self, observation: Observation, present: int) -> bool:
        if observation.is_empty:
            return False
        pressures = self.pressures(observation)
        return bool(pressures[present] < min(pressures.max(), self.hold_share * pressures.max()))
