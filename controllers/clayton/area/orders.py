"""The orders in which a signal could show its phases, and the greens that each gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from controllers.interface.methods import Context
from controllers.lights.timed_programs import stage_steps
from networks.signals.model import Phase, Signal
from networks.sumo_files.programs import GREEN_LETTERS, Program, Step

_MOST_SELECTIONS = 8
_BEAM = 40
_MOST_PERMUTED = 4
_AMPLE_S = 1000.0

Phases = tuple[Phase, ...]


class Green(NamedTuple):
    """A `Window`, with the signal's own link index. It never ends if it ends where it starts."""

    link: int
    from_stage: int
    from_s: float
    until_stage: int
    until_s: float


@dataclass(frozen=True, eq=False)
class Order:
    phases: Phases
    least_s: tuple[int, ...]
    greens: tuple[Green, ...]


def selections(signal: Signal, context: Context) -> list[Phases]:
    """The program's phases, and the smallest choices of them that still serve every movement.

    A turn from a short road behind a signal keeps its protected green, or it could lock both up.
    """
    roads = context.roads
    cramped = {
        m.index
        for m in signal.movements
        for c in m.driven
        if c.source.length_m < context.rules.short_road
        and any(before.signal_id for before in roads.entering[c.source.edge])
    }
    unopposed = {phase: (phase - signal.yielding(phase)) & cramped for phase in signal.phases}

    def served(phases: Phases) -> tuple[Phase, Phase]:
        return frozenset().union(*phases), frozenset().union(*(unopposed[p] for p in phases))

    found = level = [signal.phases]
    while level := level[:_BEAM]:
        fewer = dict.fromkeys(x[:k] + x[k + 1 :] for x in level for k in range(len(x)))
        level = [phases for phases in fewer if served(phases) == served(signal.phases)]
        found = level + found
    return [*found[:-1][: _MOST_SELECTIONS - 1], signal.phases]


def rearranged(phases: Phases) -> list[Phases]:
    """Every cyclic order of a few phases; of many, those with two neighbours swapped."""
    if len(phases) <= _MOST_PERMUTED:
        return [(phases[0], *rest) for rest in permutations(phases[1:])]
    turned = (phases[k:] + phases[:k] for k in range(len(phases)))
    return [phases, phases[::-1], *((b, a, *rest) for a, b, *rest in turned)]


def order_of(signal: Signal, phases: Phases, context: Context) -> Order:
    """As the transition layer shows it, for any stages that are at least `least_s` long."""
    rules = context.rules
    stages = stage_steps(signal, [(phase, _AMPLE_S) for phase in phases], context)
    least_s = []
    for before, steps in zip([stages[-1], *stages], stages, strict=False):
        shown = [step.showing(GREEN_LETTERS) for step in (before[-1], *steps)]
        ended = (signal.movements[i] for i in shown[0] - frozenset.intersection(*shown))
        rests_s = (m.amber_s + max(m.clearance_s, rules.min_red, context.step_s) for m in ended)
        change_s = sum(step.duration_s for step in steps[:-1])
        least_s.append(math.ceil(max([change_s + rules.min_green, *rests_s]) - 1e-6))
    return Order(phases, tuple(least_s), _greens(stages))


def order_in(program: Program) -> Order:
    """Any program, as one stage of a whole number of seconds."""
    return Order((), (max(round(program.cycle_s), 1),), _greens([program.steps]))


def _greens(stages: Sequence[Sequence[Step]]) -> tuple[Green, ...]:
    changes: dict[int, list[tuple[int, float]]] = {}
    shown = at_end = stages[-1][-1].showing(GREEN_LETTERS)
    for k, steps in enumerate(stages):
        clock_s = 0.0
        for step in steps:
            changed = shown ^ step.showing(GREEN_LETTERS)
            shown = step.showing(GREEN_LETTERS)
            for link in sorted(changed):
                changes.setdefault(link, []).append((k, clock_s))
            clock_s += step.duration_s
    greens = [Green(link, 0, 0.0, 0, 0.0) for link in sorted(at_end - changes.keys())]
    for link, times in changes.items():
        times = times[1:] + times[:1] if link in at_end else times
        greens += [Green(link, *a, *b) for a, b in zip(times[::2], times[1::2], strict=True)]
    return tuple(greens)
