"""The cells of a CSV or Excel file, however it was saved."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from networks.errors import ShingoError

MAX_BYTES = 20 * 1024**2
_MAX_ROWS = 20_000
_MAX_COLUMNS = 200
_DELIMITERS = ",;\t，；"
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_DASH = re.compile(r"[-‐‑‒–—―−─ー/\\]+|なし|無し?")

Cell = str | float


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a worksheet, or the text split at one delimiter."""

    rows: list[list[Cell]]
    name: str = ""
    delimiter: str = ""

    def place(self, path: Path) -> str:
        """The start of a message about it."""
        return f"{path}: " + (f"sheet {self.name}, " if self.name else "")


def read_sheets(path: Path) -> list[Sheet]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ShingoError(f"{path}: {error.strerror}") from None
    _check_size(path, len(content))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ShingoError(f"{path}: an old or encrypted Excel file; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(path, content)
    text = _decoded(path, content)
    return [Sheet(list(_split(path, text, mark)), delimiter=mark) for mark in _DELIMITERS]


def other_sheets(path: Path, sheets: Sequence[Sheet], chosen: Sheet) -> list[str]:
    """A notice for each worksheet with something on it that is not read."""
    others = (sheet for sheet in sheets if sheet.name != chosen.name and any(map(any, sheet.rows)))
    return [f"{path}: sheet {sheet.name} is ignored" for sheet in others]


def _check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise ShingoError(f"{path}: larger than the limit of {MAX_BYTES // 1024**2} MB")


def _decoded(path: Path, content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif content.count(0) > len(content) / 4:
        is_little = content[1::2].count(0) > content[::2].count(0)
        encodings = ["utf-16-le" if is_little else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp932", "cp1252"]
    for encoding in encodings:
        try:
            return content.decode(encoding).replace("\ufeff", "").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
    raise ShingoError(f"{path}: not text in UTF-8, UTF-16 or Shift-JIS")


def _split(path: Path, text: str, delimiter: str) -> Iterator[list[Cell]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells: list[Cell] = [_tidy(cell) for cell in row]
            if reader.line_num <= _MAX_ROWS:
                yield cells
            elif any(cells):
                raise ShingoError(f"{path}: more than the limit of {_MAX_ROWS:,} rows")
    except csv.Error as error:
        raise ShingoError(f"{path}: row {reader.line_num}: {error}") from None


def _worksheets(path: Path, content: bytes) -> list[Sheet]:
    import openpyxl

    def load(data_only: bool) -> dict[str, tuple[list[list[Cell]], list[bytes]]]:
        book: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        found = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = islice(sheet.iter_rows(max_col=_MAX_COLUMNS), _MAX_ROWS)
            # The streaming reader does not tell which cells are merged.
            merged = _MERGED.findall(archive.read(sheet._worksheet_path))
            found[sheet.title] = [list(map(_cell, row)) for row in rows], merged
        return found

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_size(path, sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):
            values = load(True)
            formulas = load(False)
    except ShingoError:
        raise
    except Exception as error:  # openpyxl lets every kind through on a damaged file
        raise ShingoError(f"{path}: not a readable .xlsx file ({error})") from None
    sheets = []
    for name, (rows, merged) in values.items():
        for row, own_formulas in zip(rows, formulas[name][0], strict=True):
            # A formula that was never calculated is refused as text, not taken as blank.
            row[:] = [f if cell == "" else cell for cell, f in zip(row, own_formulas, strict=True)]
        for area in merged:
            _fill(rows, area.decode())
        sheets.append(Sheet(rows, name=name))
    return sheets


def _fill(rows: list[list[Cell]], area: str) -> None:
    """A merged cell's value holds for all the cells that it covers."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = (bound or 1 for bound in range_boundaries(area))
    for row in rows[top - 1 : bottom] if left <= _MAX_COLUMNS else ():
        row[left - 1 : right] = [rows[top - 1][left - 1]] * len(row[left - 1 : right])


def _cell(cell: Any) -> Cell:
    """A number that is shown as a percentage or in km keeps that unit."""
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = cell.number_format or ""
        if "%" in re.sub(r'"[^"]*"|\\.', "", shown):
            return f"{100 * value:.12g}%"
        unit = re.search(r"%|km", _tidy(shown).replace("\\", ""))
        return f"{value:.12g}{unit[0]}" if unit else float(value)
    return "" if value is None else _tidy(str(value))


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_dash(cell: Cell) -> bool:
    return bool(_DASH.fullmatch(str(cell)))


def quoted(row: Sequence[Cell]) -> str:
    """The start of a row's text, for a notice."""
    return repr(" ".join(dict.fromkeys(text_of(cell) for cell in row if cell != ""))[:40])


def _tidy(text: str) -> str:
    """Full-width digits and letters become plain ones."""
    return unicodedata.normalize("NFKC", text).replace("\u200b", "").strip()
