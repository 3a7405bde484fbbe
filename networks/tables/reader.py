"""Read a user's table by its declared columns, and say what was understood, left out or assumed."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from networks.errors import ShingoError
from networks.params import convert
from networks.tables import columns
from networks.tables.cells import Cell, is_dash, other_sheets, quoted, read_sheets, text_of
from networks.tables.columns import PERCENT, Column, factor, other_period_in
from networks.tables.headers import Heading, find_header
from networks.tables.numbers import (
    ambiguous,
    decimal_marks,
    is_number,
    number,
    time_s,
    without_unit,
)
from networks.tables.rows import sort_rows

T = TypeVar("T")
_RATIO = "ratio"
_ADD_UNIT = "give the unit in the header"


class Table(NamedTuple, Generic[T]):
    records: list[T]
    places: list[str]  # of each record, for a message that goes on with a column's name
    notices: list[str]


class TableReader:
    """Reads the table in a file, by whichever of the layouts its header fits best."""

    def __init__(self, path: Path, *layouts: Sequence[Column]) -> None:
        sheets = read_sheets(path)
        self._header = find_header(path, sheets, layouts)
        self._sheet = self._header.sheet
        self._start = self._sheet.place(path)
        self._notices = other_sheets(path, sheets, self._sheet)
        self._rows, self._ignored = sort_rows(self._header, self._start)
        if not self._rows:
            raise ShingoError(f"{self._start}there are no rows below the header")
        headings = enumerate(self._header.headings)
        self._indices = {heading.column.key: i for i, heading in headings if heading.column}
        self._columns = {x.key: x for x in self._header.layout if x.key in self._indices}
        numeric = (key for key, column in self._columns.items() if column.unit != columns.TEXT)
        self._marks = decimal_marks(without_unit(x)[0] for key in numeric for x in self._cells(key))
        self._units = {key: self._unit_of(column) for key, column in self._columns.items()}

    def heading(self, key: str) -> Heading:
        return self._header.headings[self._indices[key]]

    def read(self) -> Table[dict[str, Any]]:
        """Return each row's values by key, in their columns' own units. Blanks are left out.

        Vehicles that are written as a rate are in veh/h, under their key with `_vph` added.
        """
        self._check_period()
        places = [f"{self._start}row {n}, column" for n in self._rows]
        records = list(map(self._values, self._rows.values(), places))
        notices = [self._understood(), *self._notices, *self._left_out(), *self._assumed()]
        return Table(records, places, notices)

    def _cells(self, key: str) -> list[Cell]:
        return [row[self._indices[key]] for row in self._rows.values()]

    def _unit_of(self, column: Column) -> str:
        """Take the header's unit, or else one that the column's values leave no doubt about."""
        unit = self.heading(column.key).unit
        texts = (text_of(cell) for cell in self._cells(column.key) if is_number(cell))
        bare = [text for text in texts if not without_unit(text)[1]]
        is_fractions = all(re.fullmatch(r"-?0?([.,]\d+)?|1([.,]0+)?", text) for text in bare)
        is_fractions &= any(re.search(r"[.,]0*[1-9]", text) for text in bare)
        if unit == PERCENT and is_fractions:
            raise ShingoError(
                f"{self._start}column {column.key}: the header says %, but every value is below "
                "1; write 25 or 25% for a quarter"
            )
        if unit or not column.percent_of:
            return unit
        if is_fractions:
            return _RATIO
        return "s" if any(re.fullmatch(r"(?!100\b)\d{3,}.*", text) for text in bare) else ""

    def _check_period(self) -> None:
        """Flows without a unit are hourly, so a title that speaks of another period is refused."""
        if any(column.unit == columns.CLOCK for column in self._columns.values()):
            return
        if all(self._units[key] for key, column in self._columns.items() if column.is_flow):
            return
        numbers = [*self._ignored, *(n + 1 for n in self._header.rows)]
        texts = {f"row {n}": " ".join(map(text_of, self._sheet.rows[n - 1])) for n in numbers}
        for place, text in {"its name": self._sheet.name, **texts}.items():
            period = other_period_in(text)
            if period:
                raise ShingoError(
                    f"{self._start}{place}: it speaks of {period}, so the counts may be per hour "
                    f"or for that period; {_ADD_UNIT}, such as (veh/h) or (veh/15min)"
                )

    def _values(self, row: Sequence[Cell], place: str) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, column in self._columns.items():
            cell = row[self._indices[key]]
            where = f"{place} {key}"
            may_be_blank = column.unit == columns.VEHICLES or not column.is_required
            if is_dash(cell) and column.unit in (columns.VPH, columns.SHARE, columns.METRES):
                self._notices.append(f"{where}: {cell} is read as 0")
                values[key] = 0.0
            elif cell == "" or (is_dash(cell) and may_be_blank):
                if not may_be_blank:
                    raise ShingoError(f"{where}: is empty")
            elif column.unit == columns.TEXT:
                values[key] = text_of(cell)
            elif column.unit == columns.CLOCK:
                values[key] = self._clock_s(cell, self._units[key], where)
            else:
                values |= self._quantity(cell, column, values, where)
        return values

    def _quantity(
        self, cell: Cell, column: Column, earlier: Mapping[str, Any], where: str
    ) -> dict[str, float]:
        bare, unit = without_unit(cell)
        unit = unit or self._units[column.key]
        if column.unit == columns.VEHICLES and re.fullmatch(r"[1-9]\.\d\d", text_of(bare)):
            bare = f"{text_of(bare)}0"  # a spreadsheet has made 1.02 of 1.020
        value = number(bare, self._decimal_mark(text_of(bare), column, unit), where)
        key = column.key
        base = earlier.get(column.percent_of or "")
        times = factor(unit, column.unit) if unit else 1.0
        if column.percent_of and unit in (PERCENT, _RATIO):
            if base is None:
                raise ShingoError(f"{where}: a percentage needs a value in {column.percent_of}")
            times = base / 100 if unit == PERCENT else base
        elif column.is_often_percent and not unit and base not in (None, 100):
            raise ambiguous(where, cell, f"{value:g} s", f"{value:g}% of the cycle", _ADD_UNIT)
        elif column.unit == columns.SHARE and not unit and value > 1:
            raise ShingoError(f"{where}: a share is at most 1, not {value:g}; or write {value:g}%")
        elif column.unit == columns.VEHICLES and times is None:
            key += "_vph"
            times = factor(unit, columns.VPH)
        if times is None:
            raise ShingoError(f"{where}: the unit {unit!r} is not understood; use {column.unit}")
        value = convert(
            round(value * times, 9), int if column.unit == columns.WHOLE else float, where
        )
        column.bounds.check(value, where)
        return {key: value}

    def _decimal_mark(self, text: str, column: Column, unit: str) -> str | None:
        """Tell how to read 1.200 or 1,200, by the other cells or else by the kind of file."""
        is_whole_units = column.is_flow or (column.unit == columns.METRES and unit in ("", "m"))
        if len(self._marks) == 1 and not (column.is_flow and self._marks <= set(text)):
            return next(iter(self._marks))
        if "." in text:
            return None if is_whole_units or self._sheet.delimiter in (";", "；") else "."
        return "." if self._sheet.delimiter in ("", ",", "，") and "," not in self._marks else None

    def _clock_s(self, cell: Cell, unit: str, where: str) -> float:
        """1730 is a time of day beside 0700, seconds beside 0 or 3600, and otherwise ambiguous."""
        text = text_of(cell)
        times = factor(unit, columns.CLOCK)
        if times and is_number(cell):
            return times * number(cell, ".", where)
        if not re.fullmatch(r"\d{3,4}", text):
            return time_s(cell, where)
        keys = (key for key, column in self._columns.items() if column.unit == columns.CLOCK)
        all_times = [text_of(x) for key in keys for x in self._cells(key) if x != ""]
        on_the_clock = f"{text[:-2]}:{text[-2:]}"
        if any(re.fullmatch(r"0\d{3}", x) for x in all_times):
            return time_s(on_the_clock, where)
        if all(re.fullmatch(r"(1?\d|2[0-4])(:?[0-5]\d|時.*)", x) for x in all_times):
            raise ambiguous(where, cell, on_the_clock, f"{text} s", f"add a colon, or {_ADD_UNIT}")
        return float(text)

    def _understood(self) -> str:
        parts = []
        for key, column in self._columns.items():
            unit = self._units[key] or column.unit
            if column.percent_of and unit in (PERCENT, _RATIO):
                unit = f"{unit} of {column.percent_of}"
            name = key if column.unit == columns.TEXT else f"{key} ({unit})"
            title = self.heading(key).title
            parts.append(name if title == key else f"{title} as {name}")
        return f"{self._start}read {len(self._rows)} rows of {', '.join(parts)}"

    def _left_out(self) -> Iterator[str]:
        for n, reason in self._ignored.items():
            yield f"{self._start}row {n} ({quoted(self._sheet.rows[n - 1])}) is ignored, {reason}"
        for index, heading in enumerate(self._header.headings):
            cells = [row[index] for row in self._rows.values() if row[index] != ""]
            if not heading.column and (heading.title or cells):
                name = repr(heading.title[:40]) if heading.title else index + 1
                doubt = ", though it holds numbers" if any(map(is_number, cells)) else ""
                yield f"{self._start}column {name} is ignored{doubt}"

    def _assumed(self) -> Iterator[str]:
        keys_by_case = defaultdict(list)
        for column in (x for x in self._header.layout if x.assumed is not None):
            index = self._indices.get(column.key)
            blank = [n for n, row in self._rows.items() if index is None or row[index] == ""]
            rows = "every row" if len(blank) == len(self._rows) else f"rows {str(blank)[1:-1]}"
            if blank:
                keys_by_case[rows, column.assumed].append(column.key)
        for (rows, value), keys in keys_by_case.items():
            default = f"the default, {value:.2g} (assumed)"
            yield f"{self._start}{rows}: {default}, is used for {', '.join(keys)}"
