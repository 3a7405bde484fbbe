"""A route as a row of fixed-time signals, and streets made from such rows for SUMO."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path

from networks.building.blueprint import Blueprint, edges_along
from networks.errors import ShingoError
from networks.params import Bounds
from networks.sumo_files import xml_files
from networks.sumo_files.config_files import write_sumocfg
from networks.sumo_files.programs import Program, Step, write_programs
from networks.sumo_files.xml_files import element
from networks.tables.reader import Table, TableReader
from networks.tables.street_columns import along_the_street, street_columns

MAX_SIGNALS = 300
_RUN_OUT_M = 30.0
_STREET_KMH = 50.0


@dataclass(frozen=True)
class RouteSignal:
    distance_m: float  # from the previous signal, 0 for the first
    cycle_s: float
    green_s: float
    offset_s: float  # the start of a green
    name: str = ""


def read_route(path: Path) -> Table[RouteSignal]:
    table = TableReader(path, street_columns(needs_timing=True)).read()
    signals = [RouteSignal(**row) for row in along_the_street(table)]
    places = table.places
    for i, (signal, place) in enumerate(zip(signals, places, strict=True)):
        if (i == 0) != (signal.distance_m == 0):
            raise ShingoError(f"{place} distance_m: must be 0 for the first signal, and only there")
        if signal.green_s > signal.cycle_s:
            raise ShingoError(
                f"{place} green_s: {signal.green_s:g} s is longer than the cycle, "
                f"{signal.cycle_s:g} s"
            )
        Bounds(0, 20_000).check(signal.distance_m, f"{place} distance_m")
        if i == MAX_SIGNALS:
            raise ShingoError(f"{place} distance_m: the limit is {MAX_SIGNALS} signals")
    if len(signals) < 2:
        raise ShingoError(f"{places[0]} distance_m: a route needs at least two signals")
    return Table(signals, places, table.notices)


def write_streets(
    folder: Path,
    routes: Sequence[Sequence[RouteSignal]],
    top_kmh: float,
    parameters: Mapping[str, object],
) -> Path:
    """A scenario of separate streets, each with a lone bicycle that waits at its first signal.

    `parameters` go to the bicycles' type. Returns the .sumocfg file.
    """
    folder.mkdir(parents=True, exist_ok=True)
    blueprint = Blueprint({"no-internal-links": True})
    programs = []
    riders = []
    for number, route in enumerate(routes):
        nodes = [f"s{number}n{i}" for i in range(len(route) + 1)]
        positions_m = accumulate([*(signal.distance_m for signal in route), _RUN_OUT_M])
        for node, x_m in zip(nodes, positions_m, strict=True):
            kind = "traffic_light" if node in nodes[1:-1] else "priority"
            blueprint.node(node, x_m, 50 * number, kind)
        for start, end in pairwise(nodes):
            blueprint.edge(start, end, _STREET_KMH)
        for node, signal in zip(nodes[1:], route[1:], strict=False):
            steps = (Step("G", signal.green_s), Step("r", signal.cycle_s - signal.green_s))
            programs.append(Program(node, steps, offset_s=signal.offset_s))
        path = element("route", edges=edges_along(nodes))
        leaving = {"depart": route[0].offset_s % route[0].cycle_s, "departPos": 0}
        riders.append(element("vehicle", path, id=number, type="bicycle", **leaving))
    bicycle = element(
        "vType",
        *(element("param", key=key, value=value) for key, value in parameters.items()),
        id="bicycle",
        vClass="bicycle",
        maxSpeed=top_kmh / 3.6,
        desiredMaxSpeed=top_kmh / 3.6,
        speedDev=0,
        sigma=0,
    )
    riders.sort(key=lambda rider: float(rider.attrib["depart"]))
    (folder / "streets.net.xml").write_bytes(blueprint.build().read_bytes())
    xml_files.write(folder / "riders.rou.xml", "routes", [bicycle, *riders])
    write_programs(folder / "signals.add.xml", programs)
    return write_sumocfg(
        folder / "streets.sumocfg", "streets.net.xml", ["riders.rou.xml"], ["signals.add.xml"]
    )
