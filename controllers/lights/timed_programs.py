"""Let the transition layer write a SUMO program, so that plans obey the same rules."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from controllers.interface.methods import Context
from controllers.lights.transitions import Transitions
from networks.errors import ShingoError
from networks.signals.model import Phase, Signal
from networks.sumo_files.programs import GREEN_LETTERS, Program, Step

Stage = tuple[Phase, float]
"""A phase and its share of the cycle in s, counted from the start of the change into it."""


def stage_steps(signal: Signal, stages: Sequence[Stage], context: Context) -> list[list[Step]]:
    """For each stage, the states that the lights go through once the cycle repeats."""
    lights = Transitions(signal, context.rules.min_green, context.step_s)
    tick, state, shown = 0, "", []
    elapsed_s = 0.0
    for phase, duration_s in (*stages, *stages):
        lights.aim(signal.compatible(sorted(phase)))
        elapsed_s += duration_s
        states = []
        while tick < round(elapsed_s / context.step_s):
            state = lights.advance(tick * context.step_s) or state
            states.append(state)
            tick += 1
        shown.append([Step(s, len(list(run)) * context.step_s) for s, run in groupby(states)])
    return shown[len(stages) :]


def draft_program(signal: Signal, stages: Sequence[Stage], context: Context) -> Program:
    """Not yet checked against the maximum red."""
    steps = tuple(step for stage in stage_steps(signal, stages, context) for step in stage)
    return Program(signal.id, steps)


def timed_program(
    signal: Signal, stages: Sequence[Stage], context: Context, offset_s: float = 0.0
) -> Program:
    """A fixed-time program whose first stage begins at `offset_s`."""
    program = replace(draft_program(signal, stages, context), offset_s=offset_s)
    check_max_red(program, context.rules.max_red)
    return program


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
    if (red_s := longest_red_s(program)) > max_red_s + 1e-6:
        raise ShingoError(
            f"signals.max_red: the plan for signal {program.signal_id} needs {red_s:g} s, "
            f"not {max_red_s:g}"
        )
