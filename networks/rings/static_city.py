"""A city of rings and spokes at equilibrium, without SUMO; and a grid to compare it with."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from networks.arrays import Floats, Ints
from networks.assignment.frank_wolfe import Graph, equilibrium
from networks.assignment.road_graphs import road_graph


class Traffic(NamedTuple):
    """Values per ring, from the innermost."""

    ring_flows_vph: Floats  # per lane
    ring_kmh: Floats
    spoke_kmh: Floats  # on the way in from each ring
    road_flows_vph: Floats  # per lane, on every road
    trip_s: float
    gap: float
    marginal_tolls_s: Floats  # on every road


@dataclass(frozen=True)
class StaticCity:
    """The arrays have a value for each ring. Its nodes are numbered ring by ring."""

    radius_m: float
    spokes: int
    ring_kmh: Floats
    spoke_kmh: Floats
    ring_lanes: Floats
    spoke_lanes: float
    ring_green: Floats  # over an even split with the spokes; 0 without signals
    has_centre: bool
    end_shares: Floats  # of the trips' ends
    trips_vph: float
    through_share: float = 0.0  # of the trips, between two points of the outermost ring
    tolls_s: Floats | float = 0.0  # on each road
    is_optimal: bool = False  # routes give the least total time, whatever each driver would gain

    @property
    def radii_m(self) -> Floats:
        return np.arange(1.0, len(self.ring_kmh) + 1) * self.radius_m / len(self.ring_kmh)

    def traffic(self, seed: int | None = None) -> Traffic:
        """Assign an hour of random trips; or, without a seed and much faster, their mean."""
        graph, kinds, lengths_m, lanes = self._roads
        trips_vph = self._trips_vph()
        costs = replace(graph, free_s=graph.free_s + self.tolls_s)
        costs = graph.marginal() if self.is_optimal else costs
        if seed is None:
            origins = np.arange(len(self.ring_kmh)) * self.spokes
            found = equilibrium(costs, trips_vph[origins], origins=origins, alike=kinds)
        else:
            trips_vph = np.random.default_rng(seed).poisson(trips_vph).astype(np.float64)
            found = equilibrium(costs, trips_vph)
        times_s = graph.times_s(found.flows_vph)

        def by_ring(values: Floats, first_kind: int) -> Floats:
            sums = np.bincount(kinds, values, 4 * len(self.ring_kmh)).reshape(-1, 4)
            return np.asarray(sums[:, first_kind : first_kind + 2].sum(axis=1), np.float64)

        kmh = [3.6 * by_ring(lengths_m, k) / np.maximum(by_ring(times_s, k), 1e-9) for k in (0, 2)]
        flows_vph = found.flows_vph / lanes
        trip_s = float(found.flows_vph @ times_s / max(trips_vph.sum(), 1e-9))
        return Traffic(
            by_ring(flows_vph, 0) / (2 * self.spokes),
            kmh[0],
            kmh[1],
            flows_vph,
            trip_s,
            found.gap,
            graph.tolls_s(found.flows_vph),
        )

    def with_equal_grid(self, seed: int) -> tuple[Traffic, Floats]:
        """With one speed everywhere: its traffic, and the flows of a square grid over the same
        disc, whose roads are as long in all. Trip ends are uniform in both."""
        even = replace(self, ring_kmh=np.full_like(self.ring_kmh, self.spoke_kmh[-1]))
        total_m = float(self._roads[2].sum())
        sizes = np.arange(2.05, 40, 0.1)
        size = min(sizes, key=lambda x: abs(len(_grid_roads(x)[1]) * self.radius_m / x - total_m))
        nodes, roads = _grid_roads(size)
        ones = np.ones(len(roads))
        driving_s = ones * 3.6 * self.radius_m / size / self.spoke_kmh[-1]
        rng = np.random.default_rng(seed)
        # Equally fast routes are common on a grid; without noise one would take all.
        driving_s *= rng.uniform(0.999, 1.001, len(roads))
        graph = road_graph(
            nodes,
            roads[:, 0],
            roads[:, 1],
            driving_s,
            ones * self.spoke_lanes,
            ones * self.ring_green.any(),
        )
        trips_vph = rng.poisson(self.trips_vph / nodes / (nodes - 1) * (1 - np.eye(nodes)))
        return even.traffic(seed), equilibrium(
            graph, trips_vph.astype(np.float64)
        ).flows_vph / self.spoke_lanes

    @cached_property
    def _roads(self) -> tuple[Graph, Ints, Floats, Floats]:
        """Also each road's kind (4 × ring + forward, back, in or out), length and lanes."""
        rings = len(self.ring_kmh)
        rows = list[tuple[Any, ...]]()
        for ring, spoke in np.ndindex(rings, self.spokes):
            here = ring * self.spokes + spoke
            green = self.ring_green[ring]
            arc = (
                2 * math.pi * self.radii_m[ring] / self.spokes,
                self.ring_kmh[ring],
                self.ring_lanes[ring],
                green,
            )
            beside = ring * self.spokes + (spoke + 1) % self.spokes
            rows += [(here, beside, 4 * ring, *arc), (beside, here, 4 * ring + 1, *arc)]
            if ring or self.has_centre:
                inner = here - self.spokes if ring else rings * self.spokes
                road = (self.radii_m[0], self.spoke_kmh[ring], self.spoke_lanes)
                inner_green = self.ring_green[ring - 1] if ring else float(green > 0)
                rows.append((here, inner, 4 * ring + 2, *road, inner_green and 2 - inner_green))
                rows.append((inner, here, 4 * ring + 3, *road, green and 2 - green))
        tails, heads, kinds, lengths_m, kmh, lanes, greens = np.array(rows).T
        nodes = rings * self.spokes + self.has_centre
        graph = road_graph(
            nodes, tails.astype(int), heads.astype(int), 3.6 * lengths_m / kmh, lanes, greens
        )
        return graph, kinds.astype(int), lengths_m, lanes

    def _trips_vph(self) -> Floats:
        def between(shares: Floats) -> Floats:
            ends = np.append(np.repeat(shares, self.spokes), [0.0] * self.has_centre)
            pairs = np.outer(ends, ends) * (1 - np.eye(len(ends)))
            return np.asarray(pairs / pairs.sum())

        through = self.through_share * between(np.eye(len(self.end_shares))[-1])
        return self.trips_vph * (through + (1 - self.through_share) * between(self.end_shares))


def _grid_roads(radius: float) -> tuple[int, Ints]:
    """The lattice points within a radius, and the one-way roads between neighbours."""
    reach = range(-int(radius), int(radius) + 1)
    cells = {
        cell: k
        for k, cell in enumerate((x, y) for x in reach for y in reach if math.hypot(x, y) <= radius)
    }
    steps = ((0, 1), (1, 0), (0, -1), (-1, 0))
    roads = [
        (k, cells[x + i, y + j])
        for (x, y), k in cells.items()
        for i, j in steps
        if (x + i, y + j) in cells
    ]
    return len(cells), np.array(roads)
