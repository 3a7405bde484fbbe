"""Wardrop's user equilibrium by the Frank–Wolfe method (LeBlanc, Morlok and Pierskalla 1975)."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from networks.arrays import Floats, Ints

_MOST_STEPS = 2000


@dataclass(frozen=True)
class Graph:
    """One-way roads. Each takes `free_s` + `full_s` × (flow / capacity)⁴."""

    nodes: int
    tails: Ints
    heads: Ints
    free_s: Floats
    full_s: Floats
    capacity_vph: Floats

    def times_s(self, flows_vph: Floats) -> Floats:
        return self.free_s + self.full_s * (flows_vph / self.capacity_vph) ** 4

    def marginal(self) -> "Graph":
        """Add the time that a driver costs the others. Its equilibrium is the system optimum."""
        return replace(self, full_s=5 * self.full_s)

    def tolls_s(self, flows_vph: Floats) -> Floats:
        """The time that one more driver on each road costs the others."""
        return self.marginal().times_s(flows_vph) - self.times_s(flows_vph)


class Equilibrium(NamedTuple):
    flows_vph: Floats
    times_s: Floats
    gap: float  # the time spent beyond that of the fastest routes, as a share of it
    trees: list[Ints]  # of each step: the node before each node, by [origin, node]
    shares: Floats  # of the drivers who follow each step's trees


def equilibrium(
    graph: Graph,
    trips_vph: Floats,
    gap: float = 0.003,
    origins: Ints | None = None,
    alike: Ints | None = None,
) -> Equilibrium:
    """`trips_vph[origin, node]`, from every node or from `origins`.

    In a symmetric network, `origins` can be those of one sector. `alike` then numbers the roads so
    that those which the symmetry maps onto each other have one number.
    """
    starts = np.arange(graph.nodes) if origins is None else origins
    road_between = np.zeros((graph.nodes, graph.nodes), np.int64)
    road_between[graph.tails, graph.heads] = np.arange(len(graph.tails))

    def fastest(times_s: Floats) -> tuple[Floats, Ints]:
        matrix = csr_array((times_s, (graph.tails, graph.heads)), (graph.nodes, graph.nodes))
        before = dijkstra(matrix, indices=starts, return_predecessors=True)[1]
        row, node = np.nonzero(before >= 0)
        passing = _through_nodes(before, trips_vph)[row, node]
        loads = np.bincount(road_between[before[row, node], node], passing, len(times_s))
        loads = loads if alike is None else np.bincount(alike, loads)[alike]
        return loads.astype(np.float64), before.astype(np.int64)

    flows_vph, tree = fastest(graph.free_s)
    trees = [tree]
    shares = np.ones(1)
    while True:
        times_s = graph.times_s(flows_vph)
        target_vph, tree = fastest(times_s)
        left = float(times_s @ flows_vph / (times_s @ target_vph) - 1) if target_vph.any() else 0.0
        if left <= gap or len(trees) == _MOST_STEPS:
            return Equilibrium(flows_vph, times_s, left, trees, shares)
        step = _best_step(graph, flows_vph, target_vph - flows_vph)
        flows_vph = flows_vph + step * (target_vph - flows_vph)
        trees = [*trees, tree]
        shares = np.append(shares * (1 - step), step)


def _through_nodes(before: NDArray[np.int32], trips_vph: Floats) -> Floats:
    """The trips to each node and beyond it. Each round doubles how far back they are handed."""
    nowhere = before.size
    flat = np.where(
        before >= 0, before + np.arange(len(before))[:, None] * before.shape[1], nowhere
    )
    ancestors = np.append(flat, nowhere)
    passing = np.append(trips_vph, 0.0)
    while ancestors.min() < nowhere:
        passing += np.bincount(ancestors, passing, nowhere + 1)
        ancestors = ancestors[ancestors]
    return passing[:-1].reshape(before.shape)


def _best_step(graph: Graph, flows_vph: Floats, change_vph: Floats) -> float:
    def slope(step: float) -> float:
        return float(graph.times_s(flows_vph + step * change_vph) @ change_vph)

    return 1.0 if slope(1.0) <= 0 else float(brentq(slope, 0.0, 1.0, xtol=1e-9))
