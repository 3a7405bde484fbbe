"""Search for the order and the lengths of the next greens.

A schedule is a list of stages. The first stages are searched exhaustively, and a greedy rule
finishes each schedule.
"""

import numpy as np

from controllers.interface.observation import Floats, Ints
from controllers.lookahead.jobs import Job, Setting
from controllers.lookahead.stages import (
    OPENING_ROWS,
    STATE_ROWS,
    State,
    commit,
    list_cuts,
    try_phase,
)
from controllers.prediction.compiled import compiled
from controllers.prediction.layout import Fact, Flags, Relation

_MOST_CUTS = 4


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
    opens, times = np.empty((depth + 1, OPENING_ROWS, size)), np.empty((depth + 1, 2, len(jobs)))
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
            ) and try_phase(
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
                cut_count[level] = list_cuts(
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
        cost = costs[level] + commit(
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
            try_phase(
                jobs, ends, facts, relations, phases[p], state, settings, opens[depth], times[depth]
            )
            list_cuts(jobs, ends, state, times[depth], 4.0, cuts[depth, :1], scratch)
            cut_s = cuts[depth, 0]
            cost += commit(
                jobs, ends, facts, state, settings, opens[depth], times[depth], cut_s, departures
            )
            p = _greedy_phase(jobs, ends, phases, state, cut_s)
        if cost < best_cost:
            best_cost = cost
            best[:] = state
            jobs[:, Job.DEPARTURE] = departures
    return best
