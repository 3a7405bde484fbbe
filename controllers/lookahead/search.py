"""Search for the order and the lengths of the next greens, with a point queue per lane.

A schedule is a list of stages. A stage is a candidate phase and a cut: it serves the jobs that
can leave by then. Movements open and close one by one, each as soon as its own foes allow. The
first stages are searched exhaustively, and a greedy rule finishes each schedule.
"""

from enum import IntEnum

import numpy as np

from controllers.lookahead.jobs import Job, Setting
from controllers.observation import Floats, Ints
from controllers.prediction.compiled import compiled
from controllers.prediction.layout import Fact, Flags, Relation
from controllers.prediction.windows import NEVER

_MOST_CUTS = 4


class State(IntEnum):
    """Rows of the state after some stages. It has a column per movement; a queue uses the column
    of its first movement."""

    NEXT = 0  # the queue's first job that is not served
    FREE = 1  # when the queue's stop line is free again
    IS_OPEN = 2
    PROTECTED = 3
    CLOSE = 4  # when an open movement may end
    CLEAR = 5  # when a closed movement lets its foes start
    FIRST_OPEN = 6  # when the schedule first opens it
    KEPT = 7  # until when its present green is needed
    BARRED = 8  # until when foes without jobs are in its way


STATE_ROWS = len(State)


@compiled
def _try_phase(
    jobs: Floats,
    ends: Ints,
    facts: Floats,
    relations: Flags,
    phase: Flags,
    state: Floats,
    settings: Floats,
    opens: Floats,
    times: Floats,
) -> bool:
    """Give `phase` unlimited green. Fills `opens` (start and yielding of each movement) and
    `times` (when each job crosses the line, and when it gets past its foes). True if any does."""
    size = len(ends)
    for m in range(size):
        yields = False
        if phase[m]:
            for other in range(size):
                if relations[Relation.YIELDS, m, other] and phase[other]:
                    queue = int(facts[Fact.QUEUE, other])
                    yields |= state[State.NEXT, queue] < ends[queue]
        opens[1, m] = yields
        # Row 2 is when it is out of the way, if this phase ends it.
        ended = state[State.IS_OPEN, m] > 0 and (
            not phase[m] or (yields and state[State.PROTECTED, m] > 0)
        )
        opens[2, m] = (
            state[State.CLOSE, m] + facts[Fact.CHANGE, m] if ended else state[State.CLEAR, m]
        )
        opens[0, m] = -NEVER if state[State.IS_OPEN, m] > 0 and not ended else NEVER
    for m in range(size):
        if phase[m] and opens[0, m] == NEVER:
            start_s = max(
                state[State.BARRED, m],
                opens[2, m] + (facts[Fact.CHANGE, m] == facts[Fact.AMBER, m]),
            )
            for other in range(size):
                if relations[Relation.FOE, m, other]:
                    start_s = max(start_s, opens[2, other])
            opens[0, m] = start_s
    serves = False
    for yielding_pass in (False, True):
        for queue in range(size):
            first = int(state[State.NEXT, queue])
            if first >= ends[queue]:
                continue
            if yielding_pass:
                has_yielder = False
                for m in range(size):
                    has_yielder |= opens[1, m] > 0 and facts[Fact.QUEUE, m] == queue
                if not has_yielder:
                    continue
            free_s, inside_s = state[State.FREE, queue], -NEVER
            for j in range(first, ends[queue]):
                m = int(jobs[j, Job.MOVEMENT])
                cross_s = max(
                    jobs[j, Job.ARRIVAL], free_s, opens[0, m] + settings[Setting.START_UP_S]
                )
                past_s = cross_s
                if yielding_pass and opens[1, m] > 0 and cross_s < NEVER:
                    # One vehicle can wait inside the junction; the next waits at the line.
                    cross_s = max(cross_s, inside_s)
                    past_s = _first_gap_s(
                        jobs,
                        ends,
                        facts,
                        relations,
                        state,
                        times,
                        m,
                        cross_s,
                        settings[Setting.YIELD_GAP_S],
                    )
                    inside_s = cross_s + (past_s - cross_s) * min(1.0, jobs[j, Job.WEIGHT])
                times[0, j], times[1, j] = cross_s, past_s
                free_s = cross_s + jobs[j, Job.HEADWAY]
                serves |= cross_s < NEVER
    return serves


@compiled
def _first_gap_s(
    jobs: Floats,
    ends: Ints,
    facts: Floats,
    relations: Flags,
    state: Floats,
    times: Floats,
    m: int,
    from_s: float,
    gap_s: float,
) -> float:
    go_s, moved = from_s, True
    while moved:
        moved = False
        for queue in range(len(ends)):
            for j in range(int(state[State.NEXT, queue]), ends[queue]):
                if times[0, j] > go_s + gap_s:
                    break
                if (
                    times[0, j] + 1.0 > go_s
                    and jobs[j, Job.WEIGHT] > 0.4
                    and relations[Relation.YIELDS, m, int(jobs[j, Job.MOVEMENT])]
                ):
                    go_s, moved = times[0, j] + 1.0, True
    return go_s


@compiled
def _list_cuts(
    jobs: Floats,
    ends: Ints,
    state: Floats,
    times: Floats,
    gap_s: float,
    cuts: Floats,
    scratch: Floats,
) -> int:
    """The times worth ending a stage at: where the stream of departures has its widest gaps."""
    count = 0
    for queue in range(len(ends)):
        for j in range(int(state[State.NEXT, queue]), ends[queue]):
            if times[0, j] >= NEVER:
                break
            k = count
            while k and scratch[k - 1] > times[0, j]:
                scratch[k] = scratch[k - 1]
                k -= 1
            scratch[k] = times[0, j]
            count += 1
    found = 0
    for k in range(count):
        if k == count - 1 or scratch[k + 1] - scratch[k] > gap_s:
            cuts[found] = scratch[k]
            found += 1
            if found == len(cuts):
                break
    return found


@compiled
def _commit(
    jobs: Floats,
    ends: Ints,
    facts: Floats,
    state: Floats,
    settings: Floats,
    opens: Floats,
    times: Floats,
    cut_s: float,
    departures: Floats,
) -> float:
    """Serve the jobs that cross by `cut_s`. Updates `state`, and returns their cost."""
    cost = 0.0
    for m in range(len(ends)):
        if state[State.IS_OPEN, m] > 0 and opens[0, m] > -NEVER:
            state[State.IS_OPEN, m], state[State.CLEAR, m] = 0.0, opens[2, m]
    for queue in range(len(ends)):
        j = int(state[State.NEXT, queue])
        while j < ends[queue] and times[0, j] <= cut_s:
            m, cross_s = int(jobs[j, Job.MOVEMENT]), times[0, j]
            if state[State.IS_OPEN, m] == 0:
                open_s = max(opens[0, m], cross_s - settings[Setting.LEAD_S])
                state[State.IS_OPEN, m] = 1.0
                state[State.CLOSE, m] = open_s + settings[Setting.MIN_GREEN_S]
                state[State.FIRST_OPEN, m] = min(state[State.FIRST_OPEN, m], open_s)
            state[State.PROTECTED, m] = opens[1, m] == 0 and facts[Fact.ALWAYS_YIELDS, m] == 0
            needed_s = cross_s - jobs[j, Job.AMBER_USE]
            state[State.CLOSE, m] = max(state[State.CLOSE, m], needed_s)
            if state[State.FIRST_OPEN, m] == NEVER:
                state[State.KEPT, m] = needed_s
            departures[j] = min(times[1, j], cut_s + facts[Fact.AMBER, m])
            delay_s = departures[j] - jobs[j, Job.ARRIVAL]
            cost += jobs[j, Job.URGENCY] * delay_s + jobs[j, Job.STOP_COST] * min(1.0, delay_s / 4)
            state[State.FREE, queue] = cross_s + jobs[j, Job.HEADWAY]
            j += 1
        state[State.NEXT, queue] = j
    return cost


@compiled
def _greedy_phase(jobs: Floats, ends: Ints, phases: Flags, state: Floats, now_s: float) -> int:
    """The phase whose waiting and imminent jobs weigh most, or −1 if none is left."""
    best, best_score = -1, 0.0
    for p in range(len(phases)):
        score = 0.0
        for queue in range(len(ends)):
            for j in range(int(state[State.NEXT, queue]), ends[queue]):
                if not phases[p, int(jobs[j, Job.MOVEMENT])]:
                    break
                early_s = max(0.0, jobs[j, Job.ARRIVAL] - now_s - 3.0)
                score += jobs[j, Job.URGENCY] / (1.0 + early_s * early_s / 16)
        if score > best_score:
            best, best_score = p, score
    return best


@compiled
def _least_cost_left(
    jobs: Floats, ends: Ints, facts: Floats, relations: Flags, state: Floats
) -> float:
    """A bound for pruning: each queue starts as soon as the stages so far let it."""
    cost = 0.0
    for queue in range(len(ends)):
        first = int(state[State.NEXT, queue])
        if first >= ends[queue]:
            continue
        m, free_s = int(jobs[first, Job.MOVEMENT]), state[State.FREE, queue]
        if state[State.IS_OPEN, m] == 0:
            for other in range(len(ends)):
                if relations[Relation.CONFLICT, m, other]:
                    is_open = state[State.IS_OPEN, other] > 0
                    clear_s = state[State.CLOSE, other] + facts[Fact.CHANGE, other]
                    free_s = max(free_s, clear_s if is_open else state[State.CLEAR, other])
        for j in range(first, ends[queue]):
            free_s = max(free_s, jobs[j, Job.ARRIVAL])
            delay_s = free_s - jobs[j, Job.ARRIVAL]
            cost += jobs[j, Job.URGENCY] * delay_s + jobs[j, Job.STOP_COST] * min(1.0, delay_s / 4)
            free_s += jobs[j, Job.HEADWAY]
    return cost


@compiled
def search(
    jobs: Floats,
    ends: Ints,
    facts: Floats,
    relations: Flags,
    phases: Flags,
    start: Floats,
    settings: Floats,
) -> Floats:
    """The state after the cheapest schedule. Writes its departures into `jobs`."""
    size, depth = len(ends), int(settings[Setting.DEPTH])
    states = np.empty((depth + 1, STATE_ROWS, size))
    opens, times = np.empty((depth + 1, 3, size)), np.empty((depth + 1, 2, len(jobs)))
    cuts, costs = np.empty((depth + 1, _MOST_CUTS)), np.zeros(depth + 1)
    phase_at, cut_at, cut_count = (
        np.full(depth + 1, -1),
        np.zeros(depth + 1, np.int64),
        np.zeros(depth + 1, np.int64),
    )
    departures, scratch = np.full(len(jobs), np.inf), np.empty(len(jobs))
    best, best_cost = start.copy(), np.inf
    states[0] = start
    level = 0
    while level >= 0:
        if cut_at[level] == cut_count[level]:
            phase_at[level] += 1
            cut_at[level] = cut_count[level] = 0
            p = phase_at[level]
            if p == len(phases):
                level -= 1
            elif (
                level == 0 or p != phase_at[level - 1] or cut_at[level - 1] == _MOST_CUTS
            ) and _try_phase(
                jobs,
                ends,
                facts,
                relations,
                phases[p],
                states[level],
                settings,
                opens[level],
                times[level],
            ):
                cut_count[level] = _list_cuts(
                    jobs,
                    ends,
                    states[level],
                    times[level],
                    settings[Setting.GAP_S],
                    cuts[level],
                    scratch,
                )
            continue
        cut_s = cuts[level, cut_at[level]]
        cut_at[level] += 1
        state = states[level + 1]
        for row in range(STATE_ROWS):
            for m in range(size):
                state[row, m] = states[level, row, m]
        cost = costs[level] + _commit(
            jobs, ends, facts, state, settings, opens[level], times[level], cut_s, departures
        )
        if cost + _least_cost_left(jobs, ends, facts, relations, state) >= best_cost:
            continue
        p = _greedy_phase(jobs, ends, phases, state, cut_s)
        if p >= 0 and level + 1 < depth:
            level += 1
            costs[level], phase_at[level], cut_at[level], cut_count[level] = cost, -1, 0, 0
            continue
        while p >= 0 and cost < best_cost:
            _try_phase(
                jobs, ends, facts, relations, phases[p], state, settings, opens[depth], times[depth]
            )
            _list_cuts(jobs, ends, state, times[depth], 4.0, cuts[depth, :1], scratch)
            cut_s = cuts[depth, 0]
            cost += _commit(
                jobs, ends, facts, state, settings, opens[depth], times[depth], cut_s, departures
            )
            p = _greedy_phase(jobs, ends, phases, state, cut_s)
        if cost < best_cost:
            best_cost = cost
            best[:] = state
            jobs[:, Job.DEPARTURE] = departures
    return best
