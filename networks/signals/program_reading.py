"""What a network's own program says about phases, amber and all-red."""

from collections.abc import Collection
from itertools import pairwise

from networks.signals.model import Phase
from networks.sumo_files.programs import AMBER_LETTERS, GREEN_LETTERS, Program, Step

# A longer pause after amber is a stage of its own (an idle one), not clearance time.
_LONGEST_ALL_RED_S = 15.0


def green_links(program: Program) -> list[Phase]:
    """The green links of each step. `s` counts for links that never get a better green."""
    ever_green = frozenset().union(*(step.showing(GREEN_LETTERS) for step in program.steps))
    return [s.showing(GREEN_LETTERS) | (s.showing("s") - ever_green) for s in program.steps]


def stages(program: Program, used: Phase) -> list[Phase]:
    """The distinct phases of a program, without its changes, clearances and all-reds."""
    shown = [
        (green & used, step)
        for green, step in zip(green_links(program), program.steps, strict=True)
    ]
    steady = [(green, step) for green, step in shown if not step.showing(AMBER_LETTERS + "u")]

    def is_part_of_another(green: Phase, step: Step) -> bool:
        protected = step.showing("GO") & used
        return any(green < other and protected <= s.showing("GO") for other, s in steady)

    phases = list(dict.fromkeys(g for g, step in steady if g and not is_part_of_another(g, step)))
    for green, _ in shown:
        # Some links are green only while others show amber.
        if green.difference(*phases):
            phases.append(green)
    return phases


def amber_s(program: Program, link: int) -> float:
    """The longest unbroken amber of a link, or 0 if it has none."""
    longest_s = run_s = 0.0
    for step in program.steps * 2:
        run_s = run_s + step.duration_s if step.state[link] in AMBER_LETTERS else 0.0
        longest_s = max(longest_s, run_s)
    return min(longest_s, program.cycle_s)


def all_red_s(program: Program, foes: Collection[tuple[int, int]]) -> float:
    """The longest pause between the end of an amber and the next start of one of its foes."""
    longest_s = pause_s = 0.0
    ended: frozenset[int] = frozenset()
    for before, step in pairwise(program.steps * 2):
        amber = before.showing(AMBER_LETTERS)
        if amber:
            ended = amber
            pause_s = 0.0
        else:
            pause_s += before.duration_s
        started = step.showing(GREEN_LETTERS) - before.showing(GREEN_LETTERS)
        if any((a, b) in foes for a in ended for b in started):
            if pause_s <= _LONGEST_ALL_RED_S:
                longest_s = max(longest_s, pause_s)
            ended = frozenset()
    return longest_s


def amber_beside_green(program: Program) -> set[tuple[int, int]]:
    """(a, b) wherever the program gives link a its amber while link b stays green."""
    return {
        (a, b)
        for before, step in pairwise((*program.steps, program.steps[0]))
        for a in before.showing(GREEN_LETTERS) - step.showing(GREEN_LETTERS)
        for b in before.showing(GREEN_LETTERS) & step.showing(GREEN_LETTERS)
    }
