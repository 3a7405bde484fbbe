"""Steps 2 and 5: what neighbouring signals tell each other, which is when their vehicles leave."""

from controllers.compiled import compiled_inner
from controllers.lookahead.jobs import LEAST_WEIGHT, new_job
from controllers.lookahead.records import Board, Junction, Problem, Scratch, Settings

_IN_JUNCTION = 2.0  # vehicles that a full road leaves standing behind it


@compiled_inner
def _vehicles_on(board: Board, signal: int, approach: int) -> float:
    total = 0.0
    for k in range(board.sizes[signal]):
        total += board.departures[signal, k].weight * (board.departures[signal, k].road == approach)
    return total


@compiled_inner
def weigh_full_roads(
    here: Junction, board: Board, count: int, settings: Settings, scratch: Scratch
) -> None:
    """A queue that fills the road from another signal holds up that signal's traffic too."""
    fill = scratch.numbers[0]
    for m in range(len(here.ways)):
        fill[m] = 0.0
    for road in here.roads_in:
        vehicles = _vehicles_on(board, here.number, road.approach)
        fill[road.approach] = min(1.0, vehicles / (road.storage + _IN_JUNCTION))
    for j in range(count):
        job = scratch.listed[j]
        job.urgency *= 1 + settings.full_road_weight * fill[here.ways[job.way].road] ** 2


@compiled_inner
def add_platoons(
    here: Junction, board: Board, now_s: float, count: int, settings: Settings, scratch: Scratch
) -> int:
    """Add the vehicles that neighbours are about to release, shared out by the flows seen.

    Departures further ahead are left out, since the neighbour may yet change its mind.
    """
    ways, lane_vps, road_vps = here.ways, scratch.numbers[0], scratch.numbers[1]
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
                    new_job(scratch.listed[count], ways, _busiest(here, lane), weight, settings)
                    scratch.listed[count].arrival_s = coming.clock_s - now_s + road.travel_s
                    count += 1
    return count


@compiled_inner
def _busiest(here: Junction, lane: int) -> int:
    best = lane
    for m in range(len(here.ways)):
        if here.ways[m].lane == lane and here.ways[m].flow_vps > here.ways[best].flow_vps:
            best = m
    return best


@compiled_inner
def publish(here: Junction, problem: Problem, now_s: float, board: Board) -> None:
    """Post when each sensed vehicle should leave, earliest first."""
    posted, size = board.departures[here.number], 0
    for job in problem.jobs:
        if job.is_seen:
            k, size = size, size + 1
            while k and posted[k - 1].clock_s > now_s + job.planned_s:
                posted[k] = posted[k - 1]
                k -= 1
            posted[k].clock_s, posted[k].weight = now_s + job.planned_s, job.weight
            posted[k].way, posted[k].road = job.way, here.ways[job.way].road
    board.sizes[here.number] = size
