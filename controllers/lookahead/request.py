"""Turn the cheapest schedule into the movements to ask for now."""

import numpy as np

from controllers.interface.observation import Floats, Ints
from controllers.lookahead.jobs import Job, Setting
from controllers.lookahead.stages import State
from controllers.prediction.compiled import compiled
from controllers.prediction.layout import Fact, Flags, Light, Relation

_SOON_S = 12.0  # turners that arrive later do not count towards a protected green


@compiled
def must_end(relations: Flags, lights: Floats, green: int, starting: int) -> bool:
    if lights[Light.GREEN, green] == 0:
        return False
    is_demoted = lights[Light.PROTECTED, green] > 0 and relations[Relation.DEMOTES, starting, green]
    return bool(is_demoted or relations[Relation.ENDS, starting, green])


@compiled
def request(
    jobs: Floats,
    best: Floats,
    active: Ints,
    facts: Floats,
    relations: Flags,
    phases: Flags,
    lights: Floats,
    settings: Floats,
    wanted: Flags,
) -> None:
    """Greens that the schedule still needs, those that it is time to ask for, then idle greens."""
    size = len(wanted)
    wanted[:] = False
    for a in range(len(active)):
        if best[State.KEPT, a] > 0:
            _include(relations, active[a], wanted)
    opens_s = best[State.FIRST_OPEN].copy()
    is_starting = False
    for _ in range(len(active)):
        a = int(np.argmin(opens_s))
        m, open_s, wait_s = active[a], opens_s[a], 0.0
        opens_s[a] = np.inf
        for other in range(size):
            if must_end(relations, lights, other, m):
                wait_s = max(wait_s, facts[Fact.CHANGE, other])
        if open_s - wait_s <= 0.5:
            is_starting |= _include(relations, m, wanted)
    needed = wanted.copy()
    due = np.zeros(size)
    for job in jobs:
        due[int(job[Job.MOVEMENT])] += job[Job.WEIGHT] * (job[Job.ARRIVAL] < _SOON_S)
    for m in range(size):
        if lights[Light.GREEN, m] > 0 and not wanted[m]:
            may_drop = settings[Setting.DROP_IDLE] > 0 and not is_starting and m not in active
            is_in_the_way = False
            for turn in active:
                if needed[turn] and relations[Relation.YIELDS, turn, m]:
                    is_in_the_way |= may_drop or 0 < settings[Setting.PROTECT_TURNERS] <= due[turn]
            if not is_in_the_way:
                _include(relations, m, wanted)
    if is_starting and not settings[Setting.DELIBERATE_RED]:
        for p in range(len(phases)):
            is_superset = True
            for m in range(size):
                is_superset &= phases[p, m] or not needed[m]
            if is_superset:
                for m in range(size):
                    if phases[p, m]:
                        _include(relations, m, wanted)
                break


@compiled
def _include(relations: Flags, m: int, wanted: Flags) -> bool:
    for other in range(len(wanted)):
        if wanted[other] and relations[Relation.CONFLICT, m, other]:
            return False
    for other in range(len(wanted)):
        wanted[other] |= relations[Relation.BRINGS, m, other]
    return True
