"""Measure what a standing queue discharges in SUMO, and calibrate a vehicle type to match."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import median_high, median_low
from typing import NamedTuple
from xml.etree.ElementTree import Element, canonicalize, tostring

import numpy as np

from networks.building.blueprint import Blueprint
from networks.building.demand import VehicleType
from networks.building.vehicle_types import usual_type
from networks.errors import ShingoError
from networks.scenario import Scenario
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.cache import cached_folder
from networks.sumo_files.programs import Program, Step, write_programs
from networks.sumo_files.xml_files import element

_GREENS_S = tuple(range(10, 50, 3))
_AMBER_S = 3.0
_SLOT_S = 100
_ROUNDS = 4
_USUAL_KMH = 50
# Krauss drivers collide when their headway is shorter than the 1 s step.
_HEADWAY_RANGE_S = (1.0, 5.0)


@dataclass(frozen=True)
class Discharge:
    """A queue serves `saturation_vph` during green plus amber, less `lost_s`."""

    saturation_vph: float
    lost_s: float


class Saturation(NamedTuple):
    """What queues discharge on a network's faster approaches, and on its slower ones."""

    main: Discharge
    side: Discharge


def measure_saturation(scenario: Scenario, step_s: float) -> Saturation:
    """Measure at the two median speed limits of the roads that lead to signals.

    The vehicles are the fleet that shingo chose, or else the scenario's most used type.
    """
    fleet = usual_type(scenario) if scenario.fleet is None else scenario.fleet
    roads = scenario.roads
    approaches = {c.source.edge: c.source for c in roads.connections if c.signal_id}
    speeds_kmh = [
        round(3.6 * lane.speed_mps) for edge, lane in approaches.items() if roads.is_street(edge)
    ]
    speeds_kmh = speeds_kmh or [_USUAL_KMH]
    return Saturation(
        main=measure_discharge(fleet, median_high(speeds_kmh), step_s),
        side=measure_discharge(fleet, median_low(speeds_kmh), step_s),
    )


def measure_discharge(fleet: Element, speed_kmh: float, step_s: float = 1.0) -> Discharge:
    """Fit a line to the vehicles served against green time, at one signal that never runs dry.

    `fleet` is a `<vType>` or a `<vTypeDistribution>`.
    """

    def measure(folder: Path) -> None:
        served = _vehicles_served(fleet, speed_kmh, step_s, folder)
        rate, intercept = np.polyfit(np.tile(_GREENS_S, _ROUNDS) + _AMBER_S, served, 1)
        found = Discharge(round(3600 * float(rate), 1), round(float(-intercept / rate), 2))
        (folder / "discharge.json").write_text(json.dumps(asdict(found)))

    inputs = (canonicalize(tostring(fleet), strip_text=True), float(speed_kmh), step_s)
    folder = cached_folder("discharge", repr((inputs, _GREENS_S, _ROUNDS)), measure)
    return Discharge(**json.loads((folder / "discharge.json").read_text()))


def cruising_loss_share(
    car: VehicleType, speed_kmh: float, flow_vph: float, length_m: float
) -> float:
    """The time lost on a road without signals, as a share of the time at the speed limit."""

    def measure(folder: Path) -> None:
        blueprint = Blueprint({})
        blueprint.node("a", 0, 0)
        blueprint.node("b", length_m, 0)
        blueprint.edge("a", "b", speed_kmh)
        arrivals = {"period": f"exp({flow_vph / 3600})", "end": 7200, "departSpeed": "max"}
        flow = element("flow", id="f", type="car", from_="a_b", to="a_b", **arrivals)
        xml_files.write(folder / "cars.rou.xml", "routes", [car.to_element(), flow])
        arguments = ["-n", blueprint.build(), "-r", "cars.rou.xml"]
        sumo_tools.run("sumo", [*arguments, "--tripinfo-output", "trips.xml"], folder)

    folder = cached_folder("cruising", repr((car, speed_kmh, flow_vph, length_m)), measure)
    trips = [trip.attrib for trip in xml_files.children(folder / "trips.xml")]
    lost_s = np.mean([float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in trips])
    return float(lost_s * speed_kmh / 3.6 / length_m)


def calibrate(car: VehicleType, speed_kmh: float, saturation_vph: float) -> VehicleType:
    """Find the desired headway at which a car discharges `saturation_vph`, and set it."""
    car = replace(car, headway_s=_HEADWAY_RANGE_S[0])
    tried = []
    for _ in range(8):
        measured_vph = measure_discharge(car.to_element(), speed_kmh).saturation_vph
        tried.append((abs(measured_vph / saturation_vph - 1), measured_vph, car))
        if tried[-1][0] < 0.01:
            break
        # A second more of desired headway is close to a second more at the stop line.
        headway_s = car.headway_s + 3600 / saturation_vph - 3600 / measured_vph
        car = replace(car, headway_s=round(float(np.clip(headway_s, *_HEADWAY_RANGE_S)), 3))
    error, measured_vph, best = min(tried, key=lambda attempt: attempt[0])
    if error > 0.05:
        raise ShingoError(
            f"network.main_saturation_vph: SUMO's cars cannot discharge {saturation_vph:g} veh/h "
            f"at {speed_kmh:g} km/h; the nearest is {measured_vph:.0f}"
        )
    return best


def _vehicles_served(fleet: Element, speed_kmh: float, step_s: float, folder: Path) -> list[int]:
    blueprint = Blueprint({})
    for name, x_m in (("a", -400), ("b", 0), ("c", 200)):
        blueprint.node(name, x_m, 0, "traffic_light" if name == "b" else "priority")
    blueprint.edge("a", "b", speed_kmh)
    blueprint.edge("b", "c", speed_kmh)
    steps = []
    for green_s in _GREENS_S:
        steps += [Step("r", _SLOT_S - green_s - 10), Step("G", green_s)]
        steps += [Step("y", _AMBER_S), Step("r", 10 - _AMBER_S)]
    slots = _ROUNDS * len(_GREENS_S)
    arrivals = {"from_": "a_b", "to": "b_c", "period": 2, "departSpeed": "max"}
    flow = element("flow", id="f", type=fleet.attrib["id"], **arrivals)
    xml_files.write(folder / "queue.rou.xml", "routes", [fleet, flow])
    write_programs(folder / "greens.add.xml", [Program("b", tuple(steps))])
    arguments: list[object] = ["-n", blueprint.build(), "-r", "queue.rou.xml"]
    arguments += ["-a", "greens.add.xml", "-e", slots * _SLOT_S, "--max-depart-delay", 2]
    arguments += ["--step-length", step_s, "--collision.action", "warn"]
    arguments += ["--vehroute-output", "exits.xml", "--vehroute-output.exit-times"]
    sumo_tools.run("sumo", [*arguments, "--vehroute-output.write-unfinished"], folder)
    served = [0] * slots
    for vehicle in xml_files.children(folder / "exits.xml"):
        for route in vehicle.findall("route"):
            crossed_s = float(route.attrib["exitTimes"].split()[0])
            if crossed_s >= 0:
                served[int(crossed_s // _SLOT_S)] += 1
    (folder / "exits.xml").unlink()
    return served
