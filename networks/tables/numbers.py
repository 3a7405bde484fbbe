"""Numbers and times of day as people write them."""

import re
from collections.abc import Iterable

from networks.errors import ShingoError
from networks.tables.cells import Cell, text_of
from networks.tables.columns import FOOTNOTE_MARK, is_unit

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# 1,200 is 1.2 in one country and 1200 in another.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(r"(\d+)(?:時|:(?=\d\d))([0-5]?\d)?分?(?::([0-5]\d))?")


def without_unit(cell: Cell) -> tuple[Cell, str]:
    """`210 m※1` gives (`210`, `m`)."""
    if not isinstance(cell, str):
        return cell, ""
    text = FOOTNOTE_MARK.sub("", cell).replace("−", "-").strip() or cell
    found = re.fullmatch(r"([-+]?[\d., ']*\d)\s*(\D.*)", text)
    unit = found[2].lower().replace(" ", "") if found else ""
    return (found[1], unit) if found and is_unit(unit) else (text, "")


def is_number(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d., ']*\d(e[-+]?\d+)?", str(without_unit(cell)[0])))


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that some cell uses in a way that only a decimal mark can be."""
    texts = (cell for cell in cells if isinstance(cell, str) and not _EITHER_WAY.fullmatch(cell))
    found = (re.search(r"([.,])\d+\D*$", text) for text in texts)
    return {match[1] for match in found if match and match.string.count(match[1]) == 1}


def number(cell: Cell, decimal: str | None, where: str) -> float:
    """`decimal` is the mark that a cell such as 1.200 is known to use for its fraction."""
    if not isinstance(cell, str):
        return cell
    if not _EITHER_WAY.fullmatch(cell):
        decimal = max(".,", key=cell.rfind)
    if decimal is None:
        small = float(cell.replace(",", "."))
        raise ambiguous(where, cell, f"{small:g}", f"{1000 * small:.0f}", "write one of those")
    whole, mark, fraction = cell.partition(decimal)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([., ']\d{3})+", whole):
        whole = re.sub(r"[., ']", "", whole)
    plain = f"{whole}.{fraction}" if mark else whole
    if not _PLAIN.fullmatch(plain):
        raise ShingoError(f"{where}: {cell[:40]!r} is not a number")
    return float(plain)


def ambiguous(where: str, cell: Cell, one: str, other: str, remedy: str) -> ShingoError:
    return ShingoError(f"{where}: {text_of(cell)} is ambiguous, {one} or {other}; {remedy}")


def time_s(cell: Cell, where: str) -> float:
    """Read 7:30, 7時30分, 0730 or whole seconds."""
    text = text_of(cell)
    clock = _CLOCK.fullmatch(text) or re.fullmatch(r"(0\d)([0-5]\d)()", text)
    if clock:
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return 3600.0 * hours + 60 * minutes + seconds
    if text in ("1 day, 0:00:00", "1900-01-01 00:00:00"):  # 24:00 in Excel
        return 86400.0
    if not re.fullmatch(r"\d+(\.0*)?", text):
        raise ShingoError(f"{where}: {text[:40]!r} is neither a time such as 7:30 nor seconds")
    return float(text)
