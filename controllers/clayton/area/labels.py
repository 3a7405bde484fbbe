"""Give each node of a graph a label, for the least sum of costs over its nodes and edges.

On a tree, dynamic programming is exact. With loops, it is repeated on random forests inside the
graph while the other nodes keep their labels.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from networks.arrays import Floats

Edge = tuple[int, int]
_IDLE_ROUNDS = 3


class Labelling:
    def __init__(self, own: Sequence[Floats], pairs: Mapping[Edge, Floats]) -> None:
        """`own[node][label]`, and `pairs[a, b][a's label, b's label]` with each edge once."""
        self._own = own
        self._pairs = pairs
        self._around: dict[int, dict[int, Floats]] = defaultdict(dict)
        for (a, b), costs in pairs.items():
            self._around[a][b] = costs
            self._around[b][a] = costs.T

    def cost(self, labels: Sequence[int]) -> float:
        own = sum(costs[label] for costs, label in zip(self._own, labels, strict=True))
        return float(own + sum(c[labels[a], labels[b]] for (a, b), c in self._pairs.items()))

    def solve(self, labels: Sequence[int], rng: np.random.Generator, starts: int) -> list[int]:
        """The best of improving `labels`, and of so many starts from a spanning tree."""
        tried = [list(labels)]
        for start in range(starts):
            weights = {
                e: np.ptp(c) * (rng.random() if start else 1) for e, c in self._pairs.items()
            }
            tree = self._forest(sorted(weights, key=weights.__getitem__, reverse=True))
            tried.append(self._best_on(tree, self._own, labels))
            if len(tree) == len(self._pairs):
                return tried[-1]
        return min((self._improved(own, rng) for own in tried), key=self.cost)

    def _improved(self, labels: list[int], rng: np.random.Generator) -> list[int]:
        least = self.cost(labels)
        idle = 0
        while idle < _IDLE_ROUNDS:
            free = self._without_loops(rng.permutation(len(labels)).tolist())
            own = [
                costs + sum(c[:, labels[b]] for b, c in self._around[a].items() if b not in free)
                if a in free
                else np.where(np.arange(len(costs)) == labels[a], 0.0, np.inf)
                for a, costs in enumerate(self._own)
            ]
            labels = self._best_on([e for e in self._pairs if free.issuperset(e)], own, labels)
            cost = self.cost(labels)
            least, idle = cost, (idle + 1) * (cost > least - 1e-4 * abs(least))
        return labels

    def _forest(self, edges: Iterable[Edge]) -> list[Edge]:
        groups = _Groups(len(self._own))
        return [edge for edge in edges if groups.join(edge)]

    def _without_loops(self, nodes: Iterable[int]) -> set[int]:
        groups = _Groups(len(self._own))
        free = set[int]()
        for a in nodes:
            if groups.join([a, *free.intersection(self._around[a])]):
                free.add(a)
        return free

    def _best_on(self, forest: list[Edge], own: Sequence[Floats], near: Sequence[int]) -> list[int]:
        """A root keeps its label in `near` if that is among the best."""
        joined = defaultdict(list)
        for a, b in forest:
            joined[a].append(b)
            joined[b].append(a)
        parents: dict[int, int | None] = {}
        for root in range(len(own)):
            stack: list[tuple[int, int | None]] = [] if root in parents else [(root, None)]
            while stack:
                a, parents[a] = stack.pop()
                stack += [(b, a) for b in joined[a] if b != parents[a]]
        totals = list(own)
        replies = {}
        for a, parent in reversed(parents.items()):
            if parent is not None:
                costs = self._around[parent][a] + totals[a]
                replies[a] = costs.argmin(axis=1)
                totals[parent] = totals[parent] + costs.min(axis=1)
        labels = list(near)
        for a, parent in parents.items():
            if parent is not None:
                labels[a] = int(replies[a][labels[parent]])
            elif totals[a][labels[a]] > totals[a].min() + 1e-9:
                labels[a] = int(totals[a].argmin())
        return labels


class _Groups:
    def __init__(self, count: int) -> None:
        self._parents = list(range(count))

    def join(self, nodes: Sequence[int]) -> bool:
        """Unless two of them are joined already."""
        roots = [self._root(node) for node in nodes]
        is_new = len(set(roots)) == len(roots)
        if is_new:
            for root in roots:
                self._parents[root] = roots[0]
        return is_new

    def _root(self, node: int) -> int:
        while self._parents[node] != node:
            self._parents[node] = self._parents[self._parents[node]]
            node = self._parents[node]
        return node
