"""Step 2: search for the order and the lengths of the next greens.

A schedule is a list of stages. The first `depth` are searched by branch and bound, and a greedy
rule finishes each schedule.
"""

from controllers.compiled import Table, compiled_inner
from controllers.lookahead.records import (
    NEVER,
    Junction,
    LightState,
    Problem,
    QueueState,
    Scratch,
    Settings,
)
from controllers.lookahead.stages import change_to, cost_s, discharge, list_cuts, serve

MOST_CUTS = 4
_GREEDY_GAP_S = 4.0
_IMMINENT_S = 3.0
_LONG_CLEAR_S = -60.0


@compiled_inner
def search(here: Junction, problem: Problem, settings: Settings, scratch: Scratch) -> None:
    """Leave the best schedule in the lights' `opens_s` and `kept_s`."""
    steps = scratch.steps
    best_s = 1e30
    stage = 0
    _present_state(here, problem, scratch.lights[0], scratch.lanes[0])
    steps[0].cost_s = 0.0
    steps[0].phase = -1
    steps[0].cut = 0
    steps[0].cuts = 0
    while stage >= 0:
        step = steps[stage]
        if step.cut == step.cuts:
            step.phase = step.phase + 1
            step.cut = 0
            step.cuts = 0
            if step.phase == len(problem.phases):
                stage -= 1
            elif (
                stage == 0
                or step.phase != steps[stage - 1].phase
                or steps[stage - 1].cut == MOST_CUTS
            ):
                step.cuts = _try(
                    here, problem, step.phase, stage, settings.gap_s, settings, scratch
                )
            continue

        cut_s = scratch.cuts_s[stage, step.cut]
        lights = scratch.lights[stage + 1]
        lanes = scratch.lanes[stage + 1]
        step.cut += 1
        for a in problem.active:
            lights[a] = scratch.lights[stage, a]
        for q in range(len(problem.queues)):
            lanes[q] = scratch.lanes[stage, q]
        total_s = step.cost_s + serve(
            here, problem, lights, lanes, scratch.passages[stage], cut_s, settings
        )
        if total_s + _least_cost_left_s(here, problem, lights, lanes) >= best_s:
            continue
        p = _greedy_phase(here, problem, lanes, cut_s)
        if p >= 0 and stage + 1 < settings.depth:
            stage += 1
            steps[stage].cost_s = total_s
            steps[stage].phase = -1
            steps[stage].cut = steps[stage].cuts = 0
            continue
        while p >= 0 and total_s < best_s:
            _try(here, problem, p, stage + 1, _GREEDY_GAP_S, settings, scratch)
            cut_s = scratch.cuts_s[stage + 1, 0]
            total_s += serve(
                here, problem, lights, lanes, scratch.passages[stage + 1], cut_s, settings
            )
            p = _greedy_phase(here, problem, lanes, cut_s)
        if total_s < best_s:
            best_s = total_s
            for a in problem.active:
                here.lights[a].opens_s = lights[a].opens_s
                here.lights[a].kept_s = lights[a].kept_s


@compiled_inner
def _try(
    here: Junction,
    problem: Problem,
    p: int,
    stage: int,
    gap_s: float,
    settings: Settings,
    scratch: Scratch,
) -> int:
    """Work out phase `p` as a stage, and return the number of cuts that it offers."""
    lights = scratch.lights[stage]
    lanes = scratch.lanes[stage]
    passages = scratch.passages[stage]
    change_to(here, problem, p, lights, lanes, settings)
    discharge(here, problem, lights, lanes, passages, settings)
    return list_cuts(problem, lanes, passages, gap_s, scratch.cuts_s[stage], scratch.numbers[0])


@compiled_inner
def _present_state(
    here: Junction, problem: Problem, lights: Table[LightState], lanes: Table[QueueState]
) -> None:
    for q in range(len(problem.queues)):
        lanes[q].next_job = problem.queues[q].first
        lanes[q].free_s = 0.0
    for a in problem.active:
        now = here.lights[a]
        light = lights[a]
        light.is_open = now.is_green
        light.is_protected = now.is_protected
        light.close_s = max(0.0, now.may_end_s)
        light.clear_s = max(_LONG_CLEAR_S, now.clear_s)
        light.opens_s = NEVER
        light.kept_s = -NEVER
        light.barred_s = 0.0
        for b in range(len(here.lights)):
            idle = here.lights[b]
            if not idle.is_needed and here.pairs[a, b].follows:
                ends_s = max(0.0, idle.may_end_s) + idle.change_s
                light.barred_s = max(
                    light.barred_s, ends_s if must_end(here, b, a) else idle.clear_s
                )


@compiled_inner
def must_end(here: Junction, green: int, starting: int) -> bool:
    light = here.lights[green]
    is_demoted = light.is_protected and here.pairs[green, starting].yields
    return light.is_green and (is_demoted or here.pairs[starting, green].conflicts)


@compiled_inner
def _greedy_phase(here: Junction, problem: Problem, lanes: Table[QueueState], now_s: float) -> int:
    """The phase whose waiting and imminent jobs weigh most, or −1 if no job is left."""
    best = -1
    best_score = 0.0
    for p in range(len(problem.phases)):
        score = 0.0
        for q in range(len(problem.queues)):
            for j in range(lanes[q].next_job, problem.queues[q].end):
                job = problem.jobs[j]
                if not problem.phases[p, here.ways[job.way].light]:
                    break
                early = max(0.0, job.arrival_s - now_s - _IMMINENT_S) / _GREEDY_GAP_S
                score += job.urgency / (1.0 + early * early)
        if score > best_score:
            best = p
            best_score = score
    return best


@compiled_inner
def _least_cost_left_s(
    here: Junction, problem: Problem, lights: Table[LightState], lanes: Table[QueueState]
) -> float:
    """A bound for pruning: each queue starts as soon as the stages so far let it."""
    total_s = 0.0
    for q in range(len(problem.queues)):
        first = lanes[q].next_job
        end = problem.queues[q].end
        free_s = lanes[q].free_s
        if first < end and not lights[here.ways[problem.jobs[first].way].light].is_open:
            for b in problem.active:
                if here.pairs[here.ways[problem.jobs[first].way].light, b].conflicts:
                    ends_s = lights[b].close_s + here.lights[b].change_s
                    free_s = max(free_s, ends_s if lights[b].is_open else lights[b].clear_s)
        for j in range(first, end):
            free_s = max(free_s, problem.jobs[j].arrival_s)
            total_s += cost_s(problem.jobs[j], free_s)
            free_s += problem.jobs[j].headway_s
    return total_s
