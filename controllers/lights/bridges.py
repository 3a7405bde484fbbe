"""Change from one fixed program to another. SUMO by itself would jump, without amber."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, product

from controllers.interface.methods import Context
from controllers.lights.transitions import Transitions
from networks.signals.model import Signal
from networks.sumo_files.programs import GREEN_LETTERS, Program, Step


def bridge(signal: Signal, old: Program, new: Program, from_s: float, context: Context) -> Program:
    """A program to run once, from its offset, which is within a cycle after `from_s`.

    It leaves `old` as a stage ends, changes to a stage of `new`, and holds that until `new` ends
    it. Of all such pairs of stages, it takes the one with the shortest longest red.
    """
    least_s = context.rules.min_green
    found = []
    for (i, leave_s), (k, join_s) in product(*(_stage_ends(p, least_s) for p in (old, new))):
        start_s = from_s + (leave_s - from_s) % old.cycle_s
        steps = _change(signal, old.steps[i], new.steps[k], context)
        earliest_s = start_s + sum(step.duration_s for step in steps) + least_s
        steps.append(Step(new.steps[k].state, least_s + (join_s - earliest_s) % new.cycle_s))
        around = [*old.steps, *old.steps[: i + 1], *steps, *new.steps[k + 1 :], *new.steps]
        found.append((_longest_red_s(around), Program(signal.id, tuple(steps), offset_s=start_s)))
    return min(found, key=lambda item: (item[0], item[1].cycle_s))[1]


def _stage_ends(program: Program, least_s: float) -> list[tuple[int, float]]:
    """Each long step after which a green ends, and a time at which it does."""
    ends = []
    clock_s = program.offset_s
    for k, step in enumerate(program.steps):
        clock_s += step.duration_s
        following = program.steps[(k + 1) % len(program.steps)]
        if step.duration_s >= least_s and step.showing(GREEN_LETTERS) - following.showing(
            GREEN_LETTERS
        ):
            ends.append((k, clock_s))
    return ends or [(len(program.steps) - 1, clock_s)]


def _change(signal: Signal, before: Step, after: Step, context: Context) -> list[Step]:
    lights = Transitions(signal, context.rules, context.step_s)
    tick = 0

    def states_towards(step: Step) -> Iterator[str]:
        nonlocal tick
        lights.aim(step.showing(GREEN_LETTERS), step.showing("g"))
        state = before.state
        while not lights.is_settled:
            state = lights.advance(tick * context.step_s) or state
            tick += 1
            yield state

    list(states_towards(before))
    tick += math.ceil(context.rules.min_green / context.step_s)
    return [Step(s, len(list(run)) * context.step_s) for s, run in groupby(states_towards(after))]


def _longest_red_s(steps: Sequence[Step]) -> float:
    served = frozenset().union(*(step.showing(GREEN_LETTERS) for step in steps))
    runs = (groupby(steps, lambda step, i=i: step.state[i] in GREEN_LETTERS) for i in served)  # type: ignore[misc]
    return max(
        (sum(s.duration_s for s in run) for own in runs for is_green, run in own if not is_green),
        default=0.0,
    )
