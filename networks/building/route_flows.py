"""The mean demand of a scenario, as a traffic count would give it to a planner."""

import math
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from networks.building.scenario_router import Router, routes_of
from networks.scenario import COUNT_INTERVAL_S, CountedFlows, Route, Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.contents import contents, expanded, with_referenced

_VEHICLE_SOURCES = ("vehicle", "trip", "flow", "interval")


def mean_route_flows(scenario: Scenario, end_s: float | None) -> CountedFlows:
    """Vehicles per hour on each route, averaged over the run. SUMO's router expands the demand."""
    return _unscaled_flows(scenario, end_s).scaled(scenario.scale)


def _unscaled_flows(scenario: Scenario, end_s: float | None) -> CountedFlows:
    if scenario.route_flows is not None:
        return CountedFlows(scenario.route_flows)
    everything = (*scenario.additional_files, *scenario.route_files)
    if not any(contents(own).has_demand for file in everything for own in with_referenced(file)):
        return CountedFlows()
    departures_s: dict[Route, list[float]] = defaultdict(list)
    for depart_s, vehicle in departures(scenario, end_s):
        departures_s[routes_of(vehicle)[0]].append(depart_s - scenario.begin_s)
    last_s = max([1.0, *map(max, departures_s.values())])
    return _counted(departures_s, end_s - scenario.begin_s if end_s else last_s)


def departures(scenario: Scenario, end_s: float | None) -> Iterator[tuple[float, Element]]:
    """Each vehicle that is due before the end, with its time."""
    for vehicle in _vehicles(scenario, end_s):
        depart = vehicle.attrib["depart"]
        depart_s = xml_files.seconds(depart) if depart[0].isdigit() else scenario.begin_s
        if scenario.begin_s <= depart_s < (end_s or math.inf):
            yield depart_s, vehicle


def _vehicles(scenario: Scenario, end_s: float | None) -> Iterator[Element]:
    """Each vehicle with its route. The router is needed only where the files lack them."""
    files = (*scenario.additional_files, *scenario.route_files)
    demand = [item for file in files for item in expanded(file) if item.tag in _VEHICLE_SOURCES]
    if all(item.tag == "vehicle" and len(routes_of(item)) == 1 for item in demand):
        yield from demand
        return
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        yield from Router(scenario, Path(scratch)).expanded(end_s, ignores_errors=True)


def _counted(departures_s: dict[Route, list[float]], duration_s: float) -> CountedFlows:
    flows = CountedFlows({r: len(own) / (duration_s / 3600) for r, own in departures_s.items()})
    intervals = range(int(duration_s // COUNT_INTERVAL_S))
    tallies = {r: Counter(t // COUNT_INTERVAL_S for t in own) for r, own in departures_s.items()}
    flows.counts = {route: [tally[k] for k in intervals] for route, tally in tallies.items()}
    return flows
