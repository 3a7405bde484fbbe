"""Sets of closed time intervals at numbered signals, as arrays."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from networks.errors import ShingoError

TOUCH_S = 1e-7
"""Times this close count as equal."""

_MOST_ROWS = 3_000_000


def spread_out(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """(row, k) for every k with first[row] <= k < end[row]."""
    counts = np.maximum(end - first, 0)
    if counts.sum() > _MOST_ROWS:
        raise ShingoError("too many greens are within reach; narrow the speeds or split the route")
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) + (first - np.cumsum(counts) + counts)[rows]


class Times(NamedTuple):
    """Each end is signal + time·i, as complex numbers sort by signal and then by time."""

    starts: np.ndarray
    ends: np.ndarray

    @classmethod
    def of(cls, signal: Ints, from_s: Floats, to_s: Floats) -> "Times":
        return cls(signal + 1j * from_s, signal + 1j * to_s)

    @classmethod
    def union(cls, *parts: "Times") -> "Times":
        """Sorted and disjoint, as `overlaps` and `without` need."""
        starts = np.sort(np.concatenate([np.empty(0, complex), *(part.starts for part in parts)]))
        ends = np.sort(np.concatenate([np.empty(0, complex), *(part.ends for part in parts)]))
        is_edge = np.ones(len(starts) + 1, dtype=np.bool_)
        is_edge[1:-1] = starts[1:] > ends[:-1] + 1j * TOUCH_S
        return cls(starts[is_edge[:-1]], ends[is_edge[1:]])

    @property
    def signal(self) -> Ints:
        return np.asarray(self.starts.real, dtype=np.int64)

    def overlaps(self, others: "Times") -> tuple[Ints, "Times"]:
        """The parts of `others` that lie in this set, and the row that each came from."""
        rows, own = spread_out(
            np.searchsorted(self.ends, others.starts - 1j * TOUCH_S),
            np.searchsorted(self.starts, others.ends + 1j * TOUCH_S, side="right"),
        )
        low = others.starts[rows]
        high = others.ends[rows]
        starts = np.minimum(np.maximum(self.starts[own], low), high)
        return rows, Times(starts, np.maximum(np.minimum(self.ends[own], high), starts))

    def without(self, other: "Times") -> "Times":
        starts = np.append(-np.inf, other.ends + 3j * TOUCH_S)
        return Times(starts, np.append(other.starts - 3j * TOUCH_S, np.inf)).overlaps(self)[1]
