"""Drivers who choose their routes day after day, from the travel times that they met.

Each day is one step of SUMO's dynamic user assignment, duarouter's Gawron model, as in
duaIterate.py. The days are shingo runs, so that any controller can run the signals.
"""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from analysis.run_folder import Run
from networks.building.demand import Departures, vehicle
from networks.building.routing import run_router, write_journeys
from networks.grid import Grid
from networks.ring_radial import RingRadial
from networks.sumo_files import xml_files
from networks.sumo_files.config_files import write_sumocfg
from networks.sumo_files.xml_files import element

_MEMORY = 0.5  # weight of the earlier days in the times that drivers expect


@dataclass
class Commuters:
    city: RingRadial | Grid
    folder: Path
    seed: int
    duration_s: float
    days: list[Run] = field(default_factory=list)
    gaps: list[float] = field(default_factory=list)  # time above the best known route, as a share
    _expected_s: dict[str, float] = field(default_factory=dict)

    def next_day(self) -> Path:
        """Choose routes, and write the scenario of the day."""
        day, folder = len(self.days), self.folder
        options: list[object] = ["--alternatives-output", f"choices_{day}.xml", "--with-taz"]
        if day == 0:
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self.city.net_file(), folder / "city.net.xml")
            departures = Departures(np.random.default_rng(self.seed), self.duration_s)
            write_journeys(folder / "trips.xml", self.city.journeys(departures))
            options += ["-r", "trips.xml"]
        else:
            self._write_times()
            options += ["-r", f"choices_{day - 1}.xml", "--weight-files", "times.xml"]
            options += ["--gawron.a", 0.5, "--gawron.beta", 0.9, "--seed", self.seed + day]
            # Ever fewer drivers think again, or they would all swing between the same two routes.
            options += ["--keep-route-probability", 1 - 1.5 / (day + 3)]
        trips = run_router(folder / "city.net.xml", options, folder)
        if day:
            self.gaps.append(_relative_gap(folder / f"choices_{day}.xml"))
            (folder / f"choices_{day - 1}.xml").unlink()
        cars = [vehicle(str(i), *trip) for i, trip in enumerate(trips)]
        demand = f"day_{day}.rou.xml"
        xml_files.write(folder / demand, "routes", [self.city.vehicle_type().to_element(), *cars])
        return write_sumocfg(folder / f"day_{day}.sumocfg", "city.net.xml", [demand], [])

    def _write_times(self) -> None:
        run = self.days[-1]
        for edge in run.roads.edges.values():
            if edge.function == "normal":
                met = run.breakdown["edges"].get(edge.id, {})
                time_s = edge.length_m / edge.lanes[0].speed_mps + met.get("delay_s", 0.0)
                before_s = self._expected_s.get(edge.id, time_s)
                self._expected_s[edge.id] = _MEMORY * before_s + (1 - _MEMORY) * time_s
        edges = (element("edge", id=name, traveltime=t) for name, t in self._expected_s.items())
        interval = element("interval", *edges, begin=0, end=10**7)
        xml_files.write(self.folder / "times.xml", "meandata", [interval])


def _relative_gap(choices: Path) -> float:
    chosen_s = best_s = 0.0
    for driver in xml_files.children(choices):
        for known in driver.findall("routeDistribution"):
            costs_s = [float(route.attrib["cost"]) for route in known]
            chosen_s, best_s = chosen_s + costs_s[int(known.attrib["last"])], best_s + min(costs_s)
    return chosen_s / best_s - 1 if best_s else 0.0
