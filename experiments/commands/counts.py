"""`shingo counts`"""

import math
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path

from openpyxl import Workbook

from analysis.reports.workbooks import add_row, set_widths, turn_name
from experiments.commands.scenario_input import roads_of, spec_of
from networks.building.random_routes import is_entry
from networks.errors import ShingoError
from networks.sumo_files.roads import Edge, Roads
from networks.tables.numbers import time_s
from networks.tables.road_counts import SHEET, vehicle_class

_COMPASS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)


def main(arguments: Namespace) -> None:
    path: Path = arguments.out
    if path.exists() or path.suffix != ".xlsx":
        raise ShingoError(f"{path}: --out must name a new .xlsx file")
    times = [text.strip() for text in arguments.times.split(",")]
    if len(times) < 2 or any(
        time_s(a, "--times") >= time_s(b, "--times") for a, b in pairwise(times)
    ):
        raise ShingoError("--times: give two or more in order, such as 7:00,7:30,8:00")
    classes = [vehicle_class(name, "--classes") for name in arguments.classes.split(",")]
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        roads, _ = roads_of(spec_of(arguments.scenario, arguments), Path(scratch))
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Counts"
    sheet.freeze_panes = "A2"
    add_row(sheet, [column.key for column in SHEET], bold=True)
    for place, period, kind in product(_places(roads, arguments.all), pairwise(times), classes):
        add_row(sheet, [*place, *period, kind])
    set_widths(sheet, [36, 30, 10, 24, 16, 16, 8, 8, 11, 8])
    book.save(path)
    print(f"Wrote {path}. Fill in the counts that you have, and run with network.counts={path}")


def _places(roads: Roads, everywhere: bool) -> Iterator[list[str]]:
    """The turns at signals, and the roads into the network."""
    streets = sorted(
        (e for e in roads.edges.values() if e.function == "normal" and e.vehicle_lanes),
        key=lambda e: e.end,
    )
    for edge in streets:
        turns = {c.target.edge: c for c in roads.onward(edge.id) if c.signal_id or everywhere}
        junction = roads.street_names(e.id for e in streets if e.end == edge.end) if turns else ""
        for onto, c in turns.items():
            yield [
                junction or edge.end,
                _named(edge),
                turn_name(c.turn),
                roads.edges[onto].name,
                edge.id,
                onto,
            ]
    for edge in streets:
        if everywhere or is_entry(roads, edge):
            yield ["", _named(edge), "", "", edge.id, ""]


def _named(edge: Edge) -> str:
    (x0, y0), (x1, y1) = edge.lanes[0].points()[-2:]
    heading = _COMPASS[round(math.atan2(y1 - y0, x1 - x0) / (math.pi / 4)) % 8]
    return f"{edge.name}, heading {heading}".removeprefix(", ")
