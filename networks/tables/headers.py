"""Find a table's header, on any sheet and in up to three tiers, and what each column holds."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations, zip_longest
from pathlib import Path
from typing import NamedTuple

from networks.errors import ShingoError
from networks.tables.cells import Cell, Sheet, text_of
from networks.tables.vocabulary import PERCENT, factor, is_unit, names_column, split_unit, unit_of

_ROWS_SEARCHED, _MOST_TIERS = 100, 3


class Column(NamedTuple):
    title: str  # as written
    field: str | None
    unit: str


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    rows: range  # counted from 0
    columns: list[Column]

    @property
    def fields(self) -> list[str]:
        return [column.field for column in self.columns if column.field]


def find_header(
    path: Path, sheets: list[Sheet], known: Sequence[str], required: Sequence[str]
) -> Header:
    """The rows that name the most required columns, then the most columns and units."""
    found = [
        _read(sheet, range(top, top + tiers), known)
        for sheet in sheets
        for top in range(min(len(sheet.rows), _ROWS_SEARCHED))
        for tiers in range(1, _MOST_TIERS + 1)
        if top + tiers <= len(sheet.rows)
        and all(map(_is_heading, sheet.rows[top + (tiers == 1) : top + tiers]))
    ]

    def merit(header: Header) -> tuple[int, ...]:
        units = sum(bool(column.field and column.unit) for column in header.columns)
        has_unit_row = _holds_only_units(header.sheet.rows[header.rows[-1]])
        named = set(header.fields)
        return len(named & set(required)), len(named), units, has_unit_row, -len(header.rows)

    best = max(found, key=merit, default=None)
    if best is None or not merit(best)[0]:
        raise ShingoError(f"{path}: found no header row with the columns {', '.join(required)}")
    if len(names := {own.sheet.name for own in found if merit(own)[0] == len(required)}) > 1:
        raise ShingoError(f"{path}: sheets {', '.join(sorted(names))} each hold a table; keep one")
    _check(best, known, required, f"{best.sheet.place(path)}row {best.rows[-1] + 1}")
    return best


def _is_heading(row: Sequence[Cell]) -> bool:
    texts = [text_of(cell) for cell in row if cell != ""]
    return bool(texts) and not any(re.fullmatch(r"[-+]?[\d., ]+%?", text) for text in texts)


def _holds_only_units(row: Sequence[Cell]) -> bool:
    return all(
        is_unit(_unit_in(text_of(cell))) or cell in ("-", "(-)", "単位")
        for cell in row
        if cell != ""
    )


def _unit_in(text: str) -> str:
    return split_unit(text)[1] or text.lower().replace(" ", "")


def _read(sheet: Sheet, rows: range, known: Sequence[str]) -> Header:
    columns, above = [], ""
    for cells in zip_longest(*(sheet.rows[row] for row in rows), fillvalue=""):
        texts = list(map(text_of, cells))
        # In a CSV file, a title that spans several columns stands only in the first of them.
        above = texts[0] or (above if any(texts) else "")
        tiers = list(dict.fromkeys(filter(None, [above, *texts[1:]])))
        columns.append(_column(tiers, known) if tiers else Column("", None, ""))
    return Header(sheet, rows, columns)


def _column(tiers: list[str], known: Sequence[str]) -> Column:
    names = [split_unit(text)[0] for text in tiers]
    # Two tiers together may say more than one: 北 above 東 is a turn, not the northern arm.
    wordings = [
        (max(i, j), names[i] + link + names[j])
        for i, j in permutations(range(len(names)), 2)
        for link in ("", "→")
        if names[i] and names[j]
    ]
    wordings += reversed(list(enumerate(names)))
    for tier, name in wordings:
        if field := next((own for own in known if names_column(name, own)), None):
            title = tiers[tier]
            others = (unit for text in reversed(tiers) if is_unit(unit := _unit_in(text)))
            fitting = (unit for unit in others if _fits(unit, field))
            return Column(title, field, split_unit(title)[1] or next(fitting, ""))
    return Column(" ".join(tiers), None, "")


def _fits(unit: str, field: str) -> bool:
    """A unit in another tier may be meant for other columns."""
    if unit == PERCENT:
        return unit_of(field) in ("", "s") and field != "name"
    is_rate = all(factor(unit, other) is None for other in ("_m", "_s"))
    return unit_of(field) == "vph" if is_rate else factor(unit, field) is not None


def _check(header: Header, known: Sequence[str], required: Sequence[str], where: str) -> None:
    absent = [name for name in known if name not in header.fields]
    for title, field, _ in header.columns:
        if field and header.fields.count(field) > 1:
            raise ShingoError(f"{where}, column {field}: appears twice")
        # A misspelt optional column would otherwise be replaced by its default.
        typed = re.sub(r"\W+", "_", title.lower()).strip("_")
        if not field and (close := difflib.get_close_matches(typed, absent, 1, 0.85)):
            raise ShingoError(f"{where}, column {typed}: unknown; did you mean {close[0]}?")
    if missing := [name for name in required if name in absent]:
        unknown = ", ".join(c.title[:30] for c in header.columns if c.title and not c.field)
        raise ShingoError(
            f"{where}, column {missing[0]}: missing from the header"
            + f" (not understood: {unknown})" * bool(unknown)
        )
