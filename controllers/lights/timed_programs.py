"""Let the transition layer write a SUMO program, so that plans obey the same rules."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise

from controllers.interface.methods import Context
from controllers.lights.red_guard import check_amber
from controllers.lights.transitions import Transitions
from networks.errors import ShingoError
from networks.signals.model import Phase, Signal
from networks.signals.program_reading import amber_s
from networks.sumo_files.programs import GREEN_LETTERS, Program, Step

Stage = tuple[Phase, float]
"""A phase and its share of the cycle in s, counted from the start of the change into it."""

_MOST_CYCLES_TO_SETTLE = 6
_LONGEST_S = 86400


def stage_steps(signal: Signal, stages: Sequence[Stage], context: Context) -> list[list[Step]]:
    """List the states that the lights go through in each stage, once the cycle repeats."""
    lights = Transitions(signal, context.rules, context.step_s)
    step_s = context.step_s
    phases = [signal.compatible(sorted(phase)) for phase, _ in stages]
    ends = [round(end_s / step_s) for end_s in accumulate(length_s for _, length_s in stages)]
    tick = 0
    state = ""
    last_cycle = None
    for cycle in range(_MOST_CYCLES_TO_SETTLE):
        shown = []
        for index, end in enumerate(ends):
            lights.aim(phases[index], signal.yielding_later(phases, index))
            ticks: list[tuple[str, int]] = []
            while (left := cycle * ends[-1] + end - tick) > 0:
                state = lights.advance(tick * step_s) or state
                ticks.append((state, left if lights.is_settled else 1))
                tick += ticks[-1][1]
            runs = groupby(ticks, key=lambda item: item[0])
            shown.append([Step(s, sum(count for _, count in run) * step_s) for s, run in runs])
        if shown == last_cycle:
            return shown
        last_cycle = shown
    raise ShingoError(
        f"signal {signal.id}: the plan's stages are too short for minimum green, amber and red"
    )


def draft_program(signal: Signal, stages: Sequence[Stage], context: Context) -> Program:
    """Make a fixed-time program, without checking it against the maximum red."""
    steps = tuple(step for stage in stage_steps(signal, stages, context) for step in stage)
    return Program(signal.id, steps)


def timed_program(
    signal: Signal, stages: Sequence[Stage], context: Context, offset_s: float = 0.0
) -> Program:
    """A fixed-time program whose first stage begins at `offset_s`."""
    program = replace(draft_program(signal, stages, context), offset_s=offset_s)
    check_max_red(program, context.rules.max_red)
    return program


def stretched_s(lengths_s: Sequence[int], least_s: Sequence[int], cycle_s: int) -> list[int]:
    """Stages that fill a cycle. The time beyond their least keeps its proportions."""
    spare_s = [max(own - least, 0) + 0.5 for own, least in zip(lengths_s, least_s, strict=True)]
    factor = (cycle_s - sum(least_s)) / sum(spare_s)
    ends_s = [round(end_s * factor) for end_s in accumulate(spare_s, initial=0.0)]
    return [least + b - a for least, (a, b) in zip(least_s, pairwise(ends_s), strict=True)]


def longest_red_s(program: Program) -> float:
    """The longest time without green of any movement that the program serves."""
    longest_s = 0.0
    for i in frozenset().union(*(step.showing(GREEN_LETTERS) for step in program.steps)):
        run_s = 0.0
        for step in program.steps * 2:
            run_s = (
                0.0 if step.state[i] in GREEN_LETTERS else run_s + (step.max_s or step.duration_s)
            )
            longest_s = max(longest_s, run_s)
    return longest_s


def check_max_red(program: Program, max_red_s: float) -> None:
    red_s = longest_red_s(program)
    if red_s > max_red_s + 1e-6:
        links = range(len(program.steps[0].state))
        check_amber(program.signal_id, max(amber_s(program, link) for link in links), max_red_s)
        raise ShingoError(
            f"signals.max_red: the plan for signal {program.signal_id} needs {red_s:g} s, "
            f"not {max_red_s:g}"
        )


def longest_allowed(
    program_for: Callable[[int], Program], least: int, most: int, max_red_s: float
) -> int:
    """The largest value up to `most` whose program keeps the maximum red, or else `least`."""
    values = range(least + 1, min(most, _LONGEST_S) + 1)
    if values and longest_red_s(program_for(values[-1])) <= max_red_s:
        return values[-1]
    return least + bisect_right(values, max_red_s, key=lambda x: longest_red_s(program_for(x)))
