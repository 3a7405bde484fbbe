"""duarouter, on the network and the demand of any scenario."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from networks.scenario import Route, Scenario
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.contents import expanded
from networks.sumo_files.departures import TRAVELLERS
from networks.sumo_files.staging import OutputNames, Stage

DEFINITIONS = ("route", "routeDistribution", "vType", "vTypeDistribution")
_DEMAND = (*TRAVELLERS, "interval", *DEFINITIONS)


class Router:
    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._scenario = scenario
        self._folder = folder
        stage = Stage(folder / "inputs", OutputNames((), ()))
        # The router takes stops and zones only from additional files, and demand never from them.
        places = xml_files.write(
            folder / "places.xml", "routes", (x for x in self.items() if x.tag not in _DEMAND)
        )
        self._arguments: list[object] = [
            "-n",
            stage.add(scenario.net_file, is_plain=True),
            "-a",
            places,
        ]
        self._arguments += [
            "-b",
            scenario.begin_s,
            "--unsorted-input",
            "--no-warnings",
            "--xml-validation",
            "never",
        ]
        if not scenario.config_file or "junction-taz" in scenario.options:
            self._arguments += ["--junction-taz", scenario.options.get("junction-taz", "true")]

    def items(self) -> Iterator[Element]:
        for file in (*self._scenario.additional_files, *self._scenario.route_files):
            yield from expanded(file)

    def expanded(
        self, end_s: float | None, ignores_errors: bool, seed: int | None = None
    ) -> Iterator[Element]:
        """Every vehicle, with its own route if it has one, and else the fastest on empty roads."""
        options: list[object] = [
            "-o",
            "out.xml",
            "--alternatives-output",
            "NUL",
            "--skip-new-routes",
        ]
        options += ["--ignore-errors"] if ignores_errors else []
        options += ["-e", end_s] if end_s is not None else []
        options += ["--seed", seed] if seed is not None else []
        return self._run((x for x in self.items() if x.tag in _DEMAND), options)

    def alternatives(self, vehicles: Sequence[Element], times: Path) -> Iterator[Element]:
        """Each vehicle with the cost of its route at those times, and then any faster one."""
        options: list[object] = [
            "-o",
            "NUL",
            "--alternatives-output",
            "out.xml",
            "--weight-files",
            times,
        ]
        options += [
            "--weights.expand",
            "--weights.minor-penalty",
            0,
            "--keep-all-routes",
            "--with-taz",
        ]
        return self._run([*(x for x in self.items() if x.tag in DEFINITIONS), *vehicles], options)

    def _run(self, demand: Iterable[Element], options: list[object]) -> Iterator[Element]:
        xml_files.write(self._folder / "in.xml", "routes", demand)
        sumo_tools.run("duarouter", [*self._arguments, "-r", "in.xml", *options], self._folder)
        found = xml_files.children(self._folder / "out.xml")
        return (item for item in found if item.tag == "vehicle" and routes_of(item))


def routes_of(vehicle: Element) -> list[Route]:
    return [tuple(route.attrib["edges"].split()) for route in vehicle.iter("route")]
