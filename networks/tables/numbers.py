"""Numbers as people write them."""

import re
from collections.abc import Iterable

from networks.errors import ShingoError
from networks.tables.cells import Cell
from networks.tables.vocabulary import FOOTNOTE_MARK, is_unit

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# 1,200 is 1.2 in one country and 1200 in another.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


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


def number(cell: Cell, marks: set[str], delimiter: str, where: str) -> float:
    if not isinstance(cell, str):
        return cell
    text = cell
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
    return float(text)
