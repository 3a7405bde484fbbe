"""The mean demand of a scenario, as a traffic count would give it to a planner."""

import tempfile
from collections import Counter
from pathlib import Path

from networks.scenario import Route, RouteFlows, Scenario
from networks.sumo_files import sumo_tools, xml_files


def mean_route_flows(scenario: Scenario, end_s: float | None) -> RouteFlows:
    """Vehicles per hour on each route, averaged over the run. SUMO's router expands the demand."""
    if scenario.route_flows is not None:
        return scenario.route_flows
    if not scenario.route_files:
        return {}
    arguments: list[object] = ["-n", scenario.net_file, "-b", scenario.begin_s]
    arguments += ["-r", ",".join(map(str, scenario.route_files))]
    arguments += ["-o", "routes.xml", "--alternatives-output", "NUL", "--skip-new-routes"]
    arguments += ["--ignore-errors", "--no-warnings", "--xml-validation", "never"]
    if scenario.additional_files:
        arguments += ["-a", ",".join(map(str, scenario.additional_files))]
    if "junction-taz" in scenario.options:
        arguments += ["--junction-taz", scenario.options["junction-taz"]]
    if end_s is not None:
        arguments += ["-e", end_s]
    counts: Counter[Route] = Counter()
    last_s = scenario.begin_s + 1
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        sumo_tools.run("duarouter", arguments, Path(scratch))
        for vehicle in xml_files.children(Path(scratch) / "routes.xml"):
            route = vehicle.find(".//route")
            if vehicle.tag == "vehicle" and route is not None:
                counts[tuple(route.attrib["edges"].split())] += 1
                if vehicle.attrib["depart"][0].isdigit():
                    last_s = max(last_s, xml_files.seconds(vehicle.attrib["depart"]))
    hours = ((end_s or last_s) - scenario.begin_s) / 3600
    return {route: count / hours for route, count in counts.items()}
