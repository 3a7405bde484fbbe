"""The mean demand of a scenario, as a traffic count would give it to a planner."""

import tempfile
from collections import Counter
from pathlib import Path

from networks.scenario import Route, RouteFlows, Scenario
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.contents import TRAVELLERS, contents, expanded, with_referenced
from networks.sumo_files.staging import OutputNames, Stage

_DEMAND = (*TRAVELLERS, "interval", "route", "routeDistribution", "vType", "vTypeDistribution")


def mean_route_flows(scenario: Scenario, end_s: float | None) -> RouteFlows:
    """Vehicles per hour on each route, averaged over the run. SUMO's router expands the demand."""
    if scenario.route_flows is not None:
        return scenario.route_flows
    everything = (*scenario.additional_files, *scenario.route_files)
    if not any(contents(own).has_demand for file in everything for own in with_referenced(file)):
        return {}
    arguments: list[object] = ["-b", scenario.begin_s, "--unsorted-input"]
    arguments += ["-o", "routes.xml", "--alternatives-output", "NUL", "--skip-new-routes"]
    arguments += ["--ignore-errors", "--no-warnings", "--xml-validation", "never"]
    if "junction-taz" in scenario.options:
        arguments += ["--junction-taz", scenario.options["junction-taz"]]
    if end_s is not None:
        arguments += ["-e", end_s]
    counts: Counter[Route] = Counter()
    last_s = scenario.begin_s + 1
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        stage = Stage(Path(scratch) / "inputs", OutputNames((), ()))
        arguments += ["-n", stage.add(scenario.net_file, is_plain=True)]
        # The router takes stops and zones only from additional files, and demand never from them.
        for option, is_demand in (("-a", False), ("-r", True)):
            items = (item for file in everything for item in expanded(file))
            own = (item for item in items if (item.tag in _DEMAND) == is_demand)
            arguments += [option, xml_files.write(Path(scratch) / f"in{option}.xml", "routes", own)]
        sumo_tools.run("duarouter", arguments, Path(scratch))
        for vehicle in xml_files.children(Path(scratch) / "routes.xml"):
            route = vehicle.find(".//route")
            if vehicle.tag == "vehicle" and route is not None:
                counts[tuple(route.attrib["edges"].split())] += 1
                if vehicle.attrib["depart"][0].isdigit():
                    last_s = max(last_s, xml_files.seconds(vehicle.attrib["depart"]))
    hours = ((end_s or last_s) - scenario.begin_s) / 3600
    return {route: count / hours for route, count in counts.items()}
