"""A route's timetable of greens, and a ride along it."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from controllers.advice.intervals import TOUCH_S, spread_out
from networks.arrays import Floats, Ints
from networks.errors import ShingoError
from networks.tables.ride_route import RouteSignal

KMH_PER_MPS = 3.6


@dataclass(frozen=True)
class Ride:
    """Signals are counted from 0. Section i leads from signal i to signal i + 1."""

    speeds_kmh: list[float]
    arrivals_s: list[float]
    departures_s: list[float]  # later than the arrival where the rider has to stop

    @property
    def stops(self) -> list[int]:
        times_s = zip(self.arrivals_s, self.departures_s, strict=True)
        return [i for i, (arrival_s, departure_s) in enumerate(times_s) if departure_s > arrival_s]

    @property
    def speed_changes(self) -> int:
        """While moving: after a stop any speed may follow."""
        changed = (i + 1 for i, (a, b) in enumerate(pairwise(self.speeds_kmh)) if a != b)
        return len(set(changed) - set(self.stops))

    @property
    def spread_kmh(self) -> float:
        return max(self.speeds_kmh) - min(self.speeds_kmh)


def cadence_rpm(speed_kmh: float, gear_ratio: float, wheel_m: float) -> float:
    """Turns of the crank per minute. Each is two pedal strokes, so the tempo is twice this."""
    return speed_kmh * 1000 / 60 / (gear_ratio * wheel_m)


class Timetable:
    """The usable part of every green: all but `margin_s` at each end."""

    def __init__(self, route: Sequence[RouteSignal], margin_s: float) -> None:
        self.position_m = np.cumsum([signal.distance_m for signal in route], dtype=np.float64)
        self.cycle_s = np.array([signal.cycle_s for signal in route], dtype=np.float64)
        green_s = np.array([signal.green_s for signal in route], dtype=np.float64)
        margins_s = np.where(green_s < self.cycle_s, margin_s, 0.0)
        margins_s[0] = 0.0  # the rider starts there
        self.usable_s = green_s - 2 * margins_s
        self.opens_s = np.array([signal.offset_s for signal in route]) + margins_s
        self.last = len(route) - 1
        self.deadline_s = 1e18  # for passing the last signal
        short = self.usable_s < 0
        if short.any():
            raise ShingoError(
                f"a margin of {margin_s:g} s leaves nothing of the green of signal "
                f"{short.argmax() + 1}"
            )

    def mirrored(self) -> "Timetable":
        """Reverse the route, so that time runs backwards from its last signal."""
        mirror = copy.copy(self)
        mirror.position_m = self.position_m[-1] - self.position_m[::-1]
        mirror.cycle_s = self.cycle_s[::-1]
        mirror.usable_s = self.usable_s[::-1]
        mirror.opens_s = -(self.opens_s + self.usable_s)[::-1]
        return mirror

    def greens(self, signal: Ints, from_s: Floats, to_s: Floats) -> tuple[Ints, Floats, Floats]:
        """(row, from, to) of each part of the given periods that is green."""
        return self._parts(signal, from_s, to_s, self.opens_s, self.usable_s)

    def reds(self, signal: Ints, from_s: Floats, to_s: Floats) -> tuple[Ints, Floats, Floats]:
        gap_s = 4 * TOUCH_S
        red_s = self.cycle_s - self.usable_s - 2 * gap_s
        return self._parts(signal, from_s, to_s, self.opens_s + self.usable_s + gap_s, red_s)

    def next_green_s(self, signal: Ints, time_s: Floats) -> Floats:
        opens_s = self.opens_s[signal]
        cycle_s = self.cycle_s[signal]
        return np.asarray(opens_s + np.ceil((time_s - opens_s) / cycle_s) * cycle_s)

    def earliest_end_s(self, depart_s: float, pace: float) -> float:
        """When the last signal is passed at one pace, with a wait at every red."""
        time_s = depart_s
        for k in range(1, self.last + 1):
            time_s += pace * (self.position_m[k] - self.position_m[k - 1])
            into_s = (time_s - self.opens_s[k]) % self.cycle_s[k]
            time_s += (self.cycle_s[k] - into_s) * (into_s > self.usable_s[k] + TOUCH_S)
        return float(time_s)

    def _parts(
        self, signal: Ints, from_s: Floats, to_s: Floats, starts_s: Floats, lengths_s: Floats
    ) -> tuple[Ints, Floats, Floats]:
        start_s = starts_s[signal]
        length_s = lengths_s[signal]
        cycle_s = self.cycle_s[signal]
        first = np.ceil((from_s - TOUCH_S - start_s - length_s) / cycle_s).astype(np.int64)
        last = np.floor((to_s + TOUCH_S - start_s) / cycle_s).astype(np.int64)
        rows, cycle = spread_out(first, np.where(length_s < 0, first, last + 1))
        begins_s = start_s[rows] + cycle * cycle_s[rows]
        low_s = from_s[rows]
        high_s = to_s[rows]
        return (
            rows,
            np.clip(begins_s, low_s, high_s),
            np.clip(begins_s + length_s[rows], low_s, high_s),
        )
