"""Everyone a signal must serve, as jobs with an earliest time at the stop line."""

import math
from enum import IntEnum

import numpy as np

from controllers.interface.observation import Floats
from controllers.prediction.assignment import Car
from controllers.prediction.compiled import compiled
from controllers.prediction.layout import Fact, Light

_ACCEL_MPS2 = 2.0
_DECEL_MPS2 = 4.5
_CRUISING_SHARE = 0.95  # of the speed limit
_FREE_AHEAD_M = 15.0  # a vehicle with this much room ahead is not following the one in front
_FULL_SPEED_MPS = 12.0
_LEAST_WEIGHT = 0.04


class Job(IntEnum):
    ARRIVAL = 0  # s from now, if nothing were in its way
    MOVEMENT = 1
    WEIGHT = 2  # the chance that it exists, or the number of people
    URGENCY = 3  # cost per second of delay
    STOP_COST = 4
    HEADWAY = 5  # s that it takes of its queue's green
    IS_SEEN = 6  # by this signal's own sensors
    AMBER_USE = 7  # s before crossing at which its green may end
    DEPARTURE = 8  # s from now, in the chosen schedule
    VEHICLE = 9  # its row in the observation, or −1
    TURN = 10  # the movement that it probably takes; MOVEMENT is the one that it waits for


class Setting(IntEnum):
    """The controller's parameters as an array; conf/controller/lookahead.yaml explains them."""

    HEADWAY_S = 0
    START_UP_S = 1
    STOP_COST_S = 2
    PATIENCE_S = 3
    STALL_S = 4
    LEAD_S = 5
    GAP_S = 6
    MARGIN_S = 7
    DEPTH = 8
    ANNOUNCE_S = 9
    WATCH_ROOM = 10
    DELIBERATE_RED = 11
    MIN_GREEN_S = 12
    TURN_HEADWAY_S = 13
    YIELD_GAP_S = 14
    DROP_IDLE = 15
    BY_MOVEMENT = 16
    MOVING_HEADWAY_SHARE = 17
    YIELD_HEADWAY_S = 18
    PROTECT_TURNERS = 19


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
def add_job(
    jobs: Floats, row: int, arrival_s: float, m: int, weight: float, facts: Floats, settings: Floats
) -> int:
    if weight < _LEAST_WEIGHT or row == len(jobs):
        return row
    slowness = max(0.0, 1 - facts[Fact.CROSSING_SPEED, m] / _FULL_SPEED_MPS)
    headway_s = settings[Setting.HEADWAY_S] + slowness * settings[Setting.TURN_HEADWAY_S]
    jobs[row, Job.ARRIVAL], jobs[row, Job.MOVEMENT] = arrival_s, m
    jobs[row, Job.WEIGHT] = jobs[row, Job.URGENCY] = weight
    jobs[row, Job.STOP_COST] = weight * settings[Setting.STOP_COST_S]
    jobs[row, Job.HEADWAY] = weight * headway_s / facts[Fact.LANES, m]
    jobs[row, Job.IS_SEEN] = jobs[row, Job.AMBER_USE] = 0.0
    jobs[row, Job.TURN] = m
    jobs[row, Job.DEPARTURE], jobs[row, Job.VEHICLE] = np.inf, -1
    return row + 1


@compiled
def list_jobs(
    cars: Floats,
    main: Floats,
    waited_s: Floats,
    pedestrians: Floats,
    facts: Floats,
    lights: Floats,
    now_s: float,
    settings: Floats,
) -> tuple[Floats, int]:
    """A table with room for more, and how many rows the sensed vehicles and people fill."""
    size = facts.shape[1]
    jobs, rows = np.empty((MOST_JOBS, JOB_COLUMNS)), 0
    last_m, last_s = np.full(size, -np.inf), np.zeros(size)
    for car in cars:
        turn, distance_m, speed_mps = int(car[Car.MOVEMENT]), car[Car.DISTANCE], car[Car.SPEED]
        m = turn if main[turn] < 0 else int(main[turn])
        queue, waited = int(facts[Fact.QUEUE, m]), waited_s[int(car[Car.VEHICLE])]
        arrival_s, crossing_mps = _free_arrival(
            distance_m, speed_mps, facts[Fact.SPEED, m], facts[Fact.CROSSING_SPEED, m]
        )
        green_for_s = now_s + settings[Setting.MIN_GREEN_S] - lights[Light.MAY_END, m]
        ignores_green = lights[Light.PROTECTED, m] > 0 and green_for_s >= 3
        has_room = distance_m - max(last_m[queue], 0.0) > _FREE_AHEAD_M
        if speed_mps < 0.1 and ignores_green and last_m[queue] < 0 and not has_room:
            arrival_s += settings[Setting.STALL_S]
        if add_job(jobs, rows, arrival_s, m, car[Car.WEIGHT], facts, settings) > rows:
            jobs[rows, Job.URGENCY] *= 1 + waited / settings[Setting.PATIENCE_S]
            jobs[rows, Job.STOP_COST] *= min(1.0, 0.3 * (speed_mps > 0.1) + speed_mps / 10)
            jobs[rows, Job.TURN] = turn
            saving = 1 - settings[Setting.MOVING_HEADWAY_SHARE]
            jobs[rows, Job.HEADWAY] *= 1 - saving * min(1.0, speed_mps / _FULL_SPEED_MPS)
            jobs[rows, Job.IS_SEEN], jobs[rows, Job.VEHICLE] = 1.0, car[Car.VEHICLE]
            # Once it is too near to stop, it no longer needs the green.
            jobs[rows, Job.AMBER_USE] = (
                crossing_mps / (2 * _DECEL_MPS2) - settings[Setting.MARGIN_S]
            )
            if not has_room and car[Car.WEIGHT] > 0.5:
                jobs[rows, Job.ARRIVAL] = max(arrival_s, last_s[queue] + 1e-3)
            if car[Car.WEIGHT] > 0.5:
                last_s[queue] = jobs[rows, Job.ARRIVAL]
            rows += 1
        last_m[queue] = distance_m
    for m in range(size):
        if add_job(jobs, rows, 0.0, m, pedestrians[m], facts, settings) > rows:
            jobs[rows, Job.STOP_COST] = jobs[rows, Job.HEADWAY] = 0.0
            jobs[rows, Job.IS_SEEN] = 1.0
            rows += 1
    return jobs, rows
