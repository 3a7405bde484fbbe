"""Flows and headways, from the vehicles that are seen to cross a signal's stop lines."""

import math

import numpy as np

from networks.arrays import Floats
from networks.signals.model import Signal

_FLOW_PERIOD_S = 30.0
_FLOW_MEMORY_S = 600.0
_USUAL_HEADWAY_S = 1.9  # assumed until some have been seen
_FIRST_GUESS = 10  # headways that the assumed one counts for
_MEMORY = 200  # headways
_LONGEST_HEADWAY_S = 4.0


class Crossings:
    """Counts by movement, and keeps moving means of the flows and of the headway."""

    def __init__(self, signal: Signal) -> None:
        self.counts = np.zeros(len(signal.movements))
        self.headway_s = _USUAL_HEADWAY_S
        self._is_straight = [any(c.turn == "s" for c in m.driven) for m in signal.movements]
        self._last_s = [-math.inf] * len(signal.movements)
        self._headways = _FIRST_GUESS
        self._flows_vps = np.zeros(len(signal.movements))
        self._counted: Floats = self.counts.copy()
        self._counted_at_s: float | None = None
        self._counted_for_s = 0.0

    def record(self, movement: int, now_s: float, had_queued: bool) -> None:
        """A headway counts if the vehicle left a queue and went straight on."""
        self.counts[movement] += 1
        headway_s = now_s - self._last_s[movement]
        self._last_s[movement] = now_s
        if had_queued and self._is_straight[movement] and headway_s < _LONGEST_HEADWAY_S:
            self._headways = min(self._headways + 1, _MEMORY)
            self.headway_s += (headway_s - self.headway_s) / self._headways

    def flows_vps(self, now_s: float) -> Floats:
        """A moving mean. It is the same array until it is brought up to date."""
        if self._counted_at_s is None:
            self._counted_at_s = now_s
        elapsed_s = now_s - self._counted_at_s
        if elapsed_s >= _FLOW_PERIOD_S:
            self._counted_for_s = min(self._counted_for_s + elapsed_s, _FLOW_MEMORY_S)
            surplus = self.counts - self._counted - self._flows_vps * elapsed_s
            self._flows_vps = self._flows_vps + surplus / max(self._counted_for_s, elapsed_s)
            self._counted = self.counts.copy()
            self._counted_at_s = now_s
        return self._flows_vps
