"""The best ride past signals with any cycles, greens and offsets.

A ride is a chain of legs, each at one speed and ending on green or in a stop. A breadth-first
search finds every time that can be reached with so many stops and legs, which gives the least of
both. The legs of those optimal rides are then searched for the narrowest range of speeds.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controllers.advice.intervals import Times
from controllers.advice.legs import Legs
from controllers.advice.ride import KMH_PER_MPS, Ride, Timetable
from networks.errors import ShingoError
from networks.tables.ride_route import RouteSignal

SPREAD_TOLERANCE_KMH = 0.005  # the spread is within twice this of the least
_ROUNDING_S = 1e-3

Stretch = tuple[int, int, float, float, float | None]
"""First signal, last signal, time of leaving the first, pace, and the end of a stop at the last."""


class _Level(NamedTuple):
    stops: int
    legs: int

    def after(self, is_stop: bool) -> "_Level":
        return _Level(self.stops + is_stop, self.legs + 1)


_Graph = dict[tuple[_Level, bool], Legs]
"""The legs that leave each level, by whether they end in a stop."""
_START = _Level(0, 0)


def paces_of(min_kmh: float, max_kmh: float) -> tuple[float, float]:
    if not 0 < min_kmh <= max_kmh < np.inf:
        raise ShingoError(f"the speeds must be above 0 and in order, not {min_kmh:g}, {max_kmh:g}")
    return KMH_PER_MPS / max_kmh, KMH_PER_MPS / min_kmh


def best_ride(
    route: Sequence[RouteSignal],
    min_kmh: float = 8.0,
    max_kmh: float = 16.0,
    margin_s: float = 0.0,
    depart_s: float | None = None,
    within_s: float = 0.0,
    extra_time: float | None = None,
) -> Ride:
    """Fewest stops, then fewest speed changes, then the smallest spread of speeds.

    The rider leaves at `depart_s`, by default as the first signal turns green, or at the best
    green moment up to `within_s` later. Every light is passed `margin_s` inside its green.
    `extra_time` is a budget: the ride ends no later than the fastest one from the earliest
    departure would, plus that share of its time.
    """
    table = Timetable(route, margin_s)
    earliest_s = np.array([route[0].offset_s if depart_s is None else depart_s], dtype=np.float64)
    first = np.zeros(1, dtype=np.int64)
    rows, from_s, to_s = table.greens(first, earliest_s, earliest_s + within_s)
    if not len(rows):
        from_s = to_s = table.next_green_s(first, earliest_s)
    start = Times.union(Times.of(np.zeros(len(from_s), dtype=np.int64), from_s, to_s))
    if extra_time is not None:
        fastest_s = table.earliest_end_s(from_s[0], paces_of(min_kmh, max_kmh)[0]) - from_s[0]
        table.deadline_s = from_s[0] + (1 + extra_time) * fastest_s + _ROUNDING_S
    explored, goal = _explore(table, start, paces_of(min_kmh, max_kmh))
    graph = _on_optimal_rides(table, explored, goal)

    def narrowed(low_kmh: float, high_kmh: float) -> _Graph | None:
        paces = paces_of(max(low_kmh, min_kmh), min(high_kmh, max_kmh))
        return _reachable(table, graph, start, goal, paces)

    best = _pick(table, narrowed(min_kmh, max_kmh) or graph, goal)
    # Branch and bound over squares of (lowest, highest) speed, each known by its loosest corner.
    squares = [(0.0, max_kmh - min_kmh, min_kmh, max_kmh)]
    least_kmh = best.spread_kmh
    found = None
    known: list[tuple[float, float, bool]] = []
    while squares and squares[0][0] < least_kmh - SPREAD_TOLERANCE_KMH:
        _, size, low, high = heapq.heappop(squares)
        if any(a <= low and high <= b for a, b, is_feasible in known if not is_feasible):
            continue
        if not any(low <= a and b <= high for a, b, is_feasible in known if is_feasible):
            known.append((low, high, narrowed(low, high) is not None))
            if not known[-1][2]:
                continue
            if high - low < least_kmh:
                least_kmh = high - low
                found = (low, high)
        for a in (low, low + size / 2):
            for b in (high, high - size / 2):
                if a < b:
                    heapq.heappush(squares, (max(b - a - size, 0.0), size / 2, a, b))
    if found is None:
        return best
    # A little room keeps the ride off the very edges of its greens.
    room_kmh = SPREAD_TOLERANCE_KMH / 2
    return _pick(table, narrowed(found[0] - room_kmh, found[1] + room_kmh) or graph, goal)


def ride_along(table: Timetable, stretches: Sequence[Stretch]) -> Ride:
    ride = Ride([], [float(stretches[0][2])], [float(stretches[0][2])])
    for first, last, leave_s, pace, resume_s in stretches:
        times_s = leave_s + pace * (
            table.position_m[first + 1 : last + 1] - table.position_m[first]
        )
        ride.speeds_kmh.extend([float(KMH_PER_MPS / pace)] * (last - first))
        ride.arrivals_s.extend(times_s.tolist())
        ride.departures_s.extend(times_s.tolist())
        if resume_s is not None:
            ride.departures_s[-1] = resume_s
    return ride


def _explore(
    table: Timetable, start: Times, paces: tuple[float, float]
) -> tuple[dict[tuple[_Level, bool], list[Legs]], _Level]:
    """Every leg from the levels below the first that reaches the last signal, and that level."""
    explored: dict[tuple[_Level, bool], list[Legs]] = {}
    pending: dict[_Level, list[Times]] = defaultdict(list, {_START: [start]})
    unstopped: dict[_Level, list[Legs]] = {}
    visited = Times.union()
    finishing = _one_leg_from_the_end(table, start, paces)
    signals = np.arange(table.last + 1)
    latest_s = table.deadline_s - paces[0] * (table.position_m[-1] - table.position_m)
    in_time = Times.of(signals, np.full(len(signals), -1e18), latest_s)
    while True:
        level = min([*pending, *(source.after(True) for source in unstopped)])
        # Legs into a red are only worked out once it is clear that there must be a stop.
        source = _Level(level.stops - 1, level.legs - 1)
        parts = unstopped.pop(source, None)
        if parts:
            stops = [legs.unfinished(table).extended(table, into_red=True) for legs in parts]
            explored[source, True] = stops
            pending[level] += [legs.ends(table, is_stop=True) for legs in stops]
        fresh = in_time.overlaps(Times.union(*pending.pop(level)))[1].without(visited)
        if (fresh.signal == table.last).any():
            return explored, level
        if not level.stops and len(finishing.overlaps(fresh)[0]):
            fresh = finishing.overlaps(fresh)[1]
        if len(fresh.starts):
            visited = Times.union(visited, fresh)
            leaving = Legs.leaving(table, fresh, paces)
            explored[level, False] = passing = list(leaving.on_green(table))
            pending[level.after(False)] += [legs.ends(table, is_stop=False) for legs in passing]
            unstopped[level] = [leaving, *passing]


def _one_leg_from_the_end(table: Timetable, start: Times, paces: tuple[float, float]) -> Times:
    """Found by riding backwards in time. It spares the last and widest level of the search."""
    mirror = table.mirrored()
    length_m = table.position_m[-1]
    from_s = start.starts.imag[:1]
    to_s = start.ends.imag[-1:]
    first = np.zeros(1, dtype=np.int64)
    rows, *spans_s = mirror.greens(
        first,
        -np.minimum(to_s + paces[1] * length_m, table.deadline_s),
        -from_s - paces[0] * length_m,
    )
    if not len(rows):
        return Times.union()
    leaving = Legs.leaving(mirror, Times.of(rows, *spans_s), paces)
    ends = Times.union(*(legs.ends(mirror, is_stop=False) for legs in leaving.on_green(mirror)))
    return Times.union(Times(table.last - ends.ends, table.last - ends.starts))


def _finish(table: Timetable) -> Times:
    return Times.of(np.array([table.last]), np.array([-1e18]), np.array([table.deadline_s]))


def _on_optimal_rides(
    table: Timetable, explored: dict[tuple[_Level, bool], list[Legs]], goal: _Level
) -> _Graph:
    """Work back from the goal, and keep only the legs that lead to it."""
    useful = {goal: _finish(table)}
    graph: _Graph = {}
    for (level, is_stop), parts in sorted(explored.items(), reverse=True):
        target = useful.get(level.after(is_stop))
        if target is None:
            continue
        kept = []
        for legs in parts:
            rows, times = target.overlaps(legs.ends(table, is_stop))
            if len(rows):
                kept.append(legs.rows(rows) if is_stop else legs.through(table, rows, times))
        if kept:
            graph[level, is_stop] = legs = Legs.joined(kept)
            starts = legs.times_at(table, legs.first, is_ahead=False)
            useful[level] = Times.union(starts, useful.get(level, starts))
    return dict(sorted(graph.items()))


def _reachable(
    table: Timetable, graph: _Graph, start: Times, goal: _Level, paces: tuple[float, float]
) -> _Graph | None:
    """The graph narrowed to a range of paces, or None if no ride then gets through."""
    reached: dict[_Level, list[Times]] = defaultdict(list, {_START: [start]})
    narrowed: _Graph = {}
    for (level, is_stop), legs in graph.items():
        if level in reached and len(legs := legs.within(paces)):
            starts = legs.times_at(table, legs.first, is_ahead=False)
            rows, times = Times.union(*reached[level]).overlaps(starts)
            if len(rows):
                narrowed[level, is_stop] = legs = legs.through(table, rows, times)
                reached[level.after(is_stop)].append(legs.ends(table, is_stop))
    return narrowed if goal in reached else None


def _pick(table: Timetable, graph: _Graph, goal: _Level) -> Ride:
    """One ride through the graph, chosen from its end, in the middle of what is possible."""
    target = _finish(table)
    level = goal
    stretches = []
    while level != _START:
        options = []
        for is_stop in (False, True):
            source = _Level(level.stops - is_stop, level.legs - 1)
            legs = graph.get((source, is_stop))
            if legs is not None:
                rows, times = target.overlaps(legs.ends(table, is_stop))
                if len(rows):
                    legs = legs.rows(rows) if is_stop else legs.through(table, rows, times)
                    room = legs.slowest - legs.fastest
                    options.append(
                        (room.max(), is_stop, source, legs.rows(np.array([room.argmax()])))
                    )
        _, is_stop, level, leg = max(options, key=lambda option: option[0])
        pace = float(leg.fastest[0] + leg.slowest[0]) / 2
        starts = leg.within((pace, pace)).times_at(table, leg.first, is_ahead=False)
        middle = (starts.starts + starts.ends) / 2
        target = Times(middle, middle)
        resume_s = float(leg.ends(table, True).starts.imag[0]) if is_stop else None
        stretches.append((int(leg.first[0]), int(leg.last[0]), middle.imag[0], pace, resume_s))
    return ride_along(table, stretches[::-1])
