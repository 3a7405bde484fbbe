"""Connects sensors, a controller, the guards and the transition layer."""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from controllers.interface.methods import DECISION_PERIOD_S, Context, Controller
from controllers.interface.observation import Observation
from controllers.lights.red_guard import RedGuard
from controllers.lights.transitions import Transitions
from controllers.lights.turn_guard import guarded_turns, turns_first
from controllers.sensing.sensors import Probe, Sensors
from networks.errors import ShingoError
from networks.signals.model import Phase, Signal

_EPSILON_S = 1e-6


class Supervisor:
    def __init__(self, controller: Controller, context: Context, probe: Probe) -> None:
        self._controller = controller
        self._max_hold_s = context.rules.max_hold
        self._sensors = Sensors(context, probe)
        self._next_decision_s = -float("inf")
        self._observations: dict[str, Observation] = {}
        turns, controlled = guarded_turns(context), set(controller.signals_to_control(context))
        self._units = []
        for signal in context.signals.values():
            lights = Transitions(signal, context.rules, context.step_s)
            guard = RedGuard(signal, context.rules, max(DECISION_PERIOD_S, context.step_s))
            view = self._sensors.views[signal.id]
            seen = Observation(0.0, signal, lights, frozenset(), True, self._observations, view)
            self._observations[signal.id] = seen
            if signal.id in controlled:
                self._units.append((seen, lights, guard, view, turns[signal.id]))
        controller.start(context)

    def step(
        self, now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]
    ) -> Iterator[tuple[str, str]]:
        """(signal id, state string) for each signal whose lights change at this step."""
        if now_s + _EPSILON_S >= self._next_decision_s:
            self._next_decision_s = now_s + DECISION_PERIOD_S
            self._sensors.read(vehicle_ids, speeds_mps)
            self._decide(now_s)
        for seen, lights, _, _, _ in self._units:
            if not lights.is_settled and (state := lights.advance(now_s)):
                yield seen.signal.id, state

    def _decide(self, now_s: float) -> None:
        for seen, lights, _, _, _ in self._units:
            seen.time_s, seen.target = now_s, lights.target
            seen.can_switch = lights.switchable_s <= now_s + _EPSILON_S
        for seen, lights, guard, view, turns in self._units:
            request = self._controller.decide(seen)
            forced = guard.forced(now_s, lights.green, view.halted, view.present)
            lights.hold_for(view.obstructed, 0.0 if forced else self._max_hold_s)
            if forced:
                lights.aim(forced)
            elif turns and (taken := frozenset(i for i in turns if view.present >> i & 1)):
                lights.aim(turns_first(seen.signal, taken, self._as_set(request, seen)))
            elif type(request) is not frozenset or request != lights.target:
                wanted = self._as_set(request, seen)
                if wanted != lights.target:
                    # Between two requested movements in conflict, the one already green wins.
                    order = [*sorted(wanted & lights.green), *sorted(wanted - lights.green)]
                    target = seen.signal.compatible(map(int, order))
                    if target != lights.target:
                        lights.aim(target, self._unprotected(seen.signal, target))

    def _unprotected(self, signal: Signal, target: Phase) -> Phase:
        if self._controller.keeps_phase_order and target in signal.phases:
            return signal.yielding_later(signal.phases, signal.phases.index(target))
        return frozenset()

    def _as_set(self, request: object, seen: Observation) -> Phase:
        size = len(seen.signal.movements)
        is_listed = isinstance(request, Iterable) and not isinstance(request, Mapping)
        items: list[Any] = list(request) if isinstance(request, Iterable) and is_listed else [None]
        fault = f"it must return movement indices from 0 to {size - 1}"
        if _is_mask(items, size):
            fault = f"that is a mask, and {fault}, such as numpy.flatnonzero(mask)"
        elif all(isinstance(i, int | np.integer) and 0 <= i < size for i in items):
            return frozenset(items)
        raise ShingoError(
            f"{type(self._controller).__name__}.decide returned {' '.join(repr(request).split())} "
            f"for signal {seen.signal.id}; {fault}"
        )


def _is_mask(items: list[Any], size: int) -> bool:
    """A yes or a no for each movement. As indices, 0 and 1 would not be repeated."""
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        return True
    is_binary = all(isinstance(item, numbers.Real) and item in (0, 1) for item in items)
    return len(items) == size and is_binary and len(set(items)) < size
