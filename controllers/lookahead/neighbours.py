"""Steps 2 and 5: what neighbouring signals tell each other, which is when their vehicles leave."""

from controllers.compiled import compiled_inner
from controllers.lookahead.jobs import LEAST_WEIGHT, busiest_way, new_job
from controllers.lookahead.records import Board, Junction, Problem, Scratch, Settings


@compiled_inner
def add_platoons(
    here: Junction, board: Board, now_s: float, count: int, settings: Settings, scratch: Scratch
) -> int:
    """Add the vehicles that neighbours are about to release, shared out by the flows seen.

    Departures further ahead are left out, since the neighbour may yet change its mind.
    """
    ways = here.ways
    lane_vps = scratch.numbers[0]
    road_vps = scratch.numbers[1]
    for m in range(len(ways)):
        lane_vps[m] = road_vps[m] = 0.0
    for way in ways:
        lane_vps[way.lane] += way.flow_vps
        road_vps[way.road] += way.flow_vps
    for road in here.roads_in:
        for k in range(board.sizes[road.upstream] if road.is_in_sight else 0):
            coming = board.departures[road.upstream, k]
            if coming.clock_s - now_s >= settings.announce_s:
                break
            for lane in range(len(ways) if coming.way == road.way else 0):
                weight = coming.weight * lane_vps[lane] / max(road_vps[road.approach], 1e-9)
                if (
                    ways[lane].road == road.approach
                    and weight > LEAST_WEIGHT
                    and count < len(scratch.listed)
                ):
                    new_job(scratch.listed[count], ways, busiest_way(here, lane), weight, settings)
                    scratch.listed[count].arrival_s = coming.clock_s - now_s + road.travel_s
                    count += 1
    return count


@compiled_inner
def publish(here: Junction, problem: Problem, now_s: float, board: Board) -> None:
    """Post when each sensed vehicle should leave, earliest first."""
    posted = board.departures[here.number]
    size = 0
    for job in problem.jobs:
        if job.is_seen:
            k = size
            size += 1
            while k and posted[k - 1].clock_s > now_s + job.planned_s:
                posted[k] = posted[k - 1]
                k -= 1
            posted[k].clock_s = now_s + job.planned_s
            posted[k].weight = job.weight
            posted[k].way = job.way
    board.sizes[here.number] = size
