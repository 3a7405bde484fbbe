"""The mean demand of a scenario, as a traffic count would give it to a planner."""

import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from networks.scenario import COUNT_INTERVAL_S, CountedFlows, Route, Scenario
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.contents import TRAVELLERS, contents, expanded, with_referenced
from networks.sumo_files.staging import OutputNames, Stage

_DEMAND = (*TRAVELLERS, "interval", "route", "routeDistribution", "vType", "vTypeDistribution")


def mean_route_flows(scenario: Scenario, end_s: float | None) -> CountedFlows:
    """Vehicles per hour on each route, averaged over the run. SUMO's router expands the demand."""
    if scenario.route_flows is not None:
        return CountedFlows(scenario.route_flows)
    everything = (*scenario.additional_files, *scenario.route_files)
    if not any(contents(own).has_demand for file in everything for own in with_referenced(file)):
        return CountedFlows()
    arguments: list[object] = ["-b", scenario.begin_s, "--unsorted-input"]
    arguments += ["-o", "routes.xml", "--alternatives-output", "NUL", "--skip-new-routes"]
    arguments += ["--ignore-errors", "--no-warnings", "--xml-validation", "never"]
    if "junction-taz" in scenario.options:
        arguments += ["--junction-taz", scenario.options["junction-taz"]]
    if end_s is not None:
        arguments += ["-e", end_s]
    departures_s: dict[Route, list[float]] = defaultdict(list)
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
                depart = vehicle.attrib["depart"]
                depart_s = xml_files.seconds(depart) if depart[0].isdigit() else scenario.begin_s
                departures_s[tuple(route.attrib["edges"].split())].append(
                    depart_s - scenario.begin_s
                )
    last_s = max([1.0, *map(max, departures_s.values())])
    return _counted(departures_s, end_s - scenario.begin_s if end_s else last_s)


def _counted(departures_s: dict[Route, list[float]], duration_s: float) -> CountedFlows:
    flows = CountedFlows({r: len(own) / (duration_s / 3600) for r, own in departures_s.items()})
    intervals = range(int(duration_s // COUNT_INTERVAL_S))
    tallies = {r: Counter(t // COUNT_INTERVAL_S for t in own) for r, own in departures_s.items()}
    flows.counts = {route: [tally[k] for k in intervals] for route, tally in tallies.items()}
    return flows
