"""What one stage of a schedule serves and costs, with a point queue per lane.

A stage is a candidate phase and a cut: it serves the jobs that can leave by then. Movements open
and close one by one, each as soon as its own foes allow.
"""

from enum import IntEnum

from controllers.interface.observation import Floats, Ints
from controllers.lookahead.jobs import Job, Setting
from controllers.prediction.compiled import compiled
from controllers.prediction.layout import Fact, Flags, Relation
from controllers.prediction.windows import NEVER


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


class Opening(IntEnum):
    """Rows of what a phase would mean for each movement."""

    START = 0  # when its green starts: −NEVER if it goes on, and NEVER if it is not in the phase
    YIELDS = 1  # to a movement that has jobs left
    CLEAR = 2  # when it is out of the way, if the phase ends it
    FIRST_CROSSING = 3
    ADDED_HEADWAY = 4  # s


STATE_ROWS = len(State)
OPENING_ROWS = len(Opening)


@compiled
def _open_phase(
    ends: Ints,
    facts: Floats,
    relations: Flags,
    phase: Flags,
    state: Floats,
    settings: Floats,
    opens: Floats,
) -> None:
    """Fill `opens` for a change from `state` to `phase`."""
    size = len(ends)
    for m in range(size):
        yields = False
        opens[Opening.ADDED_HEADWAY, m] = 0.0
        for other in range(size if phase[m] else 0):
            if relations[Relation.YIELDS, m, other] and phase[other]:
                queue = int(facts[Fact.QUEUE, other])
                opens[Opening.ADDED_HEADWAY, m] = settings[Setting.YIELD_HEADWAY_S]
                yields |= state[State.NEXT, queue] < ends[queue]
        opens[Opening.YIELDS, m] = yields
        ended = state[State.IS_OPEN, m] > 0 and (
            not phase[m] or (yields and state[State.PROTECTED, m] > 0)
        )
        opens[Opening.CLEAR, m] = (
            state[State.CLOSE, m] + facts[Fact.CHANGE, m] if ended else state[State.CLEAR, m]
        )
        opens[Opening.START, m] = -NEVER if state[State.IS_OPEN, m] > 0 and not ended else NEVER
    for m in range(size):
        if phase[m] and opens[Opening.START, m] == NEVER:
            start_s = max(
                state[State.BARRED, m],
                opens[Opening.CLEAR, m] + (facts[Fact.CHANGE, m] == facts[Fact.AMBER, m]),
            )
            for other in range(size):
                if relations[Relation.FOE, m, other]:
                    start_s = max(start_s, opens[Opening.CLEAR, other])
            opens[Opening.START, m] = start_s
        first_s = opens[Opening.START, m] + settings[Setting.START_UP_S]
        if opens[Opening.START, m] == -NEVER and settings[Setting.PROTECT_TURNERS]:
            # A turn that stays green is not protected until the opposing stream has cleared.
            for other in range(size):
                if relations[Relation.YIELDS, m, other] and not phase[other]:
                    first_s = max(first_s, opens[Opening.CLEAR, other])
        opens[Opening.FIRST_CROSSING, m] = first_s


@compiled
def try_phase(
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
    """Give `phase` unlimited green. Fills `opens`, and `times` (when each job crosses the line,
    and when it gets past its foes). True if any does."""
    size = len(ends)
    _open_phase(ends, facts, relations, phase, state, settings, opens)
    serves = False
    for yielding_pass in (False, True):
        for queue in range(size):
            first = int(state[State.NEXT, queue])
            if first >= ends[queue]:
                continue
            if yielding_pass:
                has_yielder = False
                for m in range(size):
                    has_yielder |= opens[Opening.YIELDS, m] > 0 and facts[Fact.QUEUE, m] == queue
                if not has_yielder:
                    continue
            free_s, inside_s = state[State.FREE, queue], -NEVER
            for j in range(first, ends[queue]):
                m = int(jobs[j, Job.MOVEMENT])
                cross_s = max(jobs[j, Job.ARRIVAL], free_s, opens[Opening.FIRST_CROSSING, m])
                past_s = cross_s
                if yielding_pass and opens[Opening.YIELDS, m] > 0 and cross_s < NEVER:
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
                added_s = jobs[j, Job.WEIGHT] * opens[Opening.ADDED_HEADWAY, m]
                free_s = cross_s + jobs[j, Job.HEADWAY] + added_s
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
def list_cuts(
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
def commit(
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
        if state[State.IS_OPEN, m] > 0 and opens[Opening.START, m] > -NEVER:
            state[State.IS_OPEN, m], state[State.CLEAR, m] = 0.0, opens[Opening.CLEAR, m]
    for queue in range(len(ends)):
        j = int(state[State.NEXT, queue])
        while j < ends[queue] and times[0, j] <= cut_s:
            m, cross_s = int(jobs[j, Job.MOVEMENT]), times[0, j]
            if state[State.IS_OPEN, m] == 0:
                open_s = max(opens[Opening.START, m], cross_s - settings[Setting.LEAD_S])
                state[State.IS_OPEN, m] = 1.0
                state[State.CLOSE, m] = open_s + settings[Setting.MIN_GREEN_S]
                state[State.FIRST_OPEN, m] = min(state[State.FIRST_OPEN, m], open_s)
            state[State.PROTECTED, m] = (
                opens[Opening.YIELDS, m] == 0 and facts[Fact.ALWAYS_YIELDS, m] == 0
            )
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
