"""The cells of a CSV or Excel file, however it was saved."""

import codecs
import csv
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from networks.errors import ShingoError

MAX_BYTES = 20 * 1024**2
_MAX_ROWS, _MAX_COLUMNS = 20_000, 200
_DELIMITERS = ",;\t，；"

Cell = str | float


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a worksheet, or the text split at one delimiter."""

    rows: list[list[Cell]]
    name: str = ""
    delimiter: str = ""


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

    def load(data_only: bool) -> dict[str, list[tuple[object, ...]]]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        return {
            sheet.title: list(
                islice(sheet.iter_rows(max_col=_MAX_COLUMNS, values_only=True), _MAX_ROWS)
            )
            for sheet in book.worksheets
        }

    try:
        entries = zipfile.ZipFile(io.BytesIO(content)).infolist()
        _check_size(path, sum(entry.file_size for entry in entries))
        with warnings.catch_warnings(action="ignore"):
            values, formulas = load(True), load(False)
    except ShingoError:
        raise
    except Exception as error:  # openpyxl lets every kind through on a damaged file
        raise ShingoError(f"{path}: not a readable .xlsx file ({error})") from None
    # A formula that was never calculated has no value. As text it is refused, not taken as blank.
    return [
        Sheet(
            [list(map(_cell, *pair)) for pair in zip(rows, formulas[name], strict=True)], name=name
        )
        for name, rows in values.items()
    ]


def _cell(value: object, formula: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    shown = formula if value is None else value
    return "" if shown is None else _tidy(str(shown))


def _tidy(text: str) -> str:
    """Full-width digits and letters become plain ones."""
    return unicodedata.normalize("NFKC", text).replace("\u200b", "").strip()
