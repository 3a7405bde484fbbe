"""Rows for Excel workbooks."""

from collections.abc import Iterable, Sequence

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

_TURNS = {"s": "straight", "l": "left", "r": "right", "t": "U-turn"}
_BOLD = Font(bold=True)


def turn_name(letter: str) -> str:
    """Name SUMO's letter. A capital is a half turn, or a U-turn where traffic keeps left."""
    return _TURNS.get(letter.lower(), letter)


def add_row(sheet: Worksheet, values: Iterable[str | float], bold: bool = False) -> None:
    """A row. Text stays text, even if it starts like a formula."""
    cells = []
    for value in values:
        cell = Cell(
            sheet, 1, 1, ILLEGAL_CHARACTERS_RE.sub("", value) if isinstance(value, str) else value
        )
        if isinstance(value, str):
            cell.data_type = "s"
        if bold:
            cell.font = _BOLD
        cells.append(cell)
    sheet.append(cells)


def set_widths(sheet: Worksheet, widths: Sequence[int]) -> None:
    for column, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(column)].width = width
