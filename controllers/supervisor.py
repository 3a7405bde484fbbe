"""Connects sensors, a controller, the guards and the transition layer."""

import math
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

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
from networks.incidents import Incident
from networks.signals.model import Phase, Signal


@dataclass(frozen=True, slots=True)
class _Controlled:
    """All that belongs to one signal under control."""

    observation: Observation
    view: SignalView
    lights: Transitions
    red_guard: RedGuard
    guarded_turns: Phase  # those that get a protected green as soon as someone comes


class Decision(NamedTuple):
    observation: Observation
    asked: Phase
    target: Phase  # what the lights were told
    rule: str | None  # that kept them from showing what was asked


Tracer = Callable[[Decision], None]


class Supervisor:
    """Once a second it reads the sensors and asks the controller. Every step it sets the lights."""

    def __init__(
        self,
        controller: Controller,
        context: Context,
        probe: Probe,
        incident: Incident | None = None,
        tracer: Tracer | None = None,
    ) -> None:
        self.overruled: Counter[tuple[str, str]] = Counter()  # decisions, by signal and rule
        self._tracer = tracer
        self._incident = incident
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
        asked = []
        if self._ticker.is_due(now_s):
            self.observe(now_s, vehicle_ids, speeds_mps)
            self._controller.sense(self._observations)
            asked = [self._decide(controlled, now_s) for controlled in self._controlled]
        for controlled in self._controlled:
            lights = controlled.lights
            state = None if lights.is_settled else lights.advance(now_s)
            if state:
                yield lights.signal.id, state
        for controlled, (wanted, rule) in zip(self._controlled, asked, strict=False):
            if rule or self._tracer or controlled.lights.is_held:
                self._record(controlled, wanted, rule)

    def _record(self, controlled: _Controlled, wanted: Phase, rule: str | None) -> None:
        lights = controlled.lights
        rule = rule or ("max_hold" if lights.is_held else None)
        if rule:
            self.overruled[lights.signal.id, rule] += 1
        if self._tracer:
            if not rule and not wanted <= lights.green:
                rule = "min_green" if lights.is_leaving else "clearance"
            self._tracer(Decision(controlled.observation, wanted, lights.target, rule))

    def observe(
        self, now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]
    ) -> None:
        for view in self._sensors.views.values():
            view.time_s = now_s
        failure = self._incident
        if failure and failure.signal in self._sensors.views and failure.is_on(now_s):
            self._sensors.read_without(failure.signal or "", vehicle_ids, speeds_mps)
        else:
            self._sensors.read(vehicle_ids, speeds_mps)
        for observation in self._observations.values():
            observation.time_s = now_s
            if self._tracer:
                observation.notes = {}
        for controlled in self._controlled:
            observation = controlled.observation
            lights = controlled.lights
            controlled.view.interpret(lights.green)
            observation.target = lights.target
            observation.can_switch = lights.switchable_s <= now_s + EPSILON_S

    def _decide(self, controlled: _Controlled, now_s: float) -> tuple[Phase, str | None]:
        """Aim the lights. Returns the controller's wish, and the rule that overruled it.

        The maximum red comes first, then the guarded turns, and then that wish.
        """
        observation = controlled.observation
        view = controlled.view
        lights = controlled.lights
        request = self._controller.decide(observation)
        is_unchanged = type(request) is frozenset and request == lights.target
        wanted = lights.target if is_unchanged else self._as_set(request, observation)
        overdue = controlled.red_guard.forced(now_s, lights.green, view.halted, view.present)
        lights.hold_for(view.obstructed, 0.0 if overdue else self._max_hold_s)
        turns = [i for i in controlled.guarded_turns if view.present >> i & 1]
        if overdue:
            rule = "max_red"
            lights.aim(overdue)
        elif turns:
            rule = "short_road"
            lights.aim(turns_first(lights.signal, frozenset(turns), wanted))
        else:
            rule = "conflict"
            self._follow(lights, wanted)
        if wanted <= lights.target:
            return wanted, None
        is_dropped = any(lights.signal.movements[i].connections for i in wanted - lights.target)
        return wanted, rule if is_dropped else None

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
