"""Road and turning counts on any network."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import sumolib

from networks.errors import ShingoError
from networks.params import Bounds, suggestion
from networks.scenario import Count, Route
from networks.sumo_files.roads import Roads
from networks.tables.columns import CLOCK, VEHICLES, Column, compact
from networks.tables.reader import TableReader

_CLASSES = {
    "passenger": "passenger|cars?|普通車?|(普通)?乗用車?|小型車?",
    "truck": "trucks?|lorry|lorries|hgv|heavy|大型車?|(普通|大型)?貨物車?|トラック",
    "delivery": "delivery|vans?|lgv|(小型|軽)貨物車?",
    "bus": "bus(es)?|バス",
    "taxi": "taxis?|タクシー",
    "motorcycle": "motor(cycle|bike)s?|(自動)?二輪車?|バイク",
    "bicycle": "bicycles?|bikes?|自転車",
}
SHEET = (
    Column("junction", "junction|intersection|交差点名?"),
    Column("street", "street|道路名|通り"),
    Column("turn", "turn|方向"),
    Column("onto", "onto"),
    Column("from", "from(edge|road)?|edge|road|流入路?", is_required=True),
    Column("to", "to(edge|road)?|流出路?"),
    Column("begin", "begin|start|開始(時刻?|時間)?", CLOCK),
    Column("end", "end|終了(時刻?|時間)?", CLOCK),
    Column("class", "(vehicle)?(class|type)|車種"),
    Column("count", "count|vehicles|volume|flow|台数|交通量", VEHICLES, Bounds(0), True),
)
_BY_CLASS = [Column(*named, VEHICLES, Bounds(0), instead_of="count") for named in _CLASSES.items()]
_MOST_VPH = 50_000
_SHORTEST_S = 60
_LATEST_S = 7 * 86400
_ONE_JUNCTION_M = 40.0  # roads between a turn's two that are shorter than this are part of it


def read_road_counts(
    path: Path, roads: Roads, usual_s: tuple[float, float]
) -> tuple[list[Count], list[str]]:
    """Return the counts, and notices. `usual_s` is the period of a table without times."""
    table = TableReader(path, [*SHEET, *_BY_CLASS]).read()
    net = sumolib.net.readNet(str(roads.path), withFoes=False)
    has_times = any("begin" in row or "end" in row for row in table.records)
    places: dict[Count, str] = {}  # by count without its vehicles
    counts = []
    for row, place in zip(table.records, table.places, strict=True):
        begin_s = row.get("begin", usual_s[0])
        end_s = row.get("end", usual_s[1])
        for kind, vehicles in _vehicles(row, (end_s - begin_s) / 3600, place):
            if has_times and "begin" not in row and "end" not in row:
                raise ShingoError(f"{place} begin: is empty, though other rows have times")
            if not 0 <= begin_s <= end_s - _SHORTEST_S <= _LATEST_S:
                raise ShingoError(f"{place} end: must be a minute to a week after begin")
            Bounds(0, _MOST_VPH * (end_s - begin_s) / 3600).check(vehicles, f"{place} count")
            count = Count(_path(net, row, kind, place), begin_s, end_s, kind)
            if places.setdefault(count, place) != place:
                raise ShingoError(f"{place} from: {_row(places[count])} has this count already")
            counts.append(count._replace(vehicles=vehicles))
    if not counts:
        raise ShingoError(f"{path}: no count is filled in")
    in_order = sorted(places, key=lambda count: count.group)
    for earlier, later in pairwise(in_order):
        is_same_class = earlier.vehicle_class == later.vehicle_class
        if is_same_class and earlier.group != later.group and later.begin_s < earlier.end_s:
            overlap = f"its period overlaps that of {_row(places[earlier])}"
            raise ShingoError(f"{places[later]} begin: {overlap}")
    return counts, table.notices


def vehicle_class(text: str, where: str) -> str:
    for name, pattern in _CLASSES.items():
        if re.fullmatch(pattern, compact(text)):
            return name
    raise ShingoError(f"{where}: {text!r} is no class{suggestion(text, list(_CLASSES))}")


def _row(place: str) -> str:
    return place[place.rindex("row ") :].removesuffix(", column")


def _vehicles(row: Mapping[str, Any], hours: float, place: str) -> Iterator[tuple[str, float]]:
    """Yield a row's vehicles by class. Beside columns for the classes, `count` is their sum."""
    given = {key: row[key] for key in ("count", *_CLASSES) if key in row}
    given |= {key: row[f"{key}_vph"] * hours for key in ("count", *_CLASSES) if f"{key}_vph" in row}
    total = given.pop("count", None)
    if given and total is not None and abs(total - sum(given.values())) > 0.5:
        raise ShingoError(f"{place} count: it is not the sum of {', '.join(given)}")
    yield from given.items()
    if not given and total is not None:
        yield vehicle_class(row.get("class", "passenger"), f"{place} class"), total


def _path(net: Any, row: Mapping[str, Any], kind: str, place: str) -> Route:
    """Find the counted road, or all the roads of a turn, as around a roundabout."""
    ends = []
    for key in (key for key in ("from", "to") if key in row):
        name = row[key].removeprefix("'")
        if not net.hasEdge(name):
            hint = suggestion(name, [edge.getID() for edge in net.getEdges()], or_all=False)
            raise ShingoError(f"{place} {key}: the network has no road {name!r}{hint}")
        if not net.getEdge(name).allows(kind):
            raise ShingoError(f"{place} {key}: road {name} is closed to class {kind}")
        ends.append(net.getEdge(name))
    if len(ends) == 1:
        return (ends[0].getID(),)
    path = net.getShortestPath(*ends, vClass=kind)[0] or ()
    circles = {name for roundabout in net.getRoundabouts() for name in roundabout.getEdges()}
    between_m = sum(edge.getLength() for edge in path[1:-1] if edge.getID() not in circles)
    is_joined = ends[1] in ends[0].getOutgoing()
    if len(path) < 2 or between_m > _ONE_JUNCTION_M or (is_joined and len(path) > 2):
        fault = f"class {kind} may not turn into" if is_joined else "it does not lead to"
        raise ShingoError(f"{place} to: from road {ends[0].getID()}, {fault} {ends[1].getID()}")
    return tuple(edge.getID() for edge in path)
