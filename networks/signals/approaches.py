"""The roads that lead to a signal and away from it, measured by distance rather than by lane."""

import heapq
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from networks.signals.model import Signal
from networks.sumo_files.roads import Connection, Lane, Roads

_FARTHEST_NEIGHBOUR_M = 1500.0


@dataclass(frozen=True)
class ApproachLane:
    lane: Lane
    start_to_line_m: float  # from the start of the lane to the stop line
    reachable: frozenset[int]  # the movements that a vehicle here might take
    direct: frozenset[int]  # those of them that need no lane change


@dataclass(frozen=True)
class Exit:
    """The road that a movement feeds, followed straight on to the next signal."""

    lanes: tuple[tuple[Lane, float], ...]  # each with its start's distance from the junction, m
    length_m: float
    next_signal: str | None
    next_movements: frozenset[int]


def upstream_edges(
    roads: Roads, approaches: Iterable[str], range_m: float, boundaries: Collection[str]
) -> dict[str, tuple[float, str]]:
    """Each edge that ends within range of an approach's end: (distance in m, that approach).

    The search stops at the signals in `boundaries`, and does not follow U-turns, which would
    count traffic that is driving away.
    """
    found: dict[str, tuple[float, str]] = {}
    frontier = [(0.0, edge, edge) for edge in sorted(set(approaches))]
    while frontier:
        end_m, edge, approach = heapq.heappop(frontier)
        if edge in found or end_m > range_m:
            continue
        found[edge] = (end_m, approach)
        for connection in roads.entering[edge]:
            if connection.signal_id not in boundaries and connection.turn.lower() != "t":
                before_m = end_m + roads.edges[edge].length_m + roads.length_inside_m(connection)
                heapq.heappush(frontier, (before_m, connection.source.edge, approach))
    return found


def approach_lanes(
    roads: Roads, signal: Signal, range_m: float, signals: Collection[str]
) -> list[ApproachLane]:
    """Every lane within `range_m` upstream of a signal, as far as the neighbouring `signals`."""
    own = [c for m in signal.movements for c in m.driven]
    edges = upstream_edges(roads, (c.source.edge for c in own), range_m, signals)
    found: dict[str, ApproachLane] = {}
    for edge, (end_m, approach) in edges.items():
        reachable = frozenset(c.link for c in own if c.source.edge == approach)
        for lane in roads.edges[edge].vehicle_lanes:
            if edge == approach:
                direct = frozenset(c.link for c in own if c.source is lane)
            else:
                ahead = (found.get(c.target.id) for c in roads.leaving[lane.id])
                direct = frozenset().union(*(a.direct for a in ahead if a)) & reachable
            found[lane.id] = ApproachLane(
                lane, end_m + lane.length_m, reachable, direct or reachable
            )
    for edge in edges:
        for connection in roads.entering[edge]:
            after = found.get(connection.target.id)
            if after:
                start_m = after.start_to_line_m
                for lane in reversed(roads.lanes_inside(connection)):
                    start_m += lane.length_m
                    found[lane.id] = ApproachLane(lane, start_m, after.reachable, after.direct)
    return [a for a in found.values() if a.start_to_line_m - a.lane.length_m <= range_m]


def _follow_exit(roads: Roads, connection: Connection, signals: Mapping[str, Signal]) -> Exit:
    """Follow the road after a connection until it meets a signal, ends or only turns off."""
    lanes: list[tuple[Lane, float]] = []
    edge = connection.target.edge
    length_m = 0.0
    seen = set()
    while edge not in seen and length_m < _FARTHEST_NEIGHBOUR_M:
        seen.add(edge)
        lanes += [(lane, length_m) for lane in roads.edges[edge].vehicle_lanes]
        length_m += roads.edges[edge].length_m
        onward = roads.onward(edge)
        signalled = [c for c in onward if c.signal_id in signals]
        if signalled:
            links = frozenset(c.link for c in signalled)
            return Exit(tuple(lanes), length_m, signalled[0].signal_id, links)
        onward = [c for c in onward if c.turn.lower() != "t"]
        only_one_way = len({c.target.edge for c in onward}) == 1
        ahead = next((c for c in onward if c.turn == "s" or only_one_way), None)
        if ahead is None:
            break
        edge = ahead.target.edge
        length_m += roads.length_inside_m(ahead)
    return Exit(tuple(lanes), length_m, None, frozenset())


def exits(
    roads: Roads, signal: Signal, signals: Mapping[str, Signal]
) -> list[tuple[int, Connection, Exit]]:
    """(movement, connection, road) for each road that a movement leads to. It can have several."""
    turns = {(m.index, c.target.edge): c for m in signal.movements for c in reversed(m.driven)}
    return [(index, c, _follow_exit(roads, c, signals)) for (index, _), c in turns.items()]


def next_queues(
    roads: Roads, signal: Signal, signals: Mapping[str, Signal]
) -> list[tuple[NDArray[np.float64], str, NDArray[np.float64]]]:
    """Per road to a neighbour: (the movements that feed it, that signal, its movements there).

    Movements are given as vectors. One that leads to several roads feeds each in equal parts.
    """
    found = exits(roads, signal, signals)
    ways = Counter(index for index, _, _ in found)
    feeding: dict[tuple[str, frozenset[int]], NDArray[np.float64]] = {}
    for index, _, road in found:
        if road.next_signal is not None:
            key = (road.next_signal, road.next_movements)
            feeding.setdefault(key, np.zeros(len(signal.movements)))[index] += 1 / ways[index]
    return [(own, there, _indicator(signals[there], fed)) for (there, fed), own in feeding.items()]


def _indicator(signal: Signal, movements: Collection[int]) -> NDArray[np.float64]:
    return np.array([float(m.index in movements) for m in signal.movements])
