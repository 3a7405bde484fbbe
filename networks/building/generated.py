"""What the network generators share: driving side, default program, vehicles and demand."""

import heapq
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Annotated
from xml.etree.ElementTree import Element

import numpy as np

from networks.building.blueprint import Blueprint
from networks.building.demand import (
    Arrivals,
    Departures,
    Profile,
    VehicleType,
    check_profile,
    full_rate_seconds,
    vehicle,
)
from networks.params import Bounds, Positive
from networks.scenario import Network, Route, RouteFlows, Scenario
from networks.sumo_files import xml_files

Trips = list[tuple[float, Route]]

_USUAL_DURATION_S = 3600.0


@dataclass(frozen=True)
class Generated(Network):
    left_hand: bool
    duration_s: Positive | None
    profile: Profile
    arrivals: Arrivals
    cycle_s: Annotated[int, Bounds(20, 300)]
    amber_s: Annotated[int, Bounds(1, 10)]
    all_red_s: Annotated[int, Bounds(0, 10)]
    vehicle: VehicleType

    def __post_init__(self) -> None:
        check_profile(self.profile, "network.profile")

    @abstractmethod
    def draw(self, blueprint: Blueprint) -> None:
        """Add the nodes and edges."""

    def route_flows(self) -> RouteFlows | None:
        """The flow on every route at a profile factor of 1, if the routes can be listed."""
        return None

    def trips(self, departures: Departures, net_file: Path, folder: Path) -> Trips:
        flows = self.route_flows() or {}
        return [(t, route) for route, flow in flows.items() for t in departures.times_s(flow)]

    def other_traffic(self, departures: Departures) -> Iterable[Element]:
        """People and obstacles, each with a `depart` attribute."""
        return ()

    def vehicle_type(self) -> VehicleType:
        return self.vehicle

    def scaled(self, factor: float) -> "Generated":
        factors = {0.0: 1.0, **dict(self.profile)}
        profile = tuple((from_s, own * factor) for from_s, own in factors.items())
        return replace(self, profile=profile)

    def net_file(self) -> Path:
        blueprint = Blueprint(
            {
                "lefthand": self.left_hand,
                "tls.cycle.time": self.cycle_s,
                "tls.yellow.time": self.amber_s,
                "tls.allred.time": self.all_red_s,
                "tls.left-green.time": 0,
            }
        )
        self.draw(blueprint)
        return blueprint.build()

    def build(self, seed: int, end_s: float | None, folder: Path) -> Scenario:
        duration_s = self.duration_s or end_s or _USUAL_DURATION_S
        net_file = self.net_file()
        rng = np.random.default_rng(seed)
        departures = Departures(rng, duration_s, self.profile, self.arrivals)
        trips = sorted(self.trips(departures, net_file, folder))
        traffic = heapq.merge(
            (vehicle(str(i), depart_s, route) for i, (depart_s, route) in enumerate(trips)),
            sorted(self.other_traffic(departures), key=_depart_s),
            key=_depart_s,
        )
        route_file = folder / "demand.rou.xml"
        car = self.vehicle_type().to_element()
        xml_files.write(route_file, "routes", chain([car], traffic))
        flows = self.route_flows()
        if flows is not None:
            factor = full_rate_seconds([self.profile], duration_s)[1][-1] / duration_s
            flows = {route: flow * float(factor) for route, flow in flows.items()}
        return Scenario(net_file, (route_file,), route_flows=flows, fleet=car)


def _depart_s(item: Element) -> float:
    return float(item.attrib["depart"])
