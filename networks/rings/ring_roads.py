"""Which edges of a network make up each ring road."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

from networks.errors import ShingoError
from networks.params import NonNegative
from networks.sumo_files.roads import Edge, Roads

RING_TAG = "shingo.ring"


@dataclass(frozen=True)
class Rings:
    """The `rings` config group. With nothing set, edges tagged `shingo.ring` are used."""

    edges: dict[str, tuple[str, ...]] | None
    centre: tuple[float, float] | None
    bands_m: tuple[NonNegative, ...]

    def __post_init__(self) -> None:
        if self.edges and self.centre:
            raise ShingoError("rings: give either edges, or a centre and bands_m")
        if (self.centre is None) != (not self.bands_m) or len(self.bands_m) == 1:
            raise ShingoError(
                "rings: a centre needs at least two radii in bands_m, and they need it"
            )
        if any(outer <= inner for inner, outer in pairwise(self.bands_m)):
            raise ShingoError("rings.bands_m: the radii must increase")

    def find(self, roads: Roads) -> dict[str, list[str]]:
        streets = {
            e.id: e for e in roads.edges.values() if e.function == "normal" and e.vehicle_lanes
        }
        found: dict[str, list[str]] = {}
        if self.edges:
            found = {name: list(dict.fromkeys(own)) for name, own in self.edges.items()}
        elif self.centre:
            found = {f"{a:g}–{b:g} m": [] for a, b in pairwise(self.bands_m)}
            for edge in streets.values():
                band = bisect_right(self.bands_m, _ring_radius_m(edge, self.centre)) - 1
                if 0 <= band < len(found):
                    list(found.values())[band].append(edge.id)
        else:
            tagged = [(e.tags[RING_TAG], e.id) for e in streets.values() if RING_TAG in e.tags]
            for name, edge_id in sorted(tagged, key=lambda pair: (len(pair[0]), pair)):
                found.setdefault(name, []).append(edge_id)
        for name, own in found.items():
            if not own:
                raise ShingoError(f"rings: ring {name} has no road that runs around the centre")
            unknown = [edge_id for edge_id in own if edge_id not in streets]
            if unknown:
                raise ShingoError(f"rings.edges.{name}: {roads.path} has no road {unknown[0]}")
        return found


def _ring_radius_m(edge: Edge, centre: tuple[float, float]) -> float:
    """The mean distance from the centre, or −1 if the edge runs more towards it than around it."""
    radii_m = [math.dist(point, centre) for point in edge.lanes[0].points()]
    is_radial = abs(radii_m[-1] - radii_m[0]) > edge.length_m * math.sqrt(0.5)
    return -1.0 if is_radial else sum(radii_m) / len(radii_m)
