"""Step 1: everyone that a signal must serve, as jobs with an earliest time at the stop line."""

import math

from controllers.compiled import Table, compiled_inner
from controllers.lookahead.records import NEVER, Job, Junction, Scratch, Sensed, Settings, Way

_ACCEL_MPS2 = 2.0
_DECEL_MPS2 = 4.5
_CRUISING_SHARE = 0.95  # of the speed limit
_FULL_SPEED_MPS = 12.0
_FREE_AHEAD_M = 15.0  # a vehicle with this much room ahead is not following the one in front
_AT_LINE_M = 8.0
_REACTION_S = 3.0
LEAST_WEIGHT = 0.05


@compiled_inner
def list_jobs(here: Junction, sensed: Sensed, settings: Settings, scratch: Scratch) -> int:
    """A job for each vehicle and each lane that it may join, and for each crossing with people.

    Returns how many there are.
    """
    jobs = scratch.listed
    ways = here.ways
    count = 0
    chance = scratch.numbers[0]
    last_m = scratch.numbers[1]
    last_s = scratch.numbers[2]
    for lane in range(len(ways)):
        last_m[lane] = -NEVER
        last_s[lane] = 0.0
    for i in range(len(sensed.distance_m)):
        for m in range(len(ways)):
            chance[m] = 0.0
        for m in range(len(ways)):
            chance[ways[m].lane] += sensed.shares[i, m]
        for lane in range(len(ways)):
            if chance[lane] > LEAST_WEIGHT and count < len(jobs):
                job = jobs[count]
                count += 1
                way = _way_waited_for(here, sensed, i, lane, chance[lane], settings)
                new_job(job, ways, way, chance[lane], settings)
                _describe_vehicle(job, ways[way], sensed, i, settings)
                _note_turn(job, here, sensed, i, lane)
                if chance[lane] > 0.5:
                    if sensed.distance_m[i] - max(last_m[lane], 0.0) <= _FREE_AHEAD_M:
                        job.arrival_s = max(job.arrival_s, last_s[lane] + 1e-3)
                    last_s[lane] = job.arrival_s
                last_m[lane] = sensed.distance_m[i]
    for m in range(len(ways)):
        if sensed.pedestrians[m] > 0 and count < len(jobs):
            new_job(
                jobs[count], ways, m, sensed.pedestrians[m] * settings.pedestrian_weight, settings
            )
            jobs[count].headway_s = 0.0
            count += 1
    return count


@compiled_inner
def new_job(job: Job, ways: Table[Way], way: int, weight: float, settings: Settings) -> None:
    slowness = max(0.0, 1 - ways[way].crossing_mps / _FULL_SPEED_MPS)
    headway_s = settings.headway_s + slowness * settings.turn_headway_s
    job.way = job.turn = way
    job.weight = job.urgency = weight
    job.headway_s = weight * headway_s / ways[way].lanes
    job.arrival_s = job.amber_use_s = job.yield_chance = 0.0


@compiled_inner
def busiest_way(here: Junction, lane: int) -> int:
    best = lane
    for m in range(len(here.ways)):
        if here.ways[m].lane == lane and here.ways[m].flow_vps > here.ways[best].flow_vps:
            best = m
    return best


@compiled_inner
def _way_waited_for(
    here: Junction, sensed: Sensed, i: int, lane: int, chance: float, settings: Settings
) -> int:
    """Guess a vehicle's movement in a lane. One that stands at a green light wants another."""
    stands_at_line = sensed.speed_mps[i] < 0.1 and sensed.distance_m[i] < _AT_LINE_M
    best = lane
    best_score = -NEVER
    for m in range(len(here.ways)):
        if here.ways[m].lane == lane and sensed.shares[i, m] > 0:
            light = here.lights[here.ways[m].light]
            is_offered = light.is_green and light.may_end_s + _REACTION_S <= settings.min_green_s
            score = sensed.shares[i, m] / chance - (stands_at_line and is_offered)
            if score > best_score:
                best = m
                best_score = score
    return best


@compiled_inner
def _describe_vehicle(job: Job, way: Way, sensed: Sensed, i: int, settings: Settings) -> None:
    distance_m = sensed.distance_m[i]
    speed_mps = sensed.speed_mps[i]
    top_mps = max(_CRUISING_SHARE * way.speed_mps, speed_mps)
    reached_mps = min(top_mps, math.sqrt(speed_mps * speed_mps + 2 * _ACCEL_MPS2 * distance_m))
    cruising_m = distance_m - (top_mps * top_mps - speed_mps * speed_mps) / (2 * _ACCEL_MPS2)
    free_s = (reached_mps - speed_mps) / _ACCEL_MPS2 + max(0.0, cruising_m) / top_mps
    excess_mps = max(0.0, reached_mps - way.crossing_mps)
    job.arrival_s = free_s + min(excess_mps * excess_mps / (_DECEL_MPS2 * top_mps), 0.3 * free_s)

    job.urgency *= sensed.worth[i] * (1 + sensed.waited_s[i] / settings.patience_s)
    job.headway_s *= 1 - (1 - settings.moving_headway_share) * min(1.0, speed_mps / _FULL_SPEED_MPS)
    # Once it is too near to stop, it no longer needs the green.
    job.amber_use_s = min(reached_mps, way.crossing_mps) / (2 * _DECEL_MPS2) - settings.margin_s


@compiled_inner
def _note_turn(job: Job, here: Junction, sensed: Sensed, i: int, lane: int) -> None:
    """The likeliest of the lane's turns that give way, and the chance that it takes one."""
    most = 0.0
    for m in range(len(here.ways)):
        if here.ways[m].lane == lane and here.ways[m].gives_way:
            job.yield_chance += sensed.shares[i, m] / job.weight
            if sensed.shares[i, m] > most:
                job.turn = m
                most = sensed.shares[i, m]
