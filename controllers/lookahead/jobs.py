"""Everyone a signal must serve, as jobs with an earliest time at the stop line."""

import math
from enum import IntEnum

import numpy as np

from controllers.observation import Floats, Ints
from controllers.prediction.assignment import Car
from controllers.prediction.compiled import compiled
from controllers.prediction.layout import Fact, Light

_ACCEL_MPS2 = 2.0
_DECEL_MPS2 = 4.5
_CRUISING_SHARE = 0.95  # of the speed limit
_FREE_AHEAD_M = 15.0  # a vehicle that stands with this much room is held by something unseen
_WAVE_MPS = 6.0  # how fast a start travels back along a queue
_LEAST_WEIGHT = 0.04


class Job(IntEnum):
    ARRIVAL = 0  # s from now, if nothing were in its way
    MOVEMENT = 1
    WEIGHT = 2  # the chance that it exists, or the number of people
    URGENCY = 3  # cost per second of delay
    STOP_COST = 4
    HEADWAY = 5  # s that it takes of its queue's green
    IS_SEEN = 6
    AMBER_USE = 7  # s before crossing at which its green may end
    DEPARTURE = 8  # s from now, in the chosen schedule


class Setting(IntEnum):
    """The controller's parameters as an array; conf/controller/lookahead.yaml explains them."""

    headway_s = 0
    start_up_s = 1
    stop_cost_s = 2
    patience_s = 3
    stall_s = 4
    lead_s = 5
    gap_s = 6
    margin_s = 7
    depth = 8
    expected_weight = 9
    platoon_weight = 10
    watch_room = 11
    deliberate_red = 12
    min_green_s = 13
    turn_headway_s = 14
    expected_s = 15
    yield_gap_s = 16
    drop_idle = 17
    yield_cost_s = 18
    cut_weight = 19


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


JOB_COLUMNS = len(Job)
MOST_JOBS = 400


@compiled
def _free_arrival(
    distance_m: float, speed_mps: float, top_mps: float, crossing_mps: float
) -> tuple[float, float]:
    """When a vehicle would reach the stop line with nothing in its way, and how fast."""
    top_mps = max(_CRUISING_SHARE * top_mps, speed_mps)
    speeding_up_m = (top_mps**2 - speed_mps**2) / (2 * _ACCEL_MPS2)
    reached_mps = min(top_mps, math.sqrt(speed_mps**2 + 2 * _ACCEL_MPS2 * distance_m))
    time_s = (reached_mps - speed_mps) / _ACCEL_MPS2 + max(
        0.0, distance_m - speeding_up_m
    ) / top_mps
    slowing_s = max(0.0, reached_mps - crossing_mps) ** 2 / (_DECEL_MPS2 * top_mps)
    return time_s + min(slowing_s, 0.3 * time_s), min(reached_mps, crossing_mps)


@compiled
def _add(
    jobs: Floats, row: int, arrival_s: float, m: int, weight: float, facts: Floats, settings: Floats
) -> int:
    if weight < _LEAST_WEIGHT or row == len(jobs):
        return row
    slowness = max(0.0, 1 - facts[Fact.CROSSING_SPEED, m] / 12.0)
    headway_s = settings[Setting.headway_s] + slowness * settings[Setting.turn_headway_s]
    jobs[row, Job.ARRIVAL], jobs[row, Job.MOVEMENT] = arrival_s, m
    jobs[row, Job.WEIGHT] = jobs[row, Job.URGENCY] = weight
    jobs[row, Job.STOP_COST] = weight * settings[Setting.stop_cost_s]
    jobs[row, Job.HEADWAY] = weight * headway_s / facts[Fact.LANES, m]
    jobs[row, Job.IS_SEEN] = jobs[row, Job.AMBER_USE] = 0.0
    jobs[row, Job.DEPARTURE] = np.inf
    return row + 1


@compiled
def list_jobs(
    cars: Floats,
    waited_s: Floats,
    pedestrians: Floats,
    facts: Floats,
    lights: Floats,
    outlook: Floats,
    links_in: Floats,
    links_out: Floats,
    plans: Floats,
    plan_sizes: Ints,
    now_s: float,
    settings: Floats,
) -> Floats:
    """Sensed vehicles and people, platoons that neighbours will send, and expected traffic.

    `outlook` has a row each for the movements' flows in veh/s, for the driving time across which
    they are seen, and for their approach. `plans[signal]` holds its jobs of a second ago or less.
    """
    size = facts.shape[1]
    jobs, rows = np.empty((MOST_JOBS, JOB_COLUMNS)), 0
    last_m, last_s = np.full(size, -np.inf), np.zeros(size)
    for car in cars:
        m, distance_m, speed_mps = int(car[Car.MOVEMENT]), car[Car.DISTANCE], car[Car.SPEED]
        queue, waited = int(facts[Fact.QUEUE, m]), waited_s[int(car[Car.VEHICLE])]
        arrival_s, crossing_mps = _free_arrival(
            distance_m, speed_mps, facts[Fact.SPEED, m], facts[Fact.CROSSING_SPEED, m]
        )
        green_for_s = now_s + settings[Setting.min_green_s] - lights[Light.MAY_END, m]
        ignores_green = lights[Light.PROTECTED, m] > 0 and green_for_s >= 3
        has_room = distance_m - max(last_m[queue], 0.0) > _FREE_AHEAD_M
        if speed_mps < 0.1 and (has_room or (ignores_green and last_m[queue] < 0)):
            arrival_s += settings[Setting.stall_s]
        if _add(jobs, rows, arrival_s, m, car[Car.WEIGHT], facts, settings) > rows:
            jobs[rows, Job.URGENCY] *= 1 + waited / settings[Setting.patience_s]
            jobs[rows, Job.STOP_COST] *= min(1.0, 0.3 * (speed_mps > 0.1) + speed_mps / 10)
            jobs[rows, Job.IS_SEEN] = 1.0
            # Once it is too near to stop, it no longer needs the green.
            jobs[rows, Job.AMBER_USE] = (
                crossing_mps / (2 * _DECEL_MPS2) - settings[Setting.margin_s]
            )
            if not has_room and car[Car.WEIGHT] > 0.5:
                jobs[rows, Job.ARRIVAL] = max(arrival_s, last_s[queue] + 1e-3)
            if car[Car.WEIGHT] > 0.5:
                last_s[queue] = jobs[rows, Job.ARRIVAL]
            rows += 1
        last_m[queue] = distance_m
    for m in range(size):
        if _add(jobs, rows, 0.0, m, pedestrians[m], facts, settings) > rows:
            jobs[rows, Job.STOP_COST] = jobs[rows, Job.HEADWAY] = 0.0
            jobs[rows, Job.IS_SEEN] = 1.0
            rows += 1
    if settings[Setting.watch_room]:
        _wait_for_room(jobs[:rows], links_out, plans, plan_sizes, now_s)
    flow, seen_s, approach = outlook[0], outlook[1], outlook[2]
    queue_flow, busiest = np.zeros(size), np.zeros(size, np.int64)
    for m in range(size):
        queue = int(facts[Fact.QUEUE, m])
        if queue == m or flow[m] > flow[busiest[queue]]:
            busiest[queue] = m
        queue_flow[queue] += flow[m]
    announced = np.zeros(size, np.bool_)
    for link in links_in if settings[Setting.platoon_weight] else links_in[:0]:
        total = 1e-9
        for queue in range(size):
            total += queue_flow[queue] * (approach[queue] == link[Link.ROAD])
        there = int(link[Link.SIGNAL])
        for queue in range(size):
            if approach[queue] != link[Link.ROAD] or queue_flow[queue] == 0:
                continue
            announced[queue] = True
            share = settings[Setting.platoon_weight] * queue_flow[queue] / total
            for job in plans[there, : plan_sizes[there]]:
                arrival_s = job[Plan.DEPARTURE] - now_s + link[Link.TRAVEL]
                if (
                    job[Plan.MOVEMENT] == link[Link.FEEDING]
                    and arrival_s < settings[Setting.expected_s] + 10
                ):
                    rows = _add(
                        jobs,
                        rows,
                        arrival_s,
                        busiest[queue],
                        share * job[Plan.WEIGHT],
                        facts,
                        settings,
                    )
    for queue in range(size):
        arrival_s = seen_s[queue] + 3.0
        while not announced[queue] and arrival_s < settings[Setting.expected_s]:
            weight = 6.0 * queue_flow[queue] * settings[Setting.expected_weight]
            rows = _add(jobs, rows, arrival_s, busiest[queue], weight, facts, settings)
            arrival_s += 6.0
    return jobs[:rows]


@compiled
def _wait_for_room(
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
            if job[Job.MOVEMENT] == link[Link.FEEDING]:
                room -= job[Job.WEIGHT]
                if room < 0:
                    rank = min(int(-room * count / taken), count - 1)
                    freed_s = leaving_s[rank] - now_s + link[Link.LENGTH] / _WAVE_MPS - 3.0
                    job[Job.ARRIVAL] = max(job[Job.ARRIVAL], min(freed_s, 40.0))


@compiled
def publish(jobs: Floats, approach: Floats, now_s: float, plan: Floats) -> int:
    """Write when each sensed vehicle should leave, for the neighbours. Returns their number."""
    rows = 0
    for job in jobs:
        if job[Job.IS_SEEN] and job[Job.HEADWAY]:
            plan[rows, Plan.DEPARTURE] = now_s + job[Job.DEPARTURE]
            plan[rows, Plan.MOVEMENT], plan[rows, Plan.WEIGHT] = job[Job.MOVEMENT], job[Job.WEIGHT]
            plan[rows, Plan.ROAD] = approach[int(job[Job.MOVEMENT])]
            rows += 1
    return rows
