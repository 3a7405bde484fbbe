"""Estimate the traffic beyond a signal's sight from what its sensors have seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controllers.interface.methods import DECISION_PERIOD_S
from controllers.sensing.tracking import SERIAL, Reading
from networks.arrays import Floats
from networks.signals.approaches import ApproachLane
from networks.sumo_files.roads import Roads

_MEMORY_S = 600.0
_FIRST_GUESS_S = 60.0  # for which the assumed rate counts
_FIRST_GUESS_VPS = 0.1
_TAIL_M = 20.0  # at a road's start, where a halted vehicle shows that it is full
_QUEUED_MPS = 2.0
_GAP_S = 4.0  # without an entry, while there is room, that shows that nobody is left
# A road that is full shows only what it lets in, so more must be coming than it has shown.
_UNMET_SHARE = 1.35


@dataclass(slots=True)
class _Source:
    """A road on which vehicles can come into sight: at its edge, or out of a car park."""

    rows: list[int]
    rate_vps: float = _FIRST_GUESS_VPS
    queue: float = 0.0
    entered: int = 0
    is_full: bool = False
    idle_s: float = 0.0


class Unseen:
    """While a queue reaches the edge of sight, arrivals go on behind it at the usual rate.

    They are taken off as they come into sight, and are all gone once that stream has a gap.
    """

    def __init__(self, roads: Roads, lanes: Sequence[ApproachLane], range_m: float) -> None:
        edges = {lane.lane.edge for lane in lanes}
        sources: dict[str, _Source] = {}
        self._source_of: dict[int, _Source] = {}  # by row
        self._tail_from_m = [math.inf] * len(lanes)
        rows = {lane.lane.id: row for row, lane in enumerate(lanes)}
        for row, lane in enumerate(lanes):
            edge = lane.lane.edge
            ways_in = [c for c in roads.entering[edge] if c.turn.lower() != "t"]
            if not roads.is_street(edge):
                continue
            is_outermost = not any(c.source.edge in edges for c in ways_in)
            source = sources.setdefault(edge, _Source([], _FIRST_GUESS_VPS if is_outermost else 0))
            source.rows.append(row)
            self._tail_from_m[row] = min(lane.start_to_line_m, range_m) - _TAIL_M
            inside = (x.id for c in ways_in for x in roads.lanes_inside(c) if x.id in rows)
            self._source_of |= dict.fromkeys([row, *map(rows.__getitem__, inside)], source)
        self._sources = list(sources.values())
        self._watched_s = _FIRST_GUESS_S
        self._serials: set[int] = set()
        self.is_empty = True

    def update(self, readings: Sequence[Reading]) -> None:
        self._watched_s = min(self._watched_s + DECISION_PERIOD_S, _MEMORY_S)
        known = self._serials
        self._serials = {r[SERIAL] for r in readings}
        tail_from_m = self._tail_from_m
        for distance_m, speed_mps, row, _, _, _, serial in readings:
            if speed_mps < _QUEUED_MPS and distance_m > tail_from_m[row]:
                self._source_of[row].is_full = True
            if serial not in known and serial >= 0 and row in self._source_of:
                self._source_of[row].entered += 1
        self.is_empty = True
        for source in self._sources:
            expected = source.rate_vps * DECISION_PERIOD_S
            source.rate_vps += (source.entered - expected) / self._watched_s
            if (source.is_full and source.rate_vps) or source.queue:
                is_busy = source.is_full or source.entered
                source.idle_s = 0.0 if is_busy else source.idle_s + DECISION_PERIOD_S
                queue = max(source.queue + _UNMET_SHARE * expected - source.entered, expected)
                source.queue = queue if source.idle_s < _GAP_S else 0.0
                self.is_empty = False
            source.entered = 0
            source.is_full = False

    def queues(self, shares: Floats) -> Floats:
        """Share out the unseen queues among the movements. `shares` are by [row, movement]."""
        found = np.zeros(shares.shape[1])
        for source in () if self.is_empty else self._sources:
            if source.queue:
                found += source.queue / len(source.rows) * shares[source.rows].sum(axis=0)
        return found
