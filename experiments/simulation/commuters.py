"""Drivers who choose their routes again each day, from the travel times of the days before.

It is the method of successive averages: ever fewer of those who could save time change route.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from analysis import outputs, run_folder
from networks.building.scenario_router import DEFINITIONS, Router, routes_of
from networks.errors import ShingoError
from networks.scenario import Route, Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.config_files import is_true
from networks.sumo_files.contents import contents, expanded, with_referenced
from networks.sumo_files.xml_files import element

_INTERVAL_S = 900.0  # drivers know the times of each quarter of an hour
_MEMORY = 0.7  # the weight of the earlier days, once there are enough of them
_VEHICLES = ("vehicle", "trip", "flow")


class Commuters:
    """With `has_tolls`, each road also costs the time that a driver on it takes from the others."""

    def __init__(
        self, scenario: Scenario, end_s: float | None, seed: int, folder: Path, has_tolls: bool
    ) -> None:
        from networks.assignment.road_graphs import RoadGraph

        files = (own for file in scenario.additional_files for own in with_referenced(file))
        if scenario.state_file or any(
            not contents(own).tags.isdisjoint(_VEHICLES) for own in files
        ):
            raise ShingoError(
                "sim.reroute_days: all vehicles must come from the scenario's route files"
            )
        self.gaps: list[float] = []  # per day, the cost above the cheapest routes', as a share
        self._scenario = scenario
        self._folder = folder
        self._has_tolls = has_tolls
        self._rng = np.random.default_rng([seed, 2])
        self._router = Router(scenario, folder)
        self._roads = RoadGraph(scenario.roads)
        self._expected_s: dict[tuple[int, str], float] = {}  # by interval and edge
        self._vehicles = list(
            self._router.expanded(end_s, is_true(scenario.options.get("ignore-route-errors")), seed)
        )
        if not scenario.config_file and self._vehicles:
            self._start_between_junctions()

    def today(self, path: Path) -> Scenario:
        """The scenario with the present routes, which it writes to `path`."""
        items = [x for file in self._scenario.route_files for x in expanded(file)]
        for interval in (x for x in items if x.tag == "interval"):
            interval[:] = [x for x in interval if x.tag not in _VEHICLES]
        others = (x for x in items if x.tag not in _VEHICLES)
        plain = (_without_zones(x) if not self._scenario.config_file else x for x in self._vehicles)
        xml_files.write(path, "routes", sorted([*others, *plain], key=_due_s))
        return replace(self._scenario, route_files=(path,), route_flows=None)

    def learn(self, out: Path, end_s: float, may_change: bool) -> None:
        """Measure a day's gap from its outputs, and let some drivers change their routes."""
        free = {x.attrib["id"]: x for x in self._vehicles if "line" not in x.attrib}
        taken_s = best_s = 0.0
        for known in self._router.alternatives(list(free.values()), self._write_times(out, end_s)):
            costs_s = [float(route.attrib["cost"]) for route in known.iter("route")]
            taken_s += costs_s[0]
            best_s += min(costs_s)
            saving = 1 - min(costs_s) / (costs_s[0] or 1)
            # Those who would gain little mostly stay, or all would swing between two routes.
            if may_change and self._rng.random() < min(10 * saving, 1) / (len(self.gaps) + 2):
                _set_route(free[known.attrib["id"]], routes_of(known)[int(np.argmin(costs_s))])
        self.gaps.append(taken_s / best_s - 1 if best_s else 0.0)

    def _start_between_junctions(self) -> None:
        """A generated trip joins two junctions, so it may leave and arrive by any road."""
        roads = self._scenario.roads
        trips = [vehicle for vehicle in self._vehicles if vehicle.find("stop") is None]
        routes = [routes_of(vehicle)[0] for vehicle in trips]
        flows_vph = {route: count / self._hours for route, count in Counter(routes).items()}
        graph = self._roads.graph
        found = self._roads.assign(flows_vph, graph.marginal() if self._has_tolls else graph)
        drawn = self._roads.drawn_routes(found, routes, self._rng)
        for vehicle, route in zip(trips, drawn, strict=True):
            _set_route(vehicle, route)
            vehicle.attrib |= {
                "fromTaz": roads.edges[route[0]].start,
                "toTaz": roads.edges[route[-1]].end,
            }

    @property
    def _hours(self) -> float:
        """Find the length of the period in which vehicles depart."""
        last_s = max(map(_due_s, self._vehicles), default=self._scenario.begin_s)
        return (max(last_s - self._scenario.begin_s, 0.0) + 1) / 3600

    def _tolls_s(self) -> dict[str, float]:
        """Price today's flows by the static model's road times."""
        if not self._has_tolls:
            return {}
        uses = Counter(edge for vehicle in self._vehicles for edge in routes_of(vehicle)[0])
        names = [edge.id for edge in self._roads.edges]
        flows_vph = np.array([uses[name] for name in names]) / self._hours
        return dict(zip(names, self._roads.graph.tolls_s(flows_vph).tolist(), strict=True))

    def _write_times(self, out: Path, end_s: float) -> Path:
        roads = self._scenario.roads
        begin_s = self._scenario.begin_s
        met_s: dict[tuple[int, str], list[float]] = defaultdict(list)
        for journey in outputs.read_journeys(out / run_folder.ROUTES):
            times_s = [journey.depart_s, *journey.exits_s, end_s]
            for k, edge in enumerate(journey.edges[: len(times_s) - 1]):
                # One that is still on the road counts if it has been there for long already.
                if k < len(journey.exits_s) or times_s[-1] - times_s[k] > _INTERVAL_S / 10:
                    met_s[int((times_s[k] - begin_s) // _INTERVAL_S), edge].append(
                        times_s[k + 1] - times_s[k]
                    )
        kept = min(_MEMORY, len(self.gaps) / (len(self.gaps) + 1))
        intervals = defaultdict(list)
        tolls_s = self._tolls_s()
        for k, edge in sorted(met_s.keys() | self._expected_s.keys()):
            lane = roads.edges[edge].lanes[-1]
            today_s = float(np.mean(met_s.get((k, edge), lane.length_m / lane.speed_mps)))
            today_s += tolls_s.get(edge, 0.0)
            self._expected_s[k, edge] = (
                kept * self._expected_s.get((k, edge), today_s) + (1 - kept) * today_s
            )
            intervals[k].append(element("edge", id=edge, traveltime=self._expected_s[k, edge]))
        items = (
            element(
                "interval",
                *edges,
                begin=begin_s + k * _INTERVAL_S,
                end=begin_s + (k + 1) * _INTERVAL_S,
            )
            for k, edges in intervals.items()
        )
        return xml_files.write(self._folder / "times.xml", "meandata", items)


def _set_route(vehicle: Element, edges: Route) -> None:
    next(vehicle.iter("route")).set("edges", " ".join(edges))


def _without_zones(vehicle: Element) -> Element:
    plain = Element(vehicle.tag, {k: v for k, v in vehicle.items() if not k.endswith("Taz")})
    plain.extend(vehicle)
    return plain


def _due_s(item: Element) -> float:
    text = item.get("depart") or item.get("begin") or ""
    return (
        xml_files.seconds(text) if text[:1].isdigit() else -2.0 if item.tag in DEFINITIONS else -1.0
    )
