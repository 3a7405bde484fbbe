"""What one stage of a schedule serves and costs, with a point queue per lane.

A stage is a candidate phase and a cut: it serves the jobs that can leave by then. Lights open and
close one by one, each as soon as its own foes allow.
"""

from controllers.compiled import Table, compiled_inner
from controllers.lookahead.records import (
    NEVER,
    Job,
    Junction,
    LightState,
    Passage,
    Problem,
    QueueState,
    Settings,
)
from networks.arrays import Floats

_PASSING_S = 1.0  # that an opposing vehicle takes to get out of the way
_TURNS_UNTIL_S = 40.0  # gaps further ahead are guesswork
_LEAST_TURN_CHANCE = 0.1
_LIKELY = 0.4  # a less likely vehicle holds no turn back


@compiled_inner
def cost_s(job: Job, departure_s: float) -> float:
    return job.urgency * (departure_s - job.arrival_s)


@compiled_inner
def change_to(
    here: Junction,
    problem: Problem,
    p: int,
    lights: Table[LightState],
    lanes: Table[QueueState],
    settings: Settings,
) -> None:
    """Fill in the lights' `next_` fields for a change to phase `p`."""
    needed = problem.active
    phase = problem.phases[p]
    for a in needed:
        lights[a].next_yields = False
    for q in range(len(problem.queues)):
        if lanes[q].next_job < problem.queues[q].end:
            b = here.ways[problem.jobs[lanes[q].next_job].way].light
            for a in needed:
                lights[a].next_yields |= phase[a] and phase[b] and here.pairs[a, b].yields
    for a in needed:
        is_demoted = lights[a].next_yields and lights[a].is_protected
        lights[a].next_ends = lights[a].is_open and (is_demoted or not phase[a])
    for a in needed:
        for b in needed:
            is_trap = here.pairs[a, b].traps and lights[a].is_open and not phase[a]
            lights[b].next_ends |= is_trap and lights[b].is_open
    for a in needed:
        light = lights[a]
        light.next_clear_s = (
            light.close_s + here.lights[a].change_s if light.next_ends else light.clear_s
        )
    for a in needed:
        light = lights[a]
        stays = lights[a].is_open and not lights[a].next_ends
        start_s = light.next_clear_s + here.lights[a].rest_s - here.lights[a].change_s
        start_s = max(start_s, light.barred_s)
        unopposed_s = -NEVER
        for b in needed:
            if here.pairs[a, b].follows:
                start_s = max(start_s, lights[b].next_clear_s)
            if here.pairs[a, b].yields and not phase[b]:
                unopposed_s = max(unopposed_s, lights[b].next_clear_s)
        light.next_start_s = NEVER if not phase[a] else -NEVER if stays else start_s
        light.next_crossing_s = light.next_start_s + settings.start_up_s
        # A turn that stays green is not protected until the opposing stream has cleared.
        light.next_turning_s = unopposed_s


@compiled_inner
def discharge(
    here: Junction,
    problem: Problem,
    lights: Table[LightState],
    lanes: Table[QueueState],
    passages: Table[Passage],
    settings: Settings,
) -> None:
    """Give the next phase unlimited green, and fill in when each job gets through.

    The first round ignores giving way. The second lets turns wait for gaps in what it found.
    """
    for minds_foes in (False, True):
        for q in range(len(problem.queues)):
            first = lanes[q].next_job
            end = problem.queues[q].end
            if minds_foes and not (
                first < end and problem.queues[q].has_turns and passages[first].crossing_s < NEVER
            ):
                continue
            free_s = lanes[q].free_s
            inside_s = -NEVER
            for j in range(first, end):
                job = problem.jobs[j]
                passage = passages[j]
                light = lights[here.ways[job.way].light]
                crossing_s = max(job.arrival_s, free_s, light.next_crossing_s)
                if job.yield_chance > 0.5:
                    crossing_s = max(crossing_s, light.next_turning_s)
                past_s = crossing_s
                headway_s = job.headway_s
                if (
                    minds_foes
                    and light.next_yields
                    and job.yield_chance > _LEAST_TURN_CHANCE
                    and crossing_s < _TURNS_UNTIL_S
                ):
                    # One vehicle can wait inside the junction; the next waits at the line.
                    chance = job.yield_chance
                    crossing_s += chance * max(0.0, inside_s - crossing_s)
                    gap_s = _first_gap_s(
                        here, problem, lanes, passages, job.turn, crossing_s, settings
                    )
                    past_s = crossing_s + chance * (gap_s - crossing_s)
                    inside_s = max(
                        inside_s, crossing_s + (past_s - crossing_s) * min(1.0, job.weight)
                    )
                    headway_s += chance * job.weight * settings.yield_headway_s
                passage.crossing_s = crossing_s
                passage.past_s = past_s
                passage.free_s = crossing_s + headway_s
                free_s = passage.free_s


@compiled_inner
def _first_gap_s(
    here: Junction,
    problem: Problem,
    lanes: Table[QueueState],
    passages: Table[Passage],
    turn: int,
    go_s: float,
    settings: Settings,
) -> float:
    has_moved = True
    while has_moved:
        has_moved = False
        for q in range(len(problem.queues)):
            is_opposing = here.yields[turn, problem.queues[q].lane]
            for j in range(lanes[q].next_job, problem.queues[q].end if is_opposing else 0):
                crossing_s = passages[j].crossing_s
                if crossing_s > go_s + settings.yield_gap_s:
                    break
                if crossing_s + _PASSING_S > go_s and problem.jobs[j].weight > _LIKELY:
                    go_s = crossing_s + _PASSING_S
                    has_moved = True
    return go_s


@compiled_inner
def list_cuts(
    problem: Problem,
    lanes: Table[QueueState],
    passages: Table[Passage],
    gap_s: float,
    cuts_s: Floats,
    times_s: Floats,
) -> int:
    """The times worth ending a stage at: the first gaps between departures. Returns how many."""
    count = 0
    for q in range(len(problem.queues)):
        for j in range(lanes[q].next_job, problem.queues[q].end):
            if passages[j].crossing_s >= NEVER:
                break
            k = count
            count += 1
            while k and times_s[k - 1] > passages[j].crossing_s:
                times_s[k] = times_s[k - 1]
                k -= 1
            times_s[k] = passages[j].crossing_s
    found = 0
    for k in range(count):
        if found < len(cuts_s) and (k == count - 1 or times_s[k + 1] - times_s[k] > gap_s):
            cuts_s[found] = times_s[k]
            found += 1
    return found


@compiled_inner
def serve(
    here: Junction,
    problem: Problem,
    lights: Table[LightState],
    lanes: Table[QueueState],
    passages: Table[Passage],
    cut_s: float,
    settings: Settings,
) -> float:
    """Serve the jobs that cross by `cut_s`. Moves the states on, and returns the jobs' cost."""
    for a in problem.active:
        if lights[a].next_ends:
            lights[a].is_open = False
            lights[a].clear_s = lights[a].next_clear_s
    total_s = 0.0
    for q in range(len(problem.queues)):
        lane = lanes[q]
        while lane.next_job < problem.queues[q].end and passages[lane.next_job].crossing_s <= cut_s:
            job = problem.jobs[lane.next_job]
            passage = passages[lane.next_job]
            a = here.ways[job.way].light
            light = lights[a]
            needed_s = passage.crossing_s - job.amber_use_s
            if not light.is_open:
                open_s = max(light.next_start_s, passage.crossing_s - settings.lead_s)
                light.is_open = True
                light.close_s = open_s + settings.min_green_s
                light.opens_s = min(light.opens_s, open_s)
            light.is_protected = here.lights[a].can_be_protected and not light.next_yields
            light.close_s = max(light.close_s, needed_s)
            if light.opens_s == NEVER:
                light.kept_s = max(light.kept_s, needed_s)
            departure_s = min(passage.past_s, cut_s + here.lights[a].amber_s)
            total_s += cost_s(job, departure_s)
            lane.next_job = lane.next_job + 1
            lane.free_s = passage.free_s
    return total_s
