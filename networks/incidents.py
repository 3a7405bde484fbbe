"""The `incident` config group: one event that no controller or planner is told of."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal
from xml.etree.ElementTree import Element

import numpy as np

from networks.building.route_flows import departures, mean_route_flows
from networks.building.scenario_router import routes_of
from networks.errors import ShingoError
from networks.params import Bounds, NonNegative, Positive, Share, suggestion
from networks.scenario import Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.roads import Edge, Lane, Roads
from networks.sumo_files.xml_files import element

STALLED_ID = "shingo.stalled"

_USUAL_SPAN_S = 3600.0  # of a run that has no end
_SHORTEST_ROAD_M = 20.0  # for a stalled car, with room behind it
_ROADS_AHEAD = 2  # from which drivers can learn of it


@dataclass(frozen=True)
class Incident:
    name: Literal["none", "closed_lane", "stall", "surge", "failed_sensor"] = "none"
    begin_s: NonNegative | None = None
    duration_s: Positive = 300.0
    road: str | None = None
    lane: Annotated[int, Bounds(0)] = 0
    signal: str | None = None
    factor: Annotated[float, Bounds(1, 100)] = 2.0
    reroute_share: Share = 0.0

    @property
    def end_s(self) -> float:
        return (self.begin_s or 0.0) + self.duration_s

    def is_on(self, now_s: float) -> bool:
        return (self.begin_s or 0.0) <= now_s < self.end_s

    def placed(
        self, scenario: Scenario, from_s: float, end_s: float | None, seed: int
    ) -> "Incident":
        """Draw what is not given, and check the rest. The measured period starts at `from_s`."""
        if self.name == "none":
            return self
        rng = np.random.default_rng([seed, 3])
        span_s = end_s - from_s if end_s else _USUAL_SPAN_S
        drawn_s = from_s + round(span_s * rng.uniform(0.25, 0.5))
        begin_s = drawn_s if self.begin_s is None else self.begin_s
        if not scenario.begin_s <= begin_s < (end_s or math.inf):
            until = f"to {end_s:g} s" if end_s else "on"
            raise ShingoError(
                f"incident.begin_s: {begin_s:g} s is outside the run, which goes from "
                f"{scenario.begin_s:g} s {until} on the simulation clock"
            )
        placed = replace(self, begin_s=begin_s)
        if self.name != "surge" and not (self.road or self.signal):
            road, signal = _drawn_approach(scenario, end_s, self.lane, rng)
            is_sensor = self.name == "failed_sensor"
            placed = replace(placed, signal=signal) if is_sensor else replace(placed, road=road)
        placed._check_place(scenario.roads)
        return placed

    def added_to(self, scenario: Scenario, seed: int, folder: Path) -> Scenario:
        """The scenario with a placed incident, in SUMO's own vehicles, stops and rerouters."""
        if self.name == "surge":
            traffic = list(self._surge(scenario, np.random.default_rng([seed, 4])))
        elif self.name == "stall":
            traffic = self._stalled_car(scenario.roads)
        else:
            traffic = []
        if traffic:
            file = xml_files.write(folder / "incident.rou.xml", "routes", traffic)
            scenario = replace(scenario, route_files=(*scenario.route_files, file))
        rerouters = list(self._rerouters(scenario.roads))
        if rerouters:
            file = xml_files.write(folder / "incident.add.xml", "additional", rerouters)
            scenario = replace(scenario, additional_files=(*scenario.additional_files, file))
        if self.name == "closed_lane":
            # Or SUMO would refuse every route that is cut off for the moment.
            scenario = replace(scenario, options={**scenario.options, "device.rerouting.mode": "8"})
        return scenario

    def _check_place(self, roads: Roads) -> None:
        if self.signal and self.signal not in roads.programs:
            hint = suggestion(self.signal, list(roads.programs)[:30])
            raise ShingoError(f"incident.signal: there is no signal {self.signal}{hint}")
        if not self.road:
            return
        streets = list(filter(roads.is_street, roads.edges))
        if self.road not in streets:
            hint = suggestion(self.road, streets, or_all=False)
            raise ShingoError(f"incident.road: there is no road {self.road}{hint}")
        lanes = roads.edges[self.road].vehicle_lanes
        if self.lane >= len(lanes):
            raise ShingoError(f"incident.lane: {self.road} has lanes 0 to {len(lanes) - 1}")
        if self.name == "stall" and lanes[0].length_m < _SHORTEST_ROAD_M:
            raise ShingoError(f"incident.road: a stall needs a road of {_SHORTEST_ROAD_M:g} m")

    def _lane(self, roads: Roads) -> Lane:
        return roads.edges[self.road or ""].vehicle_lanes[self.lane]

    def _stalled_car(self, roads: Roads) -> list[Element]:
        lane = self._lane(roads)
        stop = element("stop", lane=lane.id, endPos=lane.length_m / 2, until=self.end_s)
        car = element(
            "vehicle",
            element("route", edges=lane.edge),
            stop,
            id=STALLED_ID,
            type=STALLED_ID,
            depart=self.begin_s,
            departLane=roads.edges[lane.edge].lanes.index(lane),
            departPos="stop",
            departSpeed=0,
            arrivalPos=lane.length_m / 2,
        )
        return [element("vType", id=STALLED_ID, vClass="ignoring"), car]

    def _surge(self, scenario: Scenario, rng: np.random.Generator) -> Iterator[Element]:
        """Copies of vehicles that are due during the surge, at times of their own."""
        window = replace(scenario, begin_s=self.begin_s or 0.0)
        due = [
            vehicle
            for _, vehicle in departures(window, self.end_s)
            if "line" not in vehicle.attrib and self.road in (None, *routes_of(vehicle)[0])
        ]
        if not due:
            raise ShingoError("incident: no vehicle is due there and then, so nothing can surge")
        count = round((self.factor - 1) * len(due))
        times_s = np.sort(rng.uniform(window.begin_s, self.end_s, count))
        for number, depart_s in enumerate(np.floor(times_s)):
            original = due[rng.integers(len(due))]
            kept = {key: x for key, x in original.items() if not key.endswith("Taz")}
            values = {**kept, "id": f"shingo.surge{number}", "depart": float(depart_s)}
            yield element("vehicle", element("route", edges=routes_of(original)[0]), **values)

    def _rerouters(self, roads: Roads) -> Iterator[Element]:
        def during(change: Element) -> Element:
            return element("interval", change, begin=self.begin_s, end=self.end_s)

        if self.name == "closed_lane":
            closing = element("closingLaneReroute", id=self._lane(roads).id, disallow="all")
            # With no chance of a new route, it only closes the lane.
            yield element("rerouter", during(closing), id="closure", edges=self.road, probability=0)
        before = _roads_before(roads, self.road) if self.reroute_share and self.road else []
        if before:
            avoiding = during(element("closingReroute", id=self.road))
            yield element(
                "rerouter", avoiding, id="detour", edges=before, probability=self.reroute_share
            )


def _roads_before(roads: Roads, road: str) -> list[str]:
    """Those from which the road is `_ROADS_AHEAD` ahead, or nearer where nothing leads to them."""
    found = {road}
    for _ in range(_ROADS_AHEAD):
        found = {
            x for edge in found for x in [c.source.edge for c in roads.entering[edge]] or [edge]
        }
    return sorted(found - {road})


def _drawn_approach(
    scenario: Scenario, end_s: float | None, lane: int, rng: np.random.Generator
) -> tuple[str, str]:
    """A road that leads to a signal, and that signal. Busy roads are drawn more often."""
    roads = scenario.roads
    signals: Mapping[str, str] = {
        c.source.edge: c.signal_id
        for c in roads.connections
        if c.signal_id and _has_room(roads.edges[c.source.edge], lane)
    }
    flows_vph: Counter[str] = Counter()
    for route, flow_vph in mean_route_flows(scenario, end_s).items():
        flows_vph.update(dict.fromkeys(signals.keys() & route, flow_vph))
    names = sorted(+flows_vph)
    if not names:
        raise ShingoError("incident: no approach to a signal has traffic and room; name a place")
    weights = np.array([flows_vph[name] for name in names], np.float64)
    road = names[rng.choice(len(names), p=weights / weights.sum())]
    return road, signals[road]


def _has_room(edge: Edge, lane: int) -> bool:
    is_long = edge.length_m >= _SHORTEST_ROAD_M
    return edge.function == "normal" and is_long and lane < len(edge.vehicle_lanes)
