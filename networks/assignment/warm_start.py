"""Spread a generated network's trips over the routes of the static equilibrium."""

from collections.abc import Sequence

import numpy as np

from networks.assignment.frank_wolfe import equilibrium
from networks.assignment.road_times import road_graph
from networks.scenario import Route
from networks.sumo_files.roads import Roads

_GAP = 0.005


def spread_routes(
    roads: Roads, routes: Sequence[Route], hours: float, rng: np.random.Generator
) -> list[Route]:
    """A new route between the junctions at the ends of each."""
    number = {name: k for k, name in enumerate(roads.junctions)}
    edges = {
        (number[e.start], number[e.end]): e for e in roads.edges.values() if e.function == "normal"
    }
    facts = [
        (
            e.length_m / e.lanes[-1].speed_mps,
            len(e.vehicle_lanes),
            roads.junctions[e.end].kind == "traffic_light",
        )
        for e in edges.values()
    ]
    graph = road_graph(len(number), *np.array(list(edges)).T, *np.array(facts).T)
    ends = [(number[roads.edges[r[0]].start], number[roads.edges[r[-1]].end]) for r in routes]
    trips_vph = np.zeros((graph.nodes, graph.nodes))
    np.add.at(trips_vph, tuple(np.array(ends).T), 1 / hours)
    found = equilibrium(graph, trips_vph, _GAP)
    spread = []
    for (origin, node), own, step in zip(
        ends, routes, rng.choice(len(found.trees), len(ends), p=found.shares), strict=True
    ):
        path: list[str] = []
        while node != origin:
            before = int(found.trees[step][origin, node])
            path, node = [edges[before, node].id, *path], before
        spread.append(tuple(path) or own)
    return spread
