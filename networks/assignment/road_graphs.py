"""Roads as a graph for static assignment. All values in their times are assumed."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import Floats, Ints
from networks.assignment.frank_wolfe import Equilibrium, Graph, equilibrium
from networks.scenario import Route, RouteFlows
from networks.sumo_files.roads import Roads

_SATURATION_VPH = 1800.0
_BPR_SHARE = 0.15  # of the free time, added at capacity (Bureau of Public Roads 1964)
# At a signal with an even split, a cycle of about a minute, and turns that give way.
_SIGNAL_VPH = 600.0
_SIGNAL_WAIT_S = 12.0
_SIGNAL_FULL_S = 45.0
_GAP = 0.005


def road_graph(
    nodes: int, tails: Ints, heads: Ints, driving_s: Floats, lanes: Floats, green: Floats
) -> Graph:
    """`green` is each road's green over that of an even split, or 0 if it ends at no signal."""
    has_signal = green > 0
    return Graph(
        nodes,
        tails,
        heads,
        driving_s + has_signal * _SIGNAL_WAIT_S * (2 - green) ** 2,
        _BPR_SHARE * driving_s + has_signal * _SIGNAL_FULL_S,
        lanes * np.where(has_signal, _SIGNAL_VPH * green, _SATURATION_VPH),
    )


class RoadGraph:
    """A SUMO network's streets. Assigning trips needs one street at most between two junctions."""

    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        self._nodes = {name: k for k, name in enumerate(roads.junctions)}
        self.edges = [edge for edge in roads.edges.values() if edge.function == "normal"]
        self.driving_s = np.array([x.length_m / x.lanes[-1].speed_mps for x in self.edges])
        self.graph = road_graph(
            len(self._nodes),
            tails=np.array([self._nodes[edge.start] for edge in self.edges]),
            heads=np.array([self._nodes[edge.end] for edge in self.edges]),
            driving_s=self.driving_s,
            lanes=np.array([max(len(edge.vehicle_lanes), 1) for edge in self.edges]),
            green=np.array([roads.junctions[x.end].kind == "traffic_light" for x in self.edges]),
        )

    def assign(self, routes: RouteFlows, graph: Graph) -> Equilibrium:
        """Let the trips between the ends of these routes find their equilibrium."""
        trips_vph = np.zeros((graph.nodes, graph.nodes))
        for route, flow_vph in routes.items():
            trips_vph[self._ends(route)] += flow_vph
        return equilibrium(graph, trips_vph, _GAP)

    def drawn_routes(
        self, found: Equilibrium, routes: Sequence[Route], rng: np.random.Generator
    ) -> list[Route]:
        """Draw one of the equilibrium's routes between the ends of each given route."""
        between = {(self._nodes[x.start], self._nodes[x.end]): x.id for x in self.edges}
        trees = rng.choice(len(found.trees), len(routes), p=found.shares)
        drawn = []
        for route, tree in zip(routes, trees, strict=True):
            origin, node = self._ends(route)
            path: list[str] = []
            while node != origin:
                before = int(found.trees[tree][origin, node])
                path.insert(0, between[before, node])
                node = before
            drawn.append(tuple(path) or route)
        return drawn

    def _ends(self, route: Route) -> tuple[int, int]:
        edges = self._roads.edges
        return self._nodes[edges[route[0]].start], self._nodes[edges[route[-1]].end]
