"""Perimeter gating (Keyvan-Ekbatani, Kouvelas, Papamichail and Papageorgiou 2012)."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from controllers.interface.clock import Ticker
from controllers.interface.methods import Context, Controller
from controllers.interface.observation import SPACING_M, Observation
from networks.errors import ShingoError
from networks.params import NonNegative, Positive, Share, suggestion
from networks.signals.approaches import approach_lanes, next_queues
from networks.signals.model import Phase


@dataclass
class Gating(Controller):
    """A layer over another controller, which holds the vehicles inside an area near a set point.

    The gates are the area's approaches that none of its signals feeds. In each period, a
    proportional-integral regulator sets the share of the time in which they may be green.
    """

    inner: Controller
    area: tuple[str, ...]
    fill: Share
    period_s: Positive
    proportional_gain: NonNegative
    integral_gain: NonNegative
    least_open: Share

    def __post_init__(self) -> None:
        if not isinstance(self.inner, Controller):
            raise ShingoError("controller.inner: gating needs a controller that adapts to traffic")

    def signals_to_control(self, context: Context) -> Collection[str]:
        self._find_gates(context)
        return self.inner.signals_to_control(context)

    def keeps_order_at(self, signal_id: str) -> bool:
        return self.inner.keeps_order_at(signal_id)

    def notices(self) -> list[str]:
        is_idle = not (self._storage and any(self._gates.values()))
        idle = [
            "the area has no gates or no roads inside, so nothing is gated; set controller.area"
        ]
        return [*self.inner.notices(), *(idle if is_idle else [])]

    def start(self, context: Context) -> None:
        self._find_gates(context)
        self._ticker = Ticker(self.period_s)
        self._open_share = 1.0
        self._open_until_s: float = np.inf
        self._error = 0.0
        self._is_open = True
        self.inner.start(context)

    def sense(self, observations: Mapping[str, Observation]) -> None:
        now_s = next(iter(observations.values())).time_s
        if self._ticker.is_due(now_s) and self._storage:
            vehicles = sum(float(observations[x].count() @ own) for x, own in self._inside.items())
            error = 1 - vehicles / (self.fill * self._storage)
            change = self.proportional_gain * (error - self._error) + self.integral_gain * error
            self._open_share = float(np.clip(self._open_share + change, self.least_open, 1))
            self._error = error
            self._open_until_s = now_s + self._open_share * self.period_s
        self._is_open = self._open_share == 1 or now_s < self._open_until_s
        self.inner.sense(observations)

    def decide(self, observation: Observation) -> Iterable[int]:
        wanted = self.inner.decide(observation)
        observation.note(gates_open=self._open_share)
        if self._is_open:
            return wanted
        return frozenset(wanted) - self._gates.get(observation.signal.id, frozenset())

    def _find_gates(self, context: Context) -> None:
        for name in set(self.area) - context.signals.keys():
            hint = suggestion(name, list(context.signals)[:30])
            raise ShingoError(f"controller.area: no signal {name} can be controlled{hint}")
        signals = [context.signals[name] for name in self.area or context.signals]
        self._inside = {signal.id: np.zeros(len(signal.movements)) for signal in signals}
        for signal in signals:
            for _, there, movements in next_queues(context.roads, signal, context.signals):
                if there in self._inside:
                    self._inside[there] = np.maximum(self._inside[there], movements)
        self._gates: dict[str, Phase] = {}
        self._storage = 0.0  # vehicles, on the parts of the area's roads that are in sight
        range_m = context.sensing.range
        for signal in signals:
            inside = self._inside[signal.id]
            gates = (m.index for m in signal.movements if m.driven and not inside[m.index])
            self._gates[signal.id] = frozenset(gates)
            for approach in approach_lanes(context.roads, signal, range_m, context.signals):
                if (
                    context.roads.is_street(approach.lane.edge)
                    and inside[list(approach.direct)].any()
                ):
                    unseen_m = max(approach.start_to_line_m - range_m, 0.0)
                    self._storage += (approach.lane.length_m - unseen_m) / SPACING_M
