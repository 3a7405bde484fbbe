"""Find the roads of a SUMO network on the map that it was made from."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from networks.maps.extract import Extract, Segment
from networks.sumo_files.roads import Edge, Roads

_LONGEST_CROSSING_M = 150.0  # of a joined junction
_MOST_SEGMENTS = 200


class Traces:
    """`joined` gives, for each node that was joined with others, the junction that they became."""

    def __init__(self, extract: Extract, roads: Roads, joined: Mapping[str, str]) -> None:
        self._extract = extract
        self._roads = roads
        self._joined = joined

    def junction_of(self, node: str) -> str | None:
        name = self._joined.get(node, node)
        return name if name in self._roads.junctions else None

    def approach(self, edge: Edge) -> list[Segment]:
        """The segments that lead to an edge's end, from the map's last junction before it."""
        extract = self._extract
        candidates = extract.entering[edge.tags.get("origTo", edge.end)]
        path = self._most_alike(candidates, *edge.lanes[-1].points()[-2:])
        while path and len(path) < _MOST_SEGMENTS and not extract.is_junction(path[0].start):
            before = [x for x in extract.entering[path[0].start] if x.start != path[0].end]
            if not before:
                break
            path.insert(0, before[0])
        return path

    def crossings(self, edge: Edge, onward: Edge) -> Iterator[list[Segment]]:
        """Yield each path on the map from one edge into another, with its approach and exit."""
        extract = self._extract
        candidates = extract.leaving[onward.tags.get("origFrom", onward.start)]
        way_out = self._most_alike(candidates, *onward.lanes[-1].points()[:2])
        while (
            way_out and len(way_out) < _MOST_SEGMENTS and not extract.is_junction(way_out[-1].end)
        ):
            after = [x for x in extract.leaving[way_out[-1].end] if x.end != way_out[-1].start]
            if not after:
                break
            way_out.append(after[0])
        approach = self.approach(edge)
        if approach and way_out:
            for inside in self._paths(edge.end, [approach[-1].end], way_out[0].start, 0.0):
                steps = pairwise(inside)
                segments = (next(x for x in extract.leaving[a] if x.end == b) for a, b in steps)
                yield [*approach, *segments, *way_out]

    def _paths(
        self, junction: str, nodes: list[str], goal: str, length_m: float
    ) -> Iterator[list[str]]:
        if nodes[-1] == goal:
            yield nodes
            return
        extract = self._extract
        for node in dict.fromkeys(segment.end for segment in extract.leaving[nodes[-1]]):
            is_inside = self.junction_of(node) == junction or not extract.is_junction(node)
            longer_m = length_m + extract.distance_m(nodes[-1], node)
            if is_inside and node not in nodes and longer_m < _LONGEST_CROSSING_M:
                yield from self._paths(junction, [*nodes, node], goal, longer_m)

    def _most_alike(
        self, segments: list[Segment], start: tuple[float, float], end: tuple[float, float]
    ) -> list[Segment]:
        """The one whose bearing is nearest to a lane's, if there is any."""
        bearing = math.atan2(end[1] - start[1], end[0] - start[0])

        def likeness(segment: Segment) -> float:
            east_m, north_m = self._extract.offset_m(segment.start, segment.end)
            return math.cos(math.atan2(north_m, east_m) - bearing)

        return sorted(segments, key=likeness)[-1:]
