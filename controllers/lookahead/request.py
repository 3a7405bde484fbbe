"""Step 3: turn the cheapest schedule into the lights to ask for now."""

from controllers.compiled import compiled_inner
from controllers.lookahead.records import NEVER, Junction, Light, Problem, Settings
from controllers.lookahead.search import must_end

_SOON_S = 12.0  # turners that arrive later do not count towards a protected green
_DUE_S = 0.5


@compiled_inner
def request(here: Junction, problem: Problem, settings: Settings) -> None:
    """Want the greens that the schedule still needs, those that are due, and then idle greens."""
    lights = here.lights
    for light in lights:
        light.is_wanted = _is_kept(light)
    starts = False
    for _ in problem.active:
        a = _next_to_open(here, problem)
        if a < 0:
            break
        if lights[a].opens_s - _wait_for_foes_s(here, a) <= _DUE_S and not lights[a].is_green:
            lights[a].is_wanted = _fits(here, a)
            starts |= lights[a].is_wanted
        lights[a].opens_s = NEVER

    for a in range(len(lights)):
        # A walk takes long to clear, so an idle one would hold up whoever comes next.
        if lights[a].is_green and not lights[a].is_wanted and not lights[a].is_walk:
            lights[a].is_wanted = _fits(here, a) and not _hinders_turners(
                here, problem, a, settings
            )
    for a in range(len(lights)):
        for b in range(len(lights) if lights[a].is_green and not lights[a].is_wanted else 0):
            if here.pairs[a, b].traps and lights[b].is_green and not _is_kept(lights[b]):
                lights[b].is_wanted = False
    if starts:
        _fill_phase(here)


@compiled_inner
def _is_kept(light: Light) -> bool:
    return light.is_needed and light.kept_s > 0


@compiled_inner
def _fill_phase(here: Junction) -> None:
    """Start the rest of a phase too: a light that started later would have to end later."""
    for p in range(len(here.phases)):
        covers = True
        for a in range(len(here.lights)):
            covers &= here.phases[p, a] or not here.lights[a].is_wanted
        if covers:
            for a in range(len(here.lights)):
                light = here.lights[a]
                light.is_wanted |= here.phases[p, a] and not (light.is_walk or light.is_green)
            return


@compiled_inner
def _next_to_open(here: Junction, problem: Problem) -> int:
    first = -1
    first_s = NEVER
    for a in problem.active:
        if here.lights[a].opens_s < first_s:
            first = a
            first_s = here.lights[a].opens_s
    return first


@compiled_inner
def _wait_for_foes_s(here: Junction, starting: int) -> float:
    wait_s = 0.0
    for b in range(len(here.lights)):
        if must_end(here, b, starting):
            wait_s = max(wait_s, here.lights[b].change_s)
    return wait_s


@compiled_inner
def _fits(here: Junction, a: int) -> bool:
    for b in range(len(here.lights)):
        if here.lights[b].is_wanted and here.pairs[a, b].conflicts:
            return False
    return True


@compiled_inner
def _hinders_turners(here: Junction, problem: Problem, green: int, settings: Settings) -> bool:
    """Enough vehicles are about to give way to a green that the schedule has ended."""
    turners = 0.0
    for job in problem.jobs:
        a = here.ways[job.way].light
        if here.pairs[a, green].yields and job.arrival_s < _SOON_S:
            turners += job.weight * job.yield_chance
    return 0 < settings.protect_turners <= turners
