"""Tell a table's rows of data from its titles, notes and totals."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from networks.errors import ShingoError
from networks.tables.cells import Cell, text_of
from networks.tables.columns import CLOCK, NOTE, SECONDS, TEXT, TOTAL, split_unit
from networks.tables.headers import Header
from networks.tables.numbers import is_number, number, without_unit

_DITTO = ("〃", '"', "同上", "同", "ditto")


class SortedRows(NamedTuple):
    """Both are keyed by the number that a spreadsheet shows."""

    data: dict[int, list[Cell]]
    ignored: dict[int, str]  # with the reason


def sort_rows(header: Header, start: str) -> SortedRows:
    """`start` begins any message. Ditto marks are filled in."""
    width = len(header.headings)
    numeric = [i for i, x in enumerate(header.headings) if x.column and x.column.unit != TEXT]
    filled = {n: row for n, row in enumerate(header.sheet.rows, 1) if any(x != "" for x in row)}
    padded = {n: [*row, *[""] * (width - len(row))] for n, row in filled.items()}
    numbers = {n: sum(is_number(row[i]) for i in numeric) for n, row in padded.items()}
    # A row of data has two numbers, unless the table has only one column of them.
    enough = min(2, sum(column.unit not in (TEXT, CLOCK) for column in header.columns))
    last = max((n for n, count in numbers.items() if count >= enough), default=0)
    titles = {heading.title for heading in header.headings}
    found = SortedRows({}, {})
    for n, row in padded.items():
        texts = list(dict.fromkeys(text_of(cell) for cell in row if cell != ""))
        # A cell that is merged downwards stands in both rows.
        is_repeat = n == header.rows[0] and len(set(texts) & titles) > 1
        if n - 1 in header.rows or is_repeat:
            continue
        is_apart = len(texts) == 1 or n - 1 not in found.data
        is_below = 0 < last < n and is_apart and not numbers[n]
        if n <= header.rows[0]:
            found.ignored[n] = "as it is above the header"
        elif is_below or (numbers[n] < enough and NOTE.match(texts[0])):
            found.ignored[n] = "as a note"
        elif _has_label_of_total(header, row, numeric):
            found.ignored[n] = "as a row of totals"
        elif _adds_up(header, list(found.data.values()), row, n == last):
            found.ignored[n] = "as it holds the sums of the rows above"
        else:
            above = found.data[max(found.data)] if found.data else row
            found.data[n] = [above[i] if x in _DITTO else x for i, x in enumerate(row[:width])]
            found.data[n] += row[width:]
    for n, row in found.data.items() if header.sheet.delimiter else ():
        is_long = len(filled[n]) > min(len(filled[other]) for other in found.data)
        _check_commas(header, row, numeric, is_long, f"{start}row {n}, column")
    return found


def _has_label_of_total(header: Header, row: Sequence[Cell], numeric: Sequence[int]) -> bool:
    """A label stands in the name's column, or before the first number."""
    first_number = min((i for i in numeric if is_number(row[i])), default=1)
    named = [i for i, x in enumerate(header.headings) if x.column and x.column.key == "name"]
    labels = (text_of(row[i]) for i in (*named, *range(first_number)))
    return any(TOTAL.fullmatch(split_unit(label)[0]) for label in labels)


def _adds_up(
    header: Header, above: Sequence[Sequence[Cell]], row: Sequence[Cell], is_last: bool
) -> bool:
    """A row holds sums if it names no place, or is the last and adds up in several columns."""
    columns = [(i, x.column) for i, x in enumerate(header.headings) if x.column]
    places = [row[i] for i, column in columns if column.is_required and column.unit == TEXT]
    is_nameless = bool(places) and not any(places)
    if not (is_nameless or (is_last and len(above) > 1)):
        return False
    matches = []
    for i, column in columns:
        is_additive = column.is_flow or (column.unit == SECONDS and "offset" not in column.key)
        if is_additive and is_number(row[i]):
            total = sum(_rough_value(other[i]) for other in above)
            if total or _rough_value(row[i]):
                matches.append(math.isclose(total, _rough_value(row[i])))
    return all(matches) and len(matches) >= (1 if is_nameless else 2)


def _rough_value(cell: Cell) -> float:
    with suppress(ShingoError):  # it is reported with its place later
        return number(without_unit(cell)[0], ".", "")
    return 0.0


def _check_commas(
    header: Header, row: Sequence[Cell], numeric: Sequence[int], is_long: bool, place: str
) -> None:
    """An unquoted 1,020 becomes two cells, and moves the rest of its row to the right."""
    headings = header.headings
    keys = [heading.column.key if heading.column else "" for heading in headings]
    remarks = [i for i, x in enumerate(headings) if keys[i] == "name" or NOTE.match(x.title)]
    is_too_long = any(row[len(headings) :])
    for i in numeric if header.sheet.delimiter == "," else ():
        whole, rest = map(text_of, [*row[i : i + 2], ""][:2])
        if re.fullmatch(r"[1-9]\d?", whole) and re.fullmatch(r"\d{3}(\.\d+)?", rest):
            has_spilt = is_long or is_too_long or any(k > i and is_number(row[k]) for k in remarks)
            if rest[0] == "0" or (len(whole) == 1 and has_spilt):
                raise ShingoError(
                    f"{place} {keys[i]}: {whole},{rest} looks like one number split at its "
                    f"comma; write {whole}{rest}, or put it in quotes"
                )
    if is_too_long:
        raise ShingoError(f"{place} {len(headings) + 1}: the row is longer than the header")
