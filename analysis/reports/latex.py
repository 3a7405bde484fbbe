"""Text and tables for LaTeX. A table needs only booktabs."""

import re
import textwrap
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    "×": r"$\times$",
    "₂": "$_2$",
    "²": "$^2$",
    "π": r"$\pi$",
    "“": "``",
    "”": "''",
    "†": r"\dag{}",
    "·": r"$\cdot$",
    "α": r"$\alpha$",
}
ARTICLE_WIDTH_PT = 345.0
_COLUMN_WIDTH_PT = 220.0  # the narrowest of the usual two-column styles
_GAP_PT = 6.0
_LEAST_WRAPPED_PT = 35.0
_MOST_ROWS = 40
_HEADER_LETTERS = 10
# Of Computer Modern at footnote size. Any other character is counted as a wide lower-case letter.
_WIDTHS_PT = {
    **dict.fromkeys(" .,:;il", 2.6),
    **dict.fromkeys("()fjrst-_", 3.4),
    **dict.fromkeys("0123456789aceogz–/", 4.25),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZw±−+=<>&", 6.6),
    **dict.fromkeys("mMW%", 7.6),
}
_OTHER_WIDTH_PT = 4.8
_BOLD_FACTOR = 1.16
_SCRIPT_FACTOR = 0.95  # of the next size down, whose letters are wider for their height


class Paper(NamedTuple):
    """What a document's LaTeX needs to know about the paper that it goes into."""

    name: str = ""  # sets its labels and captions apart from another report's
    width_pt: float = ARTICLE_WIDTH_PT  # of the text, across all columns

    def caption(self, text: str, label: str) -> str:
        title = f"{self.name}: {text}" if self.name else text
        slug = re.sub(r"[^A-Za-z0-9_]+", "-", self.name).strip("-")
        if not self.name.isascii():
            # pdflatex could not set it, and its letters cannot stand in a label.
            title = text
            slug += f"{zlib.crc32(self.name.encode()):x}"
        key = f"{slug}-{label}" if slug else label
        return rf"\caption{{{latex_text(title)}}}" + (rf"\label{{tab:{key}}}" if label else "")


class _Column(NamedTuple):
    number: int
    is_numeric: bool
    natural_pt: float
    width_pt: float  # less than the natural width, if its cells are wrapped

    @property
    def is_wrapped(self) -> bool:
        return self.width_pt < self.natural_pt

    @property
    def kind(self) -> str:
        if self.is_wrapped:
            return f"p{{{self.width_pt:.0f}pt}}"
        return "r" if self.is_numeric else "l"


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in " ".join(text.split()))


def tables(
    caption: str,
    name: str,
    rows: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    bold: Collection[tuple[int, int]],
    paper: Paper,
) -> str:
    """`rows` start with the header. Columns that do not fit go below, and rows in a new float."""
    header, *body = rows
    columns = _measured(rows, numeric, bold, _HEADER_LETTERS)
    size = r"\footnotesize"
    room_pt = paper.width_pt + _GAP_PT  # the outer columns have no gap outside
    tightest = _measured(rows, numeric, bold, 1)
    if len(body) > 1 and _total_pt(tightest) > room_pt:
        # What every row has in common can be said once.
        same = [k for k in range(len(header)) if len({row[k] for row in body}) == 1]
        if len(same) < len(header) - 1:
            caption += "".join(f" {header[k]}: {body[0][k]}." for k in same)
            columns = [column for column in columns if column.number not in same]
            tightest = [column for column in tightest if column.number not in same]
    if _total_pt(columns) > room_pt >= _total_pt(tightest, _SCRIPT_FACTOR):
        parts = [tightest]
        size = size if _total_pt(tightest) <= room_pt else r"\scriptsize"
    else:
        key_count = _key_count(body, numeric)
        keys = max(sum(column.number < key_count for column in columns), 1)
        parts = list(_parts(_narrowed(columns, keys, room_pt), keys, room_pt))
    environment = "table" if max(map(_total_pt, parts)) <= _COLUMN_WIDTH_PT else "table*"

    per_float = max(_MOST_ROWS // len(parts) - 4, 5)
    lines = [r"% Needs \usepackage{booktabs}"]
    for first in range(0, max(len(body), 1), per_float):
        lines += [
            rf"\begin{{{environment}}}",
            rf"\centering{size}\setlength{{\tabcolsep}}{{3pt}}",
        ]
        if first:
            lines.append(paper.caption(f"{caption.partition('. ')[0]} (continued)", ""))
        else:
            lines.append(paper.caption(caption, name))
        lines.append(r"\smallskip")
        shown = {i: body[i] for i in range(first, min(first + per_float, len(body)))}
        for part in parts:
            lines += _tabular(part, header, shown, bold)
        lines.append(rf"\end{{{environment}}}")
    return "\n".join(lines) + "\n"


def _measured(
    rows: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    bold: Collection[tuple[int, int]],
    header_letters: int,
) -> list[_Column]:
    """Size the columns, with their titles broken between words after so many letters."""
    header, *body = rows
    columns = []
    for k, is_numeric in enumerate(numeric):
        cells_pt = (_width_pt(row[k], (i, k) in bold) for i, row in enumerate(body))
        lines = textwrap.wrap(header[k], header_letters, break_long_words=False)
        natural_pt = max([0, *cells_pt, *map(_width_pt, lines)])
        columns.append(_Column(k, is_numeric, natural_pt, natural_pt))
    return columns


def _tabular(
    columns: Sequence[_Column],
    header: Sequence[str],
    rows: Mapping[int, Sequence[str]],
    bold: Collection[tuple[int, int]],
) -> Iterator[str]:
    kinds = "".join(column.kind for column in columns)
    yield rf"\begin{{tabular}}{{@{{}}{kinds}@{{}}}}"
    yield r"\toprule"
    yield " & ".join(_stacked(header[column.number], column) for column in columns) + r" \\"
    yield r"\midrule"
    for i, row in rows.items():
        cells = (_cell(row[x.number], (i, x.number) in bold, x.is_wrapped) for x in columns)
        yield " & ".join(cells) + r" \\"
    yield from (r"\bottomrule", r"\end{tabular}", r"\par\medskip")


def _width_pt(text: str, is_bold: bool = False) -> float:
    width_pt = sum(_WIDTHS_PT.get(character, _OTHER_WIDTH_PT) for character in text)
    return width_pt * _BOLD_FACTOR if is_bold else width_pt


def _total_pt(columns: Sequence[_Column], factor: float = 1.0) -> float:
    return sum(factor * column.width_pt + _GAP_PT for column in columns)


def _key_count(body: Sequence[Sequence[str]], numeric: Sequence[bool]) -> int:
    """Count the columns, from the left, that say what a row is. They stand in every part."""
    texts = [k + 1 for k, is_numeric in enumerate(numeric) if not is_numeric]
    counts = range(1, len(numeric))
    telling_apart = (k for k in counts if len({tuple(row[:k]) for row in body}) == len(body))
    return max([*texts, next(telling_apart, 1)])


def _narrowed(columns: list[_Column], keys: int, room_pt: float) -> list[_Column]:
    """Wrap the widest texts until all columns fit, or failing that, the keys and one more."""
    widest_figure = sorted(columns[keys:], key=lambda column: column.width_pt)[-1:]
    for others, least_pt in (
        (columns[keys:], 2 * _LEAST_WRAPPED_PT),
        (widest_figure, _LEAST_WRAPPED_PT),
    ):
        own = columns[:keys]
        while _total_pt([*own, *others]) > room_pt:
            texts = [x for x in own if not x.is_numeric and x.width_pt > least_pt]
            if not texts:
                break
            widest = max(texts, key=lambda column: column.width_pt)
            own[own.index(widest)] = widest._replace(width_pt=widest.width_pt - 5)
        if _total_pt([*own, *others]) <= room_pt:
            break
    return [*own, *columns[keys:]]


def _parts(columns: Sequence[_Column], keys: int, room_pt: float) -> Iterator[list[_Column]]:
    part = list(columns[:keys])
    for column in columns[keys:]:
        if len(part) > keys and _total_pt([*part, column]) > room_pt:
            yield part
            part = list(columns[:keys])
        part.append(column)
    yield part


def _stacked(title: str, column: _Column) -> str:
    """Break a title into the fewest lines that its column has room for."""
    for letters in range(max(len(title), 1), 0, -1):
        lines = textwrap.wrap(title, letters, break_long_words=column.is_wrapped)
        if all(_width_pt(line) <= column.width_pt for line in lines):
            break
    stack = r"\\".join(map(latex_text, lines))
    side = "r" if column.is_numeric else "l"
    return rf"\shortstack[{side}]{{{stack}}}" if len(lines) > 1 else stack


def _cell(text: str, is_bold: bool, is_wrapped: bool) -> str:
    if not is_wrapped:
        return rf"{{\bfseries\boldmath {latex_text(text)}}}" if is_bold else latex_text(text)
    words = text.split()
    broken = ""
    for piece in re.findall(r"[^\s_,=/]{1,6}[\s_,=/]?|.", " ".join(words)):
        broken += latex_text(piece)
        if piece.endswith(" "):
            broken += " "
        elif piece[-1] in "_,=/" or len(words) == 1:
            broken += r"\allowbreak{}"
    return rf"\rightskip=0pt plus 8em {broken}"
