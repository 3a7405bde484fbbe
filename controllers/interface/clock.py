"""Simulation time, which advances in steps."""

import math

EPSILON_S = 1e-6  # sums of steps are not exact


class Ticker:
    """Is due once in each period, at the first step that it can. A late step adds no lag."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._due_s = -math.inf

    def is_due(self, now_s: float) -> bool:
        if now_s + EPSILON_S < self._due_s:
            return False
        is_first = self._due_s == -math.inf
        self._due_s = (now_s if is_first else self._due_s) + self._period_s
        return True
