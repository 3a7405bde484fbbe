"""The paper's method: ride at one speed as far as that meets green, and start again from there."""

from collections.abc import Sequence

import numpy as np

from controllers.advice.intervals import Times
from controllers.advice.legs import Legs
from controllers.advice.ride import KMH_PER_MPS, Ride, Timetable
from controllers.advice.solver import paces_of, ride_along
from networks.tables.ride_route import RouteSignal


def constant_speeds_kmh(
    route: Sequence[RouteSignal], min_kmh: float = 8.0, max_kmh: float = 16.0
) -> tuple[int, list[tuple[float, float]]]:
    """Leaving as the first signal turns green: the most sections that one speed passes on green,
    and every interval of speeds that does so."""
    legs = _longest(Timetable(route, 0.0), 0, route[0].offset_s, paces_of(min_kmh, max_kmh))
    speeds_kmh = KMH_PER_MPS / np.column_stack((legs.slowest, legs.fastest))
    return int(legs.last[0]), sorted(map(tuple, speeds_kmh.tolist()))


def longest_prefix_ride(
    route: Sequence[RouteSignal],
    min_kmh: float = 8.0,
    max_kmh: float = 16.0,
    margin_s: float = 0.0,
    depart_s: float | None = None,
) -> Ride:
    """Ride as far as one speed allows, and start again from the true arrival time there."""
    table = Timetable(route, margin_s)
    paces = paces_of(min_kmh, max_kmh)
    signal = 0
    time_s = route[0].offset_s if depart_s is None else depart_s
    stretches = []
    while signal < table.last:
        legs = _longest(table, signal, time_s, paces)
        widest = int((legs.slowest - legs.fastest).argmax())
        pace = (legs.fastest + legs.slowest)[widest] / 2
        last = max(int(legs.last[0]), signal + 1)
        is_stop = legs.last[0] == signal
        leave_s = time_s + pace * (table.position_m[last] - table.position_m[signal])
        leave_s = float(table.next_green_s(np.array(last), leave_s)) if is_stop else leave_s
        stretches.append((signal, last, time_s, pace, leave_s if is_stop else None))
        signal = last
        time_s = leave_s
    return ride_along(table, stretches)


def _longest(table: Timetable, signal: int, time_s: float, paces: tuple[float, float]) -> Legs:
    now_s = np.array([time_s], dtype=np.float64)
    start = Legs.leaving(table, Times.of(np.array([signal]), now_s, now_s), paces)
    return [start, *start.on_green(table)][-1]
