"""Road and turning counts on any network, one to a row."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from networks.errors import ShingoError
from networks.params import suggestion
from networks.sumo_files.roads import Roads
from networks.tables.cells import Cell, is_dash, other_sheets, quoted, read_sheets, text_of
from networks.tables.headers import Header, find_header
from networks.tables.numbers import decimal_marks, number, without_unit
from networks.tables.vocabulary import TOTAL, compact, factor

COLUMNS = ("junction", "street", "turn", "onto", "from", "to", "begin", "end", "class", "count")
_CLASSES = {
    "passenger": "|passenger|cars?|普通車?|乗用車|小型車?",
    "truck": "trucks?|lorry|lorries|hgv|heavy|大型車?|貨物車?",
    "delivery": "delivery|vans?|lgv|小型貨物車?",
    "bus": "bus(es)?|バス",
    "taxi": "taxis?|タクシー",
    "motorcycle": "motor(cycle|bike)s?|二輪車?|バイク",
    "bicycle": "bicycles?|bikes?|自転車",
}
_MOST_VPH = 50_000
_SHORTEST_S, _LATEST_S = 60, 7 * 86400


class Count(NamedTuple):
    edges: tuple[str, ...]  # one road, or the two of a turn
    begin_s: float
    end_s: float
    vehicle_class: str
    vehicles: float


def read_road_counts(
    path: Path, roads: Roads, usual_s: tuple[float, float]
) -> tuple[list[Count], list[str]]:
    """The counts, and notices. `usual_s` is the period of a table without times."""
    sheets = read_sheets(path)
    header = find_header(path, sheets, COLUMNS, ["from", "count"])
    start, rows = header.sheet.place(path), dict(_rows(header, path))
    notices = other_sheets(path, sheets, header.sheet)
    notices += [
        f"{start}column {c.title[:40]!r} is ignored"
        for c in header.columns
        if c.title and not c.field
    ]
    marks = decimal_marks(without_unit(row["count"])[0] for row in rows.values())
    found: dict[tuple[object, ...], tuple[int, Count]] = {}
    for n, row in rows.items():
        place = f"{start}row {n}, column"
        labels = (compact(text_of(cell)) for key, cell in row.items() if key != "count")
        if text_of(row["from"]) not in roads.edges and any(map(TOTAL.fullmatch, labels)):
            notices.append(f"{start}row {n} ({quoted(list(row.values()))}) is ignored, as a total")
            continue
        begin_s, end_s = (
            time_s(row[key], f"{place} {key}") if key in row else usual
            for key, usual in zip(("begin", "end"), usual_s, strict=True)
        )
        if not 0 <= begin_s <= end_s - _SHORTEST_S <= _LATEST_S:
            raise ShingoError(
                f"{place} end: must be at least a minute after begin, and within a week"
            )
        vehicles = _vehicles(row["count"], header, marks, end_s - begin_s, f"{place} count")
        count = Count(
            _edges(row, roads, place),
            begin_s,
            end_s,
            vehicle_class(row.get("class", ""), f"{place} class"),
            vehicles,
        )
        if (first := found.setdefault(count[:4], (n, count))[0]) != n:
            raise ShingoError(f"{place} from: row {first} has this count already")
    if not found:
        raise ShingoError(f"{start}no count is filled in")
    periods = sorted({(c.vehicle_class, c.begin_s, c.end_s): n for n, c in found.values()}.items())
    for ((kind, _, end_s), earlier), ((other, begin_s, _), n) in pairwise(periods):
        if kind == other and begin_s < end_s:
            raise ShingoError(
                f"{start}row {n}, column begin: its period overlaps that of row {earlier}"
            )
    return [count for _, count in found.values()], notices


def _rows(header: Header, path: Path) -> Iterator[tuple[int, dict[str, Cell]]]:
    """Those with a count. A blank or a dash was not counted."""
    sheet = header.sheet
    for n, cells in enumerate(sheet.rows[header.rows[-1] + 1 :], header.rows[-1] + 2):
        padded = [*cells, *[""] * len(header.columns)]
        row = {c.field: cell for c, cell in zip(header.columns, padded, strict=False) if c.field}
        if row["count"] != "" and not is_dash(row["count"]):
            if sheet.delimiter and any(cells[len(header.columns) :]):
                raise ShingoError(f"{sheet.place(path)}row {n}: it is longer than the header")
            yield n, row


def _edges(row: Mapping[str, Cell], roads: Roads, place: str) -> tuple[str, ...]:
    edges = []
    for key in ("from", "to"):
        name = text_of(row.get(key, "")).removeprefix("'")
        if key == "to" and (not name or is_dash(name)):
            break
        if name not in roads.edges or not roads.is_street(name):
            hint = suggestion(name, list(roads.edges), or_all=False)
            raise ShingoError(f"{place} {key}: the network has no road {name!r}{hint}")
        edges.append(name)
    if len(edges) == 2 and not roads.between(*edges):
        raise ShingoError(f"{place} to: road {edges[0]} does not lead to {edges[1]}")
    return tuple(edges)


def time_s(cell: Cell, where: str) -> float:
    if found := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", text := text_of(cell)):
        return 3600.0 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
    if text in ("1 day, 0:00:00", "1900-01-01 00:00:00"):  # 24:00 in Excel
        return 86400.0
    if not re.fullmatch(r"\d+(\.0*)?", text):
        raise ShingoError(
            f"{where}: {text[:40]!r} is neither a time such as 7:30 nor whole seconds"
        )
    return float(text)


def _vehicles(cell: Cell, header: Header, marks: set[str], period_s: float, where: str) -> float:
    bare, unit = without_unit(cell)
    unit = unit or next(c.unit for c in header.columns if c.field == "count")
    vehicles = number(bare, marks, header.sheet.delimiter, where)
    if unit not in ("", "veh", "vehicles", "台"):
        if (per_hour := factor(unit, "_vph")) is None:
            raise ShingoError(
                f"{where}: the unit {unit!r} is not understood; use vehicles or veh/h"
            )
        vehicles *= per_hour * period_s / 3600
    if not 0 <= vehicles <= _MOST_VPH * period_s / 3600:
        raise ShingoError(
            f"{where}: must be from 0 to {_MOST_VPH:,} vehicles an hour, not {text_of(cell)}"
        )
    return vehicles


def vehicle_class(cell: Cell, where: str) -> str:
    for name, pattern in _CLASSES.items():
        if re.fullmatch(pattern, compact(text_of(cell))):
            return name
    raise ShingoError(
        f"{where}: {text_of(cell)!r} is no class{suggestion(text_of(cell), list(_CLASSES))}"
    )
