"""A user's table of the movements that may not be green together."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

from networks.errors import ShingoError
from networks.tables.cells import Sheet, is_dash, other_sheets, quoted, read_sheets, text_of
from networks.tables.columns import FOOTNOTE_MARK, NOTE, TOTAL, compact

_ALLOWED = ("○", "◯", "〇", "o", "0")
_BARRED = ("×", "✕", "✖", "✗", "x", "1")
_REVERSED_LEGEND = re.compile(
    r"[○◯〇][\s:=…は]*((交錯|競合|衝突)(あり|有|する)|conflict(s|ing)?\b(?!-| free))", re.IGNORECASE
)
_CELLS_SEARCHED = 30


@dataclass(frozen=True)
class ConflictTable:
    names: tuple[str, ...]
    pairs: frozenset[tuple[str, str]]  # in both orders
    notices: tuple[str, ...] = ()

    def matrix(self) -> list[list[bool]]:
        return [[(a, b) in self.pairs for b in self.names] for a in self.names]


def read_conflicts(path: Path) -> ConflictTable:
    """A square table, or one triangle of it, with the movements' names along its top and side."""
    sheets = read_sheets(path)
    sheet, top, left = _find_corner(path, sheets)
    start = sheet.place(path)
    rows = {
        n: [*map(text_of, row)] for n, row in enumerate(sheet.rows, 1) if any(x != "" for x in row)
    }
    notices = other_sheets(path, sheets, sheet)
    columns = {i: name for i, name in enumerate(rows.pop(top + 1)) if i > left and name}
    for i in [i for i, name in columns.items() if _is_remark(name)]:
        notices.append(f"{start}column {columns.pop(i)[:40]!r} is ignored")
    listed = {}
    for n, row in rows.items():
        row += [""] * (max(columns, default=left) + 1 - len(row))
        name = row[left]
        marks = [row[i] for i in columns if row[i]]
        is_named = name.lower() in map(str.lower, columns.values())
        has_marks = bool(name and marks) and all(
            _meaning(x) is not None or is_dash(x) for x in marks
        )
        if n > top and (is_named or (has_marks and not _is_remark(name))):
            listed[n] = name
        elif _REVERSED_LEGEND.search(" ".join(row)):
            raise ShingoError(f"{start}row {n}: by this legend ○ is a conflict; write × for one")
        else:
            notices.append(f"{start}row {n} ({quoted(row)}) is ignored")
    by_case = {name.lower(): name for name in listed.values()}
    if len(by_case) == len(listed):
        columns = {i: by_case.get(name.lower(), name) for i, name in columns.items()}
    names = _names(start, list(columns.values()), list(listed.values()))

    cells = {
        (a, b): (n, rows[n][i]) for n, a in listed.items() for i, b in columns.items() if a != b
    }
    for name in names.copy():
        own = [text for pair, (_, text) in cells.items() if name in pair and text]
        if own and all(map(is_dash, own)) and len(names) > 2:
            notices.append(f"{start}{name} has only dashes, so it is taken not to exist")
            names.remove(name)
    pairs = {(a, b) for a, b in permutations(names, 2) if _conflicts(start, cells, a, b)}
    return ConflictTable(tuple(names), frozenset(pairs), tuple(notices))


def _find_corner(path: Path, sheets: list[Sheet]) -> tuple[Sheet, int, int]:
    """The cell with the most names both to its right and below it."""

    marks = {*_ALLOWED, *_BARRED}

    def merit(corner: tuple[Sheet, int, int]) -> tuple[int, int]:
        sheet, top, left = corner
        across = {text_of(cell).lower() for cell in sheet.rows[top][left + 1 :]} - {""}
        down = {text_of(row[left]).lower() for row in sheet.rows[top + 1 :] if len(row) > left}
        shared = {
            name for name in across & down if name.isdigit() or not (is_dash(name) or name in marks)
        }
        # 0 and 1 are marks, but also link indices.
        return len(shared - marks) or len(shared), len(across)

    corners = [
        (sheet, top, left)
        for sheet in sheets
        for top, row in enumerate(sheet.rows[:_CELLS_SEARCHED])
        for left in range(min(len(row), _CELLS_SEARCHED))
    ]
    best = max(corners, key=merit, default=None)
    if best is None or not merit(best)[1]:
        raise ShingoError(
            f"{path}: the header must name each movement once, from the second column"
        )
    return best


def _names(start: str, across: list[str], down: list[str]) -> list[str]:
    # A triangle may leave out its empty row and column.
    is_triangle = len(across) > 1 and (across[:-1] == down[1:] or across[1:] == down[:-1])
    for name in (*across, *down):
        counts = across.count(name), down.count(name)
        if max(counts) > 1 or (min(counts) == 0 and not is_triangle):
            raise ShingoError(
                f"{start}{name[:40]!r} must stand once in the header and once in the first column"
            )
    return list(dict.fromkeys([*across, *down]))


def _conflicts(
    start: str, cells: Mapping[tuple[str, str], tuple[int, str]], a: str, b: str
) -> bool:
    given = {pair: cells[pair] for pair in ((a, b), (b, a)) if pair in cells}
    for (_, column), (n, text) in given.items():
        is_mirrored = not text and any(other for _, other in given.values())
        if _meaning(text) is None and not is_dash(text) and not is_mirrored:
            raise ShingoError(
                f"{start}row {n}, column {column}: write × (or x, 1) for a conflict and "
                f"○ (or o, 0) for none, not {text[:40]!r}"
            )
    says = {_meaning(text): (pair, n) for pair, (n, text) in given.items()}
    if True in says and False in says:
        ((own, other), n) = says[True]
        _, other_n = says[False]
        raise ShingoError(
            f"{start}row {n}, column {other}: {own} conflicts with {other}, "
            f"but row {other_n} says that {other} does not conflict with {own}"
        )
    return True in says


def _meaning(text: str) -> bool | None:
    mark = FOOTNOTE_MARK.sub("", text).strip().lower()
    return True if mark in _BARRED else False if mark in _ALLOWED else None


def _is_remark(text: str) -> bool:
    return bool(NOTE.match(text) or TOTAL.fullmatch(compact(text)))
