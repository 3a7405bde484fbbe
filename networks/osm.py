"""A scenario from an OpenStreetMap extract, with random trips or with demand fitted to counts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from networks.building.demand import Departures, vehicle
from networks.building.random_routes import random_routes
from networks.errors import ShingoError
from networks.maps.importing import imported
from networks.params import NonNegative, Positive
from networks.scenario import Network, Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.roads import Roads, read_roads
from networks.sumo_files.xml_files import element
from networks.sumocfg import scenario_of, with_counts

_USUAL_DURATION_S = 3600.0
_ROADS_WALKED = 4  # a walk crosses up to so many junctions (assumed)


@dataclass(frozen=True)
class OpenStreetMap(Network):
    path: Path
    left_hand: bool | None
    trips_vph: NonNegative
    pedestrians_ph: NonNegative
    duration_s: Positive | None
    counts: Path | None

    def build(self, seed: int, end_s: float | None, folder: Path) -> Scenario:
        net_file, notices = imported(self.path, self.left_hand, self.pedestrians_ph > 0)
        scenario = replace(scenario_of(folder, net_file, []), notices=tuple(notices))
        scenario = with_counts(scenario, self.counts, seed, folder)
        roads = read_roads(net_file)
        span_s = (scenario.end_s or 0.0) - scenario.begin_s
        departures = Departures(
            np.random.default_rng(seed), span_s or self.duration_s or end_s or _USUAL_DURATION_S
        )
        files = list(scenario.route_files)
        if not self.counts:
            times_s = departures.times_s(self.trips_vph)
            routes = random_routes(roads, len(times_s), departures.rng, folder)
            cars = (
                vehicle(str(k), *trip) for k, trip in enumerate(zip(times_s, routes, strict=True))
            )
            files.append(
                xml_files.write(
                    folder / "trips.rou.xml", "routes", [element("vType", id="car"), *cars]
                )
            )
        if self.pedestrians_ph:
            files.append(
                xml_files.write(
                    folder / "walks.rou.xml",
                    "routes",
                    self._walks(roads, departures, scenario.begin_s),
                )
            )
        return replace(scenario, route_files=tuple(files))

    def scaled(self, factor: float) -> "OpenStreetMap | None":
        if self.counts:
            return None
        return replace(
            self, trips_vph=self.trips_vph * factor, pedestrians_ph=self.pedestrians_ph * factor
        )

    def _walks(self, roads: Roads, departures: Departures, begin_s: float) -> Iterator[Element]:
        paved = [
            e for e in roads.edges.values() if e.function == "normal" and e.lanes[0].is_footway
        ]
        if not paved:
            raise ShingoError(f"network.pedestrians_ph: no road of {self.path} has a pavement")
        around = _joined_pavements(roads)
        for k, depart_s in enumerate(departures.times_s(self.pedestrians_ph)):
            first = last = paved[departures.rng.integers(len(paved))].id
            for _ in range(_ROADS_WALKED):
                last = around[last][departures.rng.integers(len(around[last]))]
            walk = element("walk", from_=first, to=last, arrivalPos="random")
            yield element(
                "person",
                walk,
                id=f"walker{k}",
                depart=begin_s + float(depart_s),
                departPos="random",
            )


def _joined_pavements(roads: Roads) -> dict[str, list[str]]:
    """For each road, those that can be reached on foot across one junction."""
    linked: dict[str, set[str]] = {edge: set() for edge in roads.edges}
    for c in roads.connections:
        if c.source.is_footway and c.target.is_footway:
            linked[c.source.edge].add(c.target.edge)
            linked[c.target.edge].add(c.source.edge)
    found = {}
    for edge in filter(roads.is_street, roads.edges):
        reached = {edge}
        frontier = linked[edge]
        while frontier:
            reached |= frontier
            frontier = (
                set().union(*(linked[x] for x in frontier if not roads.is_street(x))) - reached
            )
        found[edge] = sorted(filter(roads.is_street, reached))
    return found
