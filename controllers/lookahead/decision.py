"""One signal's decision: list the jobs, search for a schedule, and ask for its first step."""

import numpy as np

from controllers.interface.observation import Floats, Ints
from controllers.lookahead.jobs import Job, Setting, list_jobs
from controllers.lookahead.neighbours import Outlook, add_platoons, publish, wait_for_room
from controllers.lookahead.request import must_end, request
from controllers.lookahead.search import search
from controllers.lookahead.side_turns import split_side_turns
from controllers.lookahead.stages import STATE_ROWS, State
from controllers.prediction.assignment import assign
from controllers.prediction.compiled import compiled
from controllers.prediction.layout import Fact, Flags, Light, Relation
from controllers.prediction.windows import NEVER


@compiled
def decide(
    distance_m: Floats,
    speed_mps: Floats,
    waited_s: Floats,
    shares: Floats,
    pedestrians: Floats,
    lights: Floats,
    now_s: float,
    facts: Floats,
    relations: Flags,
    phases: Flags,
    outlook: Floats,
    links_in: Floats,
    links_out: Floats,
    plans: Floats,
    plan_sizes: Ints,
    here: int,
    settings: Floats,
    refused: Flags,
    wanted: Flags,
) -> None:
    """Sets `wanted` to the movements to ask for, and `plans[here]` to the planned departures."""
    settled_s = now_s + settings[Setting.MIN_GREEN_S]
    cars = assign(distance_m, speed_mps, shares, facts, lights, settled_s, False)
    main = outlook[Outlook.MAIN]
    jobs, rows = list_jobs(cars, main, waited_s, pedestrians, facts, lights, now_s, settings)
    rows = split_side_turns(
        jobs, rows, distance_m, speed_mps, shares, main, lights, settled_s, refused
    )
    if settings[Setting.WATCH_ROOM]:
        wait_for_room(jobs[:rows], links_out, plans, plan_sizes, now_s)
    heard = links_in if settings[Setting.ANNOUNCE_S] else links_in[:0]
    jobs = jobs[
        : add_platoons(jobs, rows, facts, outlook, heard, plans, plan_sizes, now_s, settings)
    ]
    # The search works on the movements that have jobs, numbered afresh.
    local = np.full(len(wanted), -1)
    active, count = np.empty(len(wanted), np.int64), 0
    for job in jobs:
        m = int(job[Job.MOVEMENT])
        if local[m] < 0:
            local[m], active[count] = count, m
            count += 1
    active = active[:count]
    own_facts, own_relations = _restricted(facts, relations, main, active)
    start = _present_state(facts, relations, lights, now_s, active, local)
    queued, ends = _queued(jobs, own_facts, local, start)
    own_phases = _distinct(phases, active, own_relations, settings[Setting.BY_MOVEMENT] > 0)
    best = search(queued, ends, own_facts, own_relations, own_phases, start, settings)
    plan_sizes[here] = publish(queued, outlook[Outlook.ROAD], now_s, plans[here])
    request(jobs, best, active, facts, relations, phases, lights, settings, wanted)


@compiled
def _restricted(
    facts: Floats, relations: Flags, main: Floats, active: Ints
) -> tuple[Floats, Flags]:
    count = len(active)
    own_facts = np.empty((len(facts), count))
    own_relations = np.empty((len(relations), count, count), np.bool_)
    for a in range(count):
        for row in range(len(facts)):
            own_facts[row, a] = facts[row, active[a]]
        for b in range(count - 1, -1, -1):
            shares_lane = facts[Fact.QUEUE, active[b]] == facts[Fact.QUEUE, active[a]]
            # A side turn's jobs already allow for the chance of being held up in the lane.
            if a == b or (shares_lane and main[active[a]] < 0):
                own_facts[Fact.QUEUE, a] = b
            for plane in range(len(relations)):
                own_relations[plane, a, b] = relations[plane, active[a], active[b]]
    return own_facts, own_relations


@compiled
def _present_state(
    facts: Floats, relations: Flags, lights: Floats, now_s: float, active: Ints, local: Ints
) -> Floats:
    state = np.zeros((STATE_ROWS, len(active)))
    for a in range(len(active)):
        m = active[a]
        state[State.IS_OPEN, a] = lights[Light.GREEN, m]
        state[State.PROTECTED, a] = lights[Light.PROTECTED, m]
        state[State.CLOSE, a] = max(0.0, lights[Light.MAY_END, m] - now_s)
        state[State.CLEAR, a] = max(-2.0, lights[Light.CLEAR, m] - now_s)
        state[State.FIRST_OPEN, a], state[State.KEPT, a] = NEVER, -NEVER
        for other in range(len(local)):
            if local[other] < 0 and relations[Relation.FOLLOWS, m, other]:
                clear_s = lights[Light.CLEAR, other] - now_s
                if must_end(relations, lights, other, m):
                    clear_s = (
                        max(0.0, lights[Light.MAY_END, other] - now_s) + facts[Fact.CHANGE, other]
                    )
                state[State.BARRED, a] = max(state[State.BARRED, a], clear_s)
    return state


@compiled
def _queued(jobs: Floats, own_facts: Floats, local: Ints, start: Floats) -> tuple[Floats, Ints]:
    """The jobs by queue and then by arrival, and where each queue's rows end."""
    queued, ends, rows = np.empty_like(jobs), np.zeros(own_facts.shape[1], np.int64), 0
    order = np.empty(len(jobs), np.int64)
    for queue in range(len(ends)):
        start[State.NEXT, queue] = first = rows
        for j in range(len(jobs)):
            if own_facts[Fact.QUEUE, local[int(jobs[j, Job.MOVEMENT])]] == queue:
                k = rows
                while k > first and jobs[order[k - 1], Job.ARRIVAL] > jobs[j, Job.ARRIVAL]:
                    order[k] = order[k - 1]
                    k -= 1
                order[k] = j
                rows += 1
        ends[queue] = rows
    for row in range(rows):
        for column in range(jobs.shape[1]):
            queued[row, column] = jobs[order[row], column]
        queued[row, Job.MOVEMENT] = local[int(queued[row, Job.MOVEMENT])]
    return queued, ends


@compiled
def _distinct(phases: Flags, active: Ints, own_relations: Flags, grows: bool) -> Flags:
    """The candidates that are worth trying: no other serves the same jobs at least as well.

    With `grows`, each first takes in the movements that only its idle ones had kept out.
    """
    count = len(active)
    quality = np.zeros((len(phases), count), np.int64)  # 0 red, 1 yielding, 2 protected
    member = np.empty(count, np.bool_)
    for p in range(len(phases)):
        for a in range(count):
            member[a] = phases[p, active[a]]
        for a in range(count if grows else 0):
            fits = not member[a]
            for b in range(count if fits else 0):
                hinders = (
                    own_relations[Relation.CONFLICT, a, b] or own_relations[Relation.DEMOTES, a, b]
                )
                fits &= not (member[b] and hinders)
            member[a] |= fits
        for a in range(count):
            quality[p, a] = 2 * member[a]
            for b in range(count if member[a] else 0):
                if member[b] and own_relations[Relation.YIELDS, a, b]:
                    quality[p, a] = min(quality[p, a], 1)
    kept, rows = np.empty((len(phases), count), np.bool_), 0
    for p in range(len(phases)):
        is_beaten = False
        for q in range(len(phases)):
            no_worse, better = True, q < p
            for a in range(count):
                no_worse &= quality[q, a] >= quality[p, a]
                better |= quality[q, a] > quality[p, a]
            is_beaten |= no_worse and better
        if not is_beaten:
            for a in range(count):
                kept[rows, a] = quality[p, a] > 0
            rows += 1
    return kept[:rows]
