"""Read a user's table into one checked record per row, and say what was left out or assumed."""

import dataclasses
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, get_type_hints

from networks.errors import ShingoError
from networks.params import convert
from networks.tables.cells import Cell, is_dash, other_sheets, quoted, read_sheets, text_of
from networks.tables.headers import Column, find_header
from networks.tables.numbers import decimal_marks, is_number, number, without_unit
from networks.tables.vocabulary import NOTE, PERCENT, TOTAL, factor, rates_in, split_unit, unit_of

T = TypeVar("T")

_DITTO = ("〃", '"', "同上", "同")
_Rows = dict[int, list[Cell]]
"""By the number that a spreadsheet shows."""


class Table(NamedTuple, Generic[T]):
    records: list[T]
    places: list[str]  # of each record, for a message that goes on with a column's name
    notices: list[str]


def read_table(
    path: Path, record: type[T], percent_of: Mapping[str, str] | None = None
) -> Table[T]:
    """The rows as instances of a dataclass whose fields name the columns.

    Fields with defaults may be left out or blank. `percent_of` names the fields that may be given
    as a percentage of another.
    """
    return _Reader(path, record, percent_of or {}).read()


class _Reader(Generic[T]):
    def __init__(self, path: Path, record: type[T], percent_of: Mapping[str, str]) -> None:
        fields = dataclasses.fields(record)  # type: ignore[arg-type]
        self._record, self._percent_of = record, percent_of
        self._defaults = {f.name: f.default for f in fields if f.default is not dataclasses.MISSING}
        self._hints = get_type_hints(record, include_extras=True)
        required = [name for name in self._hints if name not in self._defaults]
        sheets = read_sheets(path)
        self._header = find_header(path, sheets, list(self._hints), required)
        self._sheet = self._header.sheet
        self._start = self._sheet.place(path)
        self._columns = {c.field: (i, c) for i, c in enumerate(self._header.columns) if c.field}
        self._numeric = [i for f, (i, _) in self._columns.items() if self._hints[f] is not str]
        self._notices = other_sheets(path, sheets, self._sheet)

    def read(self) -> Table[T]:
        rows = self._data_rows()
        cells = (without_unit(row[i])[0] for row in rows.values() for i in self._numeric)
        self._marks = decimal_marks(cells)
        if len(rows) > 2 and self._adds_up(list(rows.values())):
            self._ignore(max(rows), rows.pop(max(rows)), "as it holds the sums of the rows above")
        for index, column in enumerate(self._header.columns):
            if not column.field and (
                column.title or any(row[index] != "" for row in rows.values())
            ):
                name = repr(column.title[:40]) if column.title else index + 1
                self._notices.append(f"{self._start}column {name} is ignored")
            elif column.field and column.unit == PERCENT:
                self._check_percentages(column, [row[index] for row in rows.values()])
        records = [self._record(**self._values(n, row)) for n, row in rows.items()]
        self._note_defaults(rows)
        return Table(records, [self._place(n) for n in rows], self._notices)

    def _place(self, row_number: int) -> str:
        return f"{self._start}row {row_number}, column"

    def _ignore(self, row_number: int, row: Sequence[Cell], reason: str) -> None:
        is_open = any(unit_of(f) == "vph" and not c.unit for f, (_, c) in self._columns.items())
        for rate in rates_in(" ".join(map(text_of, row))) if is_open else ():
            if factor(rate, "_vph") != 1:
                raise ShingoError(
                    f"{self._start}row {row_number}: it speaks of {rate}; give each column's unit "
                    "in the header"
                )
        self._notices.append(f"{self._start}row {row_number} ({quoted(row)}) is ignored, {reason}")

    def _data_rows(self) -> _Rows:
        width, rows = len(self._header.columns), _Rows()
        numbered = {
            n: row for n, row in enumerate(self._sheet.rows, 1) if any(x != "" for x in row)
        }
        padded = {n: [*row, *[""] * (width - len(row))] for n, row in numbered.items()}
        counts = {n: sum(is_number(row[i]) for i in self._numeric) for n, row in padded.items()}
        last = max((n for n, count in counts.items() if count > 1), default=0)
        titles = {column.title for column in self._header.columns}
        for n, row in padded.items():
            texts = list(dict.fromkeys(text_of(cell) for cell in row if cell != ""))
            is_apart = len(texts) == 1 or n - 1 not in rows
            # A cell that is merged downwards stands in both rows.
            is_repeat = n == self._header.rows[0] and len(set(texts) & titles) > 1
            if n - 1 in self._header.rows or is_repeat:
                continue
            if n <= self._header.rows[0]:
                self._ignore(n, row, "as it is above the header")
            elif counts[n] < 2 and (
                NOTE.match(texts[0]) or (0 < last < n and is_apart and not counts[n])
            ):
                self._ignore(n, row, "as a note")
            elif any(TOTAL.fullmatch(split_unit(text)[0]) for text in self._labels(row)):
                self._ignore(n, row, "as a row of totals")
            else:
                before = rows[max(rows)] if rows else row
                rows[n] = [
                    b if a in _DITTO else a
                    for a, b in zip(row, before + row[len(before) :], strict=False)
                ]
        if not rows:
            raise ShingoError(f"{self._start}there are no rows below the header")
        for n, row in rows.items() if self._sheet.delimiter else ():
            self._check_commas(n, row, len(numbered[n]) > min(len(numbered[k]) for k in rows))
        return rows

    def _labels(self, row: Sequence[Cell]) -> list[str]:
        """What stands in the name's column, or before the first number."""
        ends = [i for i in self._numeric if is_number(row[i])]
        named = [row[self._columns["name"][0]]] if "name" in self._columns else []
        return [text_of(cell) for cell in (*named, *row[: min(ends, default=1)])]

    def _check_commas(self, row_number: int, row: Sequence[Cell], is_long: bool) -> None:
        """An unquoted 1,020 becomes two cells, and moves the rest of its row to the right."""
        columns = self._header.columns
        remarks = [i for i, c in enumerate(columns) if c.field == "name" or NOTE.match(c.title)]
        for i in self._numeric if self._sheet.delimiter == "," else ():
            whole, rest = map(text_of, [*row[i : i + 2], ""][:2])
            if re.fullmatch(r"[1-9]\d?", whole) and re.fullmatch(r"\d{3}(\.\d+)?", rest):
                has_spilt = is_long or any(k > i and is_number(row[k]) for k in remarks)
                if rest[0] == "0" or (len(whole) == 1 and (has_spilt or any(row[len(columns) :]))):
                    raise ShingoError(
                        f"{self._place(row_number)} {columns[i].field}: {whole},{rest} looks like "
                        f"one number split at its comma; write {whole}{rest}, or put it in quotes"
                    )
        if any(row[len(columns) :]):
            place = f"{self._place(row_number)} {len(columns) + 1}"
            raise ShingoError(f"{place}: the row is longer than the header")

    def _adds_up(self, rows: Sequence[Sequence[Cell]]) -> bool:
        """Whatever its label, the last row is a total if it is one in every column that adds up."""

        def value(cell: Cell) -> float:
            bare = without_unit(cell)[0]
            return number(bare, self._marks or {"."}, ",", "") if is_number(cell) else 0.0

        sums = []
        for field, (i, _) in self._columns.items():
            if unit_of(field) in ("vph", "s") and field != "offset_s" and is_number(rows[-1][i]):
                try:
                    sums.append((sum(value(row[i]) for row in rows[:-1]), value(rows[-1][i])))
                except ShingoError:
                    return False  # it is reported with its place later
        is_sum = all(math.isclose(total, last) for total, last in sums)
        return is_sum and sum(total > 0 for total, _ in sums) > 1

    def _check_percentages(self, column: Column, cells: Sequence[Cell]) -> None:
        bare = [text_of(cell) for cell in cells if is_number(cell) and not without_unit(cell)[1]]
        if any("0" < text[-1] <= "9" for text in bare) and all(
            re.match(r"0([.,]|$)", x) for x in bare
        ):
            raise ShingoError(
                f"{self._start}column {column.field}: the header says %, but every value is below "
                "1; write 25 or 25% for a quarter"
            )

    def _values(self, row_number: int, row: Sequence[Cell]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        # A percentage comes after the value that it is a percentage of.
        for field in sorted(self._columns, key=lambda name: name in self._percent_of):
            index, column = self._columns[field]
            cell, where = row[index], f"{self._place(row_number)} {field}"
            if cell == "" and field not in self._defaults:
                raise ShingoError(f"{where}: is empty")
            if cell != "" and index not in self._numeric:
                values[field] = text_of(cell)
            elif is_dash(cell) and unit_of(field) != "s":
                self._notices.append(f"{where}: {cell} is read as 0")
                values[field] = 0.0
            elif cell != "":
                values[field] = convert(
                    self._number(cell, column, values, where), self._hints[field], where
                )
        return values

    def _number(self, cell: Cell, column: Column, values: Mapping[str, Any], where: str) -> float:
        (bare, unit), field = without_unit(cell), str(column.field)
        value, unit = number(bare, self._marks, self._sheet.delimiter, where), unit or column.unit
        if unit == PERCENT and field in self._percent_of:
            if self._percent_of[field] not in values:
                raise ShingoError(
                    f"{where}: a percentage needs a value in {self._percent_of[field]}"
                )
            return float(value * values[self._percent_of[field]] / 100)
        if unit == PERCENT and not unit_of(field):
            return value / 100
        if not unit and not unit_of(field) and value > 1:
            raise ShingoError(f"{where}: a share is at most 1, not {value:g}; or write {value:g}%")
        if (times := factor(unit, field) if unit else 1.0) is None:
            wanted = {"vph": "veh/h", "": "a share or %"}.get(unit_of(field), unit_of(field))
            raise ShingoError(f"{where}: the unit {unit!r} is not understood here; use {wanted}")
        return round(value * times, 9)

    def _note_defaults(self, rows: _Rows) -> None:
        blank = defaultdict(list)
        for field, default in self._defaults.items():
            index = self._columns[field][0] if field in self._columns else None
            numbers = [n for n, row in rows.items() if index is None or row[index] == ""]
            if numbers and self._hints[field] is not str and default is not None:
                listed = f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
                blank["every row" if len(numbers) == len(rows) else listed, default].append(field)
        self._notices += [
            f"{self._start}{where}: the default, {default:.2g} (assumed), "
            f"is used for {', '.join(own)}"
            for (where, default), own in blank.items()
        ]
