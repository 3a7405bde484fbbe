"""The phases that conflicts and signal heads allow, and the fittest of them.

A wish is a signed weight per movement: above 0 for green, below 0 for red.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from controllers.compiled import compiled
from networks.arrays import Flags, Floats, Ints
from networks.signals.model import Phase, Signal

_OPEN = 0
_GREEN = 1
_RED = 2


def fitness(phase: Phase, wishes: ArrayLike) -> float:
    """The weights of the wishes that a phase meets, less those of the others."""
    weights = np.asarray(wishes, dtype=np.float64)
    return float(2 * weights[sorted(phase)].sum() - weights.sum())


class PhaseSpace:
    """`conflicts[a, b]`: never green together. `implies[a, b]`: a's head shows green to b too."""

    def __init__(self, conflicts: ArrayLike, implies: ArrayLike | None = None) -> None:
        barred = np.asarray(conflicts, dtype=np.bool_)
        if (barred != barred.T).any():
            a, b = np.argwhere(barred & ~barred.T)[0]
            raise ValueError(f"movement {a} conflicts with {b}, but {b} not with {a}")
        self.brings = np.eye(len(barred), dtype=np.bool_)
        self.brings |= False if implies is None else np.asarray(implies, dtype=np.bool_)
        while (self.brings @ self.brings != self.brings).any():
            self.brings = self.brings @ self.brings
        self.conflicts: Flags = self.brings @ barred @ self.brings.T

    @classmethod
    def of(cls, signal: Signal) -> "PhaseSpace":
        links = range(len(signal.movements))
        conflicts = [[i in m.conflicts for i in links] for m in signal.movements]
        return cls(conflicts, [[i in m.implies for i in links] for m in signal.movements])

    def __iter__(self) -> Iterator[Phase]:
        """Every feasible phase, all-red included. There may be exponentially many."""
        pending = [np.where(self.conflicts.diagonal(), _RED, _OPEN)]
        while pending:
            state = pending.pop()
            if (state != _OPEN).all():
                yield frozenset(np.flatnonzero(state == _GREEN).tolist())
                continue
            for is_green in (False, True):
                pending.append(state.copy())
                _settle(self.conflicts, self.brings, pending[-1], int(state.argmin()), is_green)

    def best(self, wishes: ArrayLike, k: int) -> list[Phase]:
        """The k fittest phases, best first."""
        found = best_phases(self.conflicts, self.brings, np.array(wishes, dtype=np.float64), k)
        return [frozenset(np.flatnonzero(phase).tolist()) for phase in found]


@compiled
def _settle(conflicts: Flags, brings: Flags, state: Ints, m: int, is_green: bool) -> None:
    for other in range(len(state)):
        if is_green and brings[m, other]:
            state[other] = _GREEN
        elif conflicts[m, other] if is_green else brings[other, m]:
            state[other] = _RED


@compiled
def _most_possible(
    conflicts: Flags, wishes: Floats, order: Ints, state: Ints, newest: Ints, older: Ints
) -> float:
    """The green weight so far, and a bound on what may follow: of each group of movements that
    all conflict with one another only the heaviest counts."""
    total = 0.0
    groups = 0
    for m in order:
        if state[m] == _GREEN:
            total += wishes[m]
        elif state[m] == _OPEN and wishes[m] > 0:
            # A group is a chain from its newest member to the older ones.
            for group in range(groups + 1):
                if group == groups:
                    total += wishes[m]
                    groups += 1
                    newest[group] = m
                    older[m] = -1
                    break
                member = newest[group]
                while member >= 0 and conflicts[m, member]:
                    member = older[member]
                if member < 0:
                    older[m] = newest[group]
                    newest[group] = m
                    break
    return total


@compiled
def best_phases(conflicts: Flags, brings: Flags, wishes: Floats, k: int) -> Flags:
    """Branch and bound, heaviest wish first. Returns up to k rows, best first."""
    size = len(wishes)
    order = np.empty(size, np.int64)
    for m in range(size):
        rank = 0
        for other in range(size):
            heavier = abs(wishes[other]) - abs(wishes[m])
            rank += heavier > 0 or (heavier == 0 and other < m)
        order[rank] = m
    found = np.zeros((k, size), np.bool_)
    weights = np.full(k, -np.inf)
    stack = np.empty((size + 2, size), np.int64)
    top = 0
    count = 0
    newest = np.empty(size + 1, np.int64)
    older = np.empty(size, np.int64)
    for m in range(size):
        stack[0, m] = _RED if conflicts[m, m] else _OPEN
    while top >= 0:
        weight = _most_possible(conflicts, wishes, order, stack[top], newest, older)
        rank = 0
        while rank < size and stack[top, order[rank]] != _OPEN:
            rank += 1
        if weight > weights[k - 1] and rank < size:
            chosen = order[rank]
            for m in range(size):
                stack[top + 1, m] = stack[top, m]
            _settle(conflicts, brings, stack[top], chosen, wishes[chosen] <= 0)
            _settle(conflicts, brings, stack[top + 1], chosen, wishes[chosen] > 0)
            top += 1
            continue
        if weight > weights[k - 1]:
            row = k - 1
            count = min(count + 1, k)
            while row and weights[row - 1] < weight:
                weights[row] = weights[row - 1]
                for m in range(size):
                    found[row, m] = found[row - 1, m]
                row -= 1
            weights[row] = weight
            for m in range(size):
                found[row, m] = stack[top, m] == _GREEN
        top -= 1
    return found[:count]
