"""Which links of a signal cross or merge, and which of each pair gives way."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from networks.sumo_files.roads import Connection, Junction, Lane, Roads

# Approaches count as opposite when their headings differ by more than 135 degrees.
_OPPOSITE_COSINE = math.cos(math.radians(135))


@dataclass
class RightOfWay:
    """Ordered pairs of link indices, from the right-of-way tables of a signal's junctions."""

    foes: set[tuple[int, int]] = field(default_factory=set)
    yields: set[tuple[int, int]] = field(default_factory=set)
    # Foes that neither merge nor come from opposite arms, or that involve a crossing.
    crossing_paths: set[tuple[int, int]] = field(default_factory=set)
    yields_to_unsignalled: set[int] = field(default_factory=set)


def right_of_way(roads: Roads, connections: Iterable[Connection]) -> RightOfWay:
    """Read the tables of every junction that one signal's `connections` pass through."""
    by_junction = defaultdict(list)
    for connection in connections:
        by_junction[roads.edges[connection.source.edge].end].append(connection)
    result = RightOfWay()
    for junction_id, own in by_junction.items():
        junction = roads.junctions[junction_id]
        rows = _table_rows(roads, junction.incoming_lanes)[: len(junction.foes)]
        at_row = [[c for c in own if c is row or c.source is row.target] for row in rows]
        for i, row in enumerate(rows):
            for j, other in enumerate(rows):
                yields = junction.responses[i][-1 - j] == "1"
                if yields and not at_row[j]:
                    result.yields_to_unsignalled.update(c.link for c in at_row[i])
                if not yields and junction.foes[i][-1 - j] == "0":
                    continue
                pairs = {(a.link, b.link) for a in at_row[i] for b in at_row[j]}
                both_ways = pairs | {(b, a) for a, b in pairs}
                result.foes |= both_ways
                if yields:
                    result.yields |= pairs
                if _paths_cross(roads, row, other):
                    result.crossing_paths |= both_ways
    return result


def priority_streams(roads: Roads, junction: Junction) -> dict[Connection, list[Connection]]:
    """For each connection of a junction that has to give way, those that it gives way to."""
    rows = _table_rows(roads, junction.incoming_lanes)[: len(junction.foes)]
    return {
        row: [other for j, other in enumerate(rows) if response[-1 - j] == "1"]
        for row, response in zip(rows, junction.responses, strict=False)
        if "1" in response
    }


def _table_rows(roads: Roads, incoming_lanes: Iterable[str]) -> list[Connection]:
    """A junction's connections in the order of its table, which is SUMO's loading order."""
    rows = []
    for lane in incoming_lanes:
        for connection in roads.leaving[lane]:
            source = roads.edges[connection.source.edge].function
            target = roads.edges[connection.target.edge].function
            if target != "walkingarea" and (source != "walkingarea" or target == "crossing"):
                rows.append(connection)
    return rows


def _paths_cross(roads: Roads, a: Connection, b: Connection) -> bool:
    if not (roads.is_street(a.target.edge) and roads.is_street(b.target.edge)):
        return True
    if a.target.edge == b.target.edge:
        return False
    return math.cos(_heading(a.source) - _heading(b.source)) > _OPPOSITE_COSINE


def _heading(lane: Lane) -> float:
    (x0, y0), (x1, y1) = lane.points()[-2:]
    return math.atan2(y1 - y0, x1 - x0)
