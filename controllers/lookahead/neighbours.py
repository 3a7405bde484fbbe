"""What neighbouring signals tell each other: when their vehicles will leave."""

from enum import IntEnum

import numpy as np

from controllers.interface.observation import Floats, Ints
from controllers.lookahead.jobs import MOST_JOBS, Job, Setting, add_job
from controllers.prediction.compiled import compiled
from controllers.prediction.layout import Fact

_WAVE_MPS = 6.0  # how fast a start travels back along a queue
_CROSSING_S = 3.0
_LONGEST_BLOCK_S = 40.0


class Link(IntEnum):
    """Columns of a table of the roads between signals, a row for each movement that feeds one."""

    SIGNAL = 0  # the other signal
    FEEDING = 1  # the movement at the upstream signal
    ROAD = 2  # the approach at the downstream signal, as the least of its movements
    LENGTH = 3  # m
    TRAVEL = 4  # s
    STORAGE = 5  # vehicles


class Plan(IntEnum):
    """Columns of what a signal tells its neighbours, a row per vehicle."""

    DEPARTURE = 0  # s on the simulation clock
    MOVEMENT = 1
    WEIGHT = 2
    ROAD = 3


class Outlook(IntEnum):
    """Rows of an array with a column per movement."""

    FLOW = 0  # veh/s seen lately
    ROAD = 1  # its approach, as the least of that approach's movements
    MAIN = 2  # in a lane with side turns, the movement that opens all of it; else −1


@compiled
def add_platoons(
    jobs: Floats,
    rows: int,
    facts: Floats,
    outlook: Floats,
    links_in: Floats,
    plans: Floats,
    plan_sizes: Ints,
    now_s: float,
    settings: Floats,
) -> int:
    """Add the vehicles that neighbours are about to release, shared out by the flows seen.

    Departures further ahead are left out, since the neighbour may yet change its mind.
    """
    size, flow, road = facts.shape[1], outlook[Outlook.FLOW], outlook[Outlook.ROAD]
    queue_flow, road_flow, busiest = np.zeros(size), np.zeros(size), np.zeros(size, np.int64)
    for m in range(size):
        queue = int(facts[Fact.QUEUE, m])
        if queue == m or flow[m] > flow[busiest[queue]]:
            busiest[queue] = m
        if outlook[Outlook.MAIN, m] >= 0:
            busiest[queue] = int(outlook[Outlook.MAIN, m])
        queue_flow[queue] += flow[m]
        road_flow[int(road[m])] += flow[m]
    for link in links_in:
        there = int(link[Link.SIGNAL])
        for coming in plans[there, : plan_sizes[there]]:
            leaves_s = coming[Plan.DEPARTURE] - now_s
            if (
                coming[Plan.MOVEMENT] != link[Link.FEEDING]
                or leaves_s >= settings[Setting.ANNOUNCE_S]
            ):
                continue
            for queue in range(size):
                if road[queue] == link[Link.ROAD] and queue_flow[queue] > 0:
                    weight = coming[Plan.WEIGHT] * queue_flow[queue] / road_flow[int(road[queue])]
                    arrival_s = leaves_s + link[Link.TRAVEL]
                    rows = add_job(jobs, rows, arrival_s, busiest[queue], weight, facts, settings)
    return rows


@compiled
def wait_for_room(
    jobs: Floats, links_out: Floats, plans: Floats, plan_sizes: Ints, now_s: float
) -> None:
    """A vehicle cannot leave before there is room for it on the road to the next signal."""
    leaving_s = np.empty(MOST_JOBS)
    for link in links_out:
        there, taken, count = int(link[Link.SIGNAL]), 0.0, 0
        for ahead in plans[there, : plan_sizes[there]]:
            if ahead[Plan.ROAD] == link[Link.ROAD]:
                k, taken, count = count, taken + ahead[Plan.WEIGHT], count + 1
                while k and leaving_s[k - 1] > ahead[Plan.DEPARTURE]:
                    leaving_s[k] = leaving_s[k - 1]
                    k -= 1
                leaving_s[k] = ahead[Plan.DEPARTURE]
        room = link[Link.STORAGE] - taken
        for job in jobs if count else jobs[:0]:
            if job[Job.TURN] == link[Link.FEEDING]:
                room -= job[Job.WEIGHT]
                if room < 0:
                    rank = min(int(-room * count / taken), count - 1)
                    freed_s = leaving_s[rank] - now_s + link[Link.LENGTH] / _WAVE_MPS - _CROSSING_S
                    job[Job.ARRIVAL] = max(job[Job.ARRIVAL], min(freed_s, _LONGEST_BLOCK_S))


@compiled
def publish(jobs: Floats, road: Floats, now_s: float, plan: Floats) -> int:
    """Write when each sensed vehicle should leave, for the neighbours. Returns their number."""
    rows = 0
    for job in jobs:
        if job[Job.IS_SEEN] and job[Job.HEADWAY]:
            plan[rows, Plan.DEPARTURE] = now_s + job[Job.DEPARTURE]
            plan[rows, Plan.MOVEMENT], plan[rows, Plan.WEIGHT] = job[Job.TURN], job[Job.WEIGHT]
            plan[rows, Plan.ROAD] = road[int(job[Job.TURN])]
            rows += 1
    return rows
