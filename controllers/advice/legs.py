"""Families of straight lines in the time-space diagram: stretches ridden at one speed.

A family is the lines that pass through given time windows at given signals. Two windows bound
the pace (s/m) from both sides, and the bounds of all pairs together are exact.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from controllers.advice.intervals import Times
from controllers.advice.ride import Timetable
from networks.arrays import Floats, Ints

_TOUCH_S_PER_M = 1e-10


@dataclass(frozen=True)
class Legs:
    """One family per row, and one window per column."""

    first: Ints  # signal
    last: Ints
    at_m: Floats
    from_s: Floats
    to_s: Floats
    fastest: Floats  # pace
    slowest: Floats

    @classmethod
    def leaving(cls, table: Timetable, times: Times, paces: tuple[float, float]) -> "Legs":
        signal = times.signal
        ones = np.ones(len(times.starts))
        columns = (table.position_m[signal], times.starts.imag, times.ends.imag)
        at_m, from_s, to_s = (column[:, None] for column in columns)
        return cls(signal, signal, at_m, from_s, to_s, paces[0] * ones, paces[1] * ones)

    @classmethod
    def joined(cls, parts: Sequence["Legs"]) -> "Legs":
        columns = np.arange(max(part.at_m.shape[1] for part in parts))

        def join(name: str) -> np.ndarray:
            arrays = (getattr(part, name) for part in parts)
            return np.concatenate(
                [a if a.ndim == 1 else a[:, columns % a.shape[1]] for a in arrays]
            )

        return cls(*map(join, vars(parts[0])))

    def __len__(self) -> int:
        return len(self.first)

    def rows(self, rows: np.ndarray) -> "Legs":
        return Legs(*(array[rows] for array in vars(self).values()))

    def times_at(self, table: Timetable, signal: Ints, is_ahead: bool) -> Times:
        """When the lines pass a signal at or beyond one end of the leg."""
        gaps_m = table.position_m[signal][:, None] - self.at_m
        early, late = (self.fastest, self.slowest) if is_ahead else (self.slowest, self.fastest)
        from_s = (self.from_s + early[:, None] * gaps_m).max(axis=1)
        to_s = (self.to_s + late[:, None] * gaps_m).min(axis=1)
        return Times.of(signal, from_s, np.maximum(from_s, to_s))

    def through(self, table: Timetable, rows: Ints, times: Times) -> "Legs":
        """Each of `rows` narrowed to one more window, which must lie within its reach."""
        own = self.rows(rows)
        signal = times.signal
        at_m = table.position_m[signal][:, None]
        from_s = times.starts.imag[:, None]
        to_s = times.ends.imag[:, None]
        gaps_m = at_m - own.at_m
        gaps_m[gaps_m == 0] = np.nan
        a, b = (from_s - own.to_s) / gaps_m, (to_s - own.from_s) / gaps_m
        fastest = np.fmin(np.fmax(own.fastest, np.fmax.reduce(np.minimum(a, b), 1)), own.slowest)
        slowest = np.fmin(own.slowest, np.fmin.reduce(np.maximum(a, b), 1))
        return Legs(
            own.first,
            np.maximum(own.last, signal),
            np.concatenate((own.at_m, at_m), axis=1),
            np.concatenate((own.from_s, from_s), axis=1),
            np.concatenate((own.to_s, to_s), axis=1),
            fastest,
            np.maximum(fastest, slowest),
        )

    def within(self, paces: tuple[float, float]) -> "Legs":
        fastest = np.maximum(self.fastest, paces[0])
        slowest = np.minimum(self.slowest, paces[1])
        narrowed = replace(self, fastest=fastest, slowest=np.maximum(fastest, slowest))
        return narrowed.rows(fastest <= slowest + _TOUCH_S_PER_M)

    def extended(self, table: Timetable, into_red: bool) -> "Legs":
        """Extend the legs to the next signal, and split them by its greens or by its reds."""
        reach = self.times_at(table, self.last + 1, is_ahead=True)
        parts = table.reds if into_red else table.greens
        rows, from_s, to_s = parts(self.last + 1, reach.starts.imag, reach.ends.imag)
        return self.through(table, rows, Times.of(self.last[rows] + 1, from_s, to_s))

    def unfinished(self, table: Timetable) -> "Legs":
        return self.rows(self.last < table.last)

    def on_green(self, table: Timetable) -> Iterator["Legs"]:
        """The families that pass one more signal on green, then two, and so on."""
        legs = self
        while len(legs := legs.unfinished(table).extended(table, into_red=False)):
            yield legs

    def ends(self, table: Timetable, is_stop: bool) -> Times:
        """When the rider can leave the last signal."""
        times = self.times_at(table, self.last, is_ahead=True)
        if not is_stop:
            return times
        green_s = table.next_green_s(self.last, times.starts.imag)
        return Times.of(self.last, green_s, green_s)
