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
from networks.tables.columns import PERCENT, VPH, Column, factor, is_unit, split_unit

_ROWS_SEARCHED = 100
_MOST_TIERS = 3


class Heading(NamedTuple):
    title: str  # as written
    column: Column | None = None
    unit: str = ""  # as written


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    rows: range  # counted from 0
    headings: list[Heading]
    layout: Sequence[Column]

    @property
    def columns(self) -> list[Column]:
        return [heading.column for heading in self.headings if heading.column]

    @property
    def missing(self) -> list[str]:
        present = {column.instead_of or column.key for column in self.columns}
        return [x.key for x in self.layout if x.is_required and x.key not in present]

    def merit(self) -> tuple[int, ...]:
        """The best names the most required columns, then the most columns and units."""
        units = sum(bool(heading.column and heading.unit) for heading in self.headings)
        last_tier = (text_of(cell) for cell in self.sheet.rows[self.rows[-1]] if cell != "")
        has_unit_row = all(is_unit(_unit_in(text)) or text == "単位" for text in last_tier)
        named = {column.key for column in self.columns}
        return -len(self.missing), len(named), units, has_unit_row, -len(self.rows)


def find_header(path: Path, sheets: list[Sheet], layouts: Sequence[Sequence[Column]]) -> Header:
    candidates = [
        _read(sheet, range(top, top + tiers), layout)
        for sheet in sheets
        for top in range(min(len(sheet.rows), _ROWS_SEARCHED))
        for tiers in range(1, _MOST_TIERS + 1)
        if top + tiers <= len(sheet.rows)
        and all(map(_is_heading, sheet.rows[top + (tiers == 1) : top + tiers]))
        for layout in layouts
    ]
    required = [column.key for column in layouts[0] if column.is_required]
    best = max(candidates, key=Header.merit, default=None)
    if best is None or best.missing == required:
        raise ShingoError(f"{path}: found no header row with the columns {', '.join(required)}")
    with_tables = sorted({header.sheet.name for header in candidates if not header.missing})
    if len(with_tables) > 1:
        raise ShingoError(f"{path}: sheets {', '.join(with_tables)} each hold a table; keep one")
    _check(best, f"{best.sheet.place(path)}row {best.rows[-1] + 1}")
    return best


def _is_heading(row: Sequence[Cell]) -> bool:
    texts = [text_of(cell) for cell in row if cell != ""]
    return bool(texts) and not any(re.fullmatch(r"[-+]?[\d., ]+%?", text) for text in texts)


def _unit_in(text: str) -> str:
    return split_unit(text)[1] or text.lower().replace(" ", "")


def _read(sheet: Sheet, rows: range, layout: Sequence[Column]) -> Header:
    headings = []
    above = ""
    for cells in zip_longest(*(sheet.rows[row] for row in rows), fillvalue=""):
        texts = list(map(text_of, cells))
        # In a CSV file, a title that spans several columns stands only in the first of them.
        above = texts[0] or (above if any(texts) else "")
        tiers = list(dict.fromkeys(filter(None, [above, *texts[1:]])))
        headings.append(_heading(tiers, layout))
    return Header(sheet, rows, headings, layout)


def _heading(tiers: list[str], layout: Sequence[Column]) -> Heading:
    names = [split_unit(text)[0] for text in tiers]
    # Two tiers together may say more than one: 北 above 東 is a turn, not the northern arm.
    wordings = [
        (max(i, j), names[i] + link + names[j])
        for i, j in permutations(range(len(names)), 2)
        for link in ("", "→")
        if names[i] and names[j]
    ]
    for tier, name in [*wordings, *reversed(list(enumerate(names)))]:
        for column in (column for column in layout if re.fullmatch(column.names, name)):
            units = (_unit_in(text) for text in reversed(tiers))
            fitting = (unit for unit in units if is_unit(unit) and _fits(unit, column))
            return Heading(tiers[tier], column, split_unit(tiers[tier])[1] or next(fitting, ""))
    return Heading(" ".join(tiers))


def _fits(unit: str, column: Column) -> bool:
    """A unit in another tier may be meant for other columns."""
    if "/" in unit or "per" in unit or factor(unit, VPH):
        return column.is_flow
    return bool(factor(unit, column.unit) or (unit == PERCENT and column.percent_of))


def _check(header: Header, where: str) -> None:
    absent = [column.key for column in header.layout if column not in header.columns]
    for title, column, _ in header.headings:
        if column and header.columns.count(column) > 1:
            raise ShingoError(f"{where}, column {column.key}: appears twice")
        # A misspelt optional column would otherwise be replaced by its default.
        typed = re.sub(r"\W+", "_", title.lower()).strip("_")
        close = difflib.get_close_matches(typed, absent, 1, 0.85)
        if close and not column:
            raise ShingoError(f"{where}, column {typed}: unknown; did you mean {close[0]}?")
    if header.missing:
        unknown = ", ".join(x.title[:30] for x in header.headings if x.title and not x.column)
        hint = f" (not understood: {unknown})" if unknown else ""
        raise ShingoError(f"{where}, column {header.missing[0]}: missing from the header{hint}")
