"""Read a user's table into one checked record per row."""

import dataclasses
import difflib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

from networks.errors import ShingoError
from networks.params import Share, convert
from networks.tables.cells import Cell, Sheet, read_sheets

T = TypeVar("T")

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# 1,200 is 1.2 in one country and 1200 in another.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum|average|mean|[合小総]?計|平均", re.IGNORECASE)


def read_table(path: Path, record: type[T]) -> tuple[list[T], list[str]]:
    """The rows as instances of a dataclass whose fields name the columns, and each row's place.

    Fields with defaults may be left out or blank. Other columns are ignored.
    """
    fields = dataclasses.fields(record)  # type: ignore[arg-type]
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    hints = get_type_hints(record, include_extras=True)
    sheet, header_row = _find_header(path, read_sheets(path), required)
    start = f"{path}: " + (f"sheet {sheet.name}, " if sheet.name else "")
    header = list(map(_column_name, sheet.rows[header_row]))
    _check_header(header, list(hints), required, f"{start}row {header_row + 1}")
    rows = {
        f"{start}row {number}, column": row
        for number, row in enumerate(sheet.rows[header_row + 1 :], start=header_row + 2)
        if any(cell != "" for cell in row)
    }
    if not rows:
        raise ShingoError(f"{start}there are no rows below the header")
    numeric = [i for i, name in enumerate(header) if hints.get(name, str) is not str]
    marks = _decimal_marks(row[i] for row in rows.values() for i in numeric if i < len(row))
    records = []
    for place, row in rows.items():
        if sheet.delimiter and any(row[len(header) :]):
            raise ShingoError(f"{place} {len(header) + 1}: the row is longer than the header")
        for column, cell in enumerate(row, start=1):
            if _TOTAL.fullmatch(str(cell)):
                raise ShingoError(f"{place} {column}: {cell} marks a row of totals; remove the row")
        values: dict[str, Any] = {}
        for name, cell in zip(header, [*row, *[""] * len(header)], strict=False):
            where, hint = f"{place} {name}", hints.get(name)
            if cell == "" and name in required:
                raise ShingoError(f"{where}: is empty")
            if cell != "" and hint is str:
                values[name] = cell if isinstance(cell, str) else f"{cell:.15g}"
            elif cell != "" and hint is not None:
                number = _number(cell, marks, sheet.delimiter, hint == Share, where)
                values[name] = convert(number, hint, where)
        records.append(record(**values))
    return records, list(rows)


def _column_name(cell: Cell) -> str:
    """`Distance (m)` is `distance_m`."""
    return re.sub(r"\W+", "_", str(cell).lower()).strip("_")


def _find_header(path: Path, sheets: list[Sheet], required: list[str]) -> tuple[Sheet, int]:
    found = [
        (len(set(required).intersection(map(_column_name, row))), sheet, number)
        for sheet in sheets
        for number, row in enumerate(sheet.rows[:100])
    ]
    most, sheet, number = max(found, key=lambda item: item[0], default=(0, Sheet([]), 0))
    if not most:
        raise ShingoError(f"{path}: found no header row with the columns {', '.join(required)}")
    if len(names := {other.name for count, other, _ in found if count == len(required)}) > 1:
        raise ShingoError(f"{path}: sheets {', '.join(sorted(names))} each hold a table; keep one")
    return sheet, number


def _check_header(header: list[str], known: list[str], required: list[str], where: str) -> None:
    absent = [name for name in known if name not in header]
    for name in header:
        if name in known and header.count(name) > 1:
            raise ShingoError(f"{where}, column {name}: appears twice")
        # A misspelt optional column would otherwise be replaced by its default, unnoticed.
        if name not in known and (close := difflib.get_close_matches(name, absent, 1, 0.85)):
            raise ShingoError(f"{where}, column {name}: unknown; did you mean {close[0]}?")
    if missing := [name for name in required if name in absent]:
        raise ShingoError(f"{where}, column {missing[0]}: missing from the header")


def _decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that some cell uses in a way that only a decimal mark can be."""
    texts = (cell for cell in cells if isinstance(cell, str) and not _EITHER_WAY.fullmatch(cell))
    found = (re.search(r"([.,])\d+\D*$", text) for text in texts)
    return {match[1] for match in found if match and match.string.count(match[1]) == 1}


def _number(cell: Cell, marks: set[str], delimiter: str, is_share: bool, where: str) -> float:
    if not isinstance(cell, str):
        return cell
    is_percent = is_share and cell.endswith("%")
    text = cell.removesuffix("%" * is_percent).replace("−", "-").strip()
    if _EITHER_WAY.fullmatch(text):
        usual = {"."} if delimiter in ",，" or (delimiter == "\t" and "." in text) else set()
        if len(marks or usual) != 1:
            raise ShingoError(f"{where}: {cell} is ambiguous; write it without a thousands mark")
        (decimal,) = marks or usual
    else:
        decimal = max(".,", key=text.rfind)
    whole, mark, fraction = text.partition(decimal)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([., ']\d{3})+", whole):
        whole = re.sub(r"[., ']", "", whole)
    text = whole + "." * bool(mark) + fraction
    if not _PLAIN.fullmatch(text):
        raise ShingoError(f"{where}: {cell[:40]!r} is not a number")
    return float(text) / (100 if is_percent else 1)
