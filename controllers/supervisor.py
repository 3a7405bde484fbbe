"""Connects sensors, a controller, the guards and the transition layer."""

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from controllers.interface.clock import EPSILON_S, Ticker
from controllers.interface.methods import DECISION_PERIOD_S, Context, Controller
from controllers.interface.observation import Observation
from controllers.lights.red_guard import RedGuard
from controllers.lights.transitions import Transitions
from controllers.lights.turn_guard import guarded_turns, turns_first
from controllers.sensing.sensors import Probe, Sensors
from controllers.sensing.signal_view import SignalView
from networks.errors import ShingoError
from networks.signals.model import Phase, Signal


@dataclass(frozen=True, slots=True)
class _Controlled:
    """All that belongs to one signal under control."""

    observation: Observation
    view: SignalView
    lights: Transitions
    red_guard: RedGuard
    guarded_turns: Phase  # those that get a protected green as soon as someone comes


class Supervisor:
    """Once a second it reads the sensors and asks the controller. Every step it sets the lights."""

    def __init__(self, controller: Controller, context: Context, probe: Probe) -> None:
        self._controller = controller
        self._max_hold_s = context.rules.max_hold
        self._sensors = Sensors(context, probe)
        self._ticker = Ticker(DECISION_PERIOD_S)
        self._controlled: list[_Controlled] = []
        observations: dict[str, Observation] = {}
        self._observations = observations
        turns = guarded_turns(context)
        controlled_ids = set(controller.signals_to_control(context))
        steps_per_decision = math.ceil(DECISION_PERIOD_S / context.step_s - EPSILON_S)
        for signal in context.signals.values():
            view = self._sensors.views[signal.id]
            lights = Transitions(signal, context.rules, context.step_s)
            guard = RedGuard(signal, context.rules, steps_per_decision * context.step_s)
            observation = Observation(0.0, signal, lights, frozenset(), True, observations, view)
            observations[signal.id] = observation
            if signal.id in controlled_ids:
                self._controlled.append(
                    _Controlled(observation, view, lights, guard, turns[signal.id])
                )
        controller.start(context)

    def step(
        self, now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]
    ) -> Iterator[tuple[str, str]]:
        """Yield the id and the new state string of each signal whose lights change now."""
        if self._ticker.is_due(now_s):
            self.observe(now_s, vehicle_ids, speeds_mps)
            self._controller.sense(self._observations)
            for controlled in self._controlled:
                self._decide(controlled, now_s)
        for controlled in self._controlled:
            lights = controlled.lights
            state = None if lights.is_settled else lights.advance(now_s)
            if state:
                yield lights.signal.id, state

    def observe(
        self, now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]
    ) -> None:
        self._sensors.read(vehicle_ids, speeds_mps)
        for observation in self._observations.values():
            observation.time_s = now_s
        for controlled in self._controlled:
            observation, lights = controlled.observation, controlled.lights
            observation.target = lights.target
            observation.can_switch = lights.switchable_s <= now_s + EPSILON_S

    def _decide(self, controlled: _Controlled, now_s: float) -> None:
        """The maximum red comes first, then the guarded turns, and then the controller's wish."""
        observation, view, lights = controlled.observation, controlled.view, controlled.lights
        request = self._controller.decide(observation)
        overdue = controlled.red_guard.forced(now_s, lights.green, view.halted, view.present)
        lights.hold_for(view.obstructed, 0.0 if overdue else self._max_hold_s)
        turns = [i for i in controlled.guarded_turns if view.present >> i & 1]
        if overdue:
            lights.aim(overdue)
        elif turns:
            wanted = self._as_set(request, observation)
            lights.aim(turns_first(lights.signal, frozenset(turns), wanted))
        elif type(request) is not frozenset or request != lights.target:
            self._follow(lights, self._as_set(request, observation))

    def _follow(self, lights: Transitions, wanted: Phase) -> None:
        if wanted == lights.target:
            return
        # Between two requested movements in conflict, the one already green wins.
        order = [*sorted(wanted & lights.green), *sorted(wanted - lights.green)]
        target = lights.signal.compatible(map(int, order))
        if target != lights.target:
            lights.aim(target, self._unprotected(lights.signal, target))

    def _unprotected(self, signal: Signal, target: Phase) -> Phase:
        if self._controller.keeps_order_at(signal.id) and target in signal.phases:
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
