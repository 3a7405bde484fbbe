"""Text and tables for LaTeX. A table fits an A4 `article`, and needs only booktabs."""

import re
import textwrap
from collections.abc import Collection, Iterator, Sequence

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
# At footnote size, in pt. Letters are counted generously.
_TEXT_WIDTH_PT, _LETTER_PT, _GAP_PT = 345.0, 4.6, 6.0
_MOST_ROWS = 40
_HEADER_LETTERS = 10


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in " ".join(text.split()))


def tables(
    caption: str,
    name: str,
    rows: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    bold: Collection[tuple[int, int]],
) -> str:
    """`rows` start with the header. Columns that do not fit go below, and rows in a new float."""
    letters = [_letters(column) for column in zip(*rows, strict=True)]
    # The columns that say what a row is stand in every part.
    keys = max(
        (
            k + 1
            for k, column in enumerate(zip(*rows[1:], strict=True))
            if not numeric[k] and not all(x == "" for x in column)
        ),
        default=1,
    )
    keys = max(keys, _distinguishing(rows[1:]))
    widths_pt = _narrowed([n * _LETTER_PT + _GAP_PT for n in letters], numeric, keys)
    parts = list(_parts(widths_pt, keys))
    per_float, found = max(_MOST_ROWS // len(parts) - 4, 5), [r"% Needs \usepackage{booktabs}"]
    for first in range(1, max(len(rows), 2), per_float):
        found += [r"\begin{table}", r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"]
        label = rf"\label{{tab:{name}}}" * bool(name and first == 1)
        found.append(rf"\caption{{{latex_text(caption if first == 1 else 'Continued.')}}}{label}")
        for columns in parts:
            kinds = "".join(_kind(numeric[k], letters[k], widths_pt[k]) for k in columns)
            header = " & ".join(
                _stacked(rows[0][k], min(letters[k], int(widths_pt[k] / _LETTER_PT)), numeric[k])
                for k in columns
            )
            found += [rf"\begin{{tabular}}{{{kinds}}}", r"\toprule", rf"{header} \\", r"\midrule"]
            for i, row in enumerate(rows[first : first + per_float], start=first - 1):
                cells = (
                    _cell(row[k], (i, k) in bold, letters[k] * _LETTER_PT > widths_pt[k])
                    for k in columns
                )
                found.append(" & ".join(cells) + r" \\")
            found += [r"\bottomrule", r"\end{tabular}", r"\par\medskip"]
        found.append(r"\end{table}")
    return "\n".join(found) + "\n"


def _letters(column: Sequence[str]) -> int:
    words = textwrap.wrap(column[0], _HEADER_LETTERS, break_long_words=False)
    return max([1, *map(len, words), *map(len, column[1:])])


def _distinguishing(rows: Sequence[Sequence[str]]) -> int:
    """How many columns, from the left, tell the rows apart."""
    counts = range(1, len(rows[0]) if rows else 0)
    return next((k for k in counts if len({tuple(row[:k]) for row in rows}) == len(rows)), 1)


def _narrowed(widths_pt: list[float], numeric: Sequence[bool], keys: int) -> list[float]:
    """The widest columns of text are wrapped, until those of the key and one more fit."""
    room_pt = _TEXT_WIDTH_PT - max(widths_pt[keys:], default=0)
    texts = [k for k in range(keys) if not numeric[k]]
    while texts and sum(widths_pt[:keys]) > room_pt and max(widths_pt[k] for k in texts) > 35:
        widths_pt[max(texts, key=widths_pt.__getitem__)] -= 5
    return widths_pt


def _parts(widths_pt: Sequence[float], keys: int) -> Iterator[list[int]]:
    part = list(range(keys))
    for k in range(keys, len(widths_pt)):
        if len(part) > keys and sum(widths_pt[i] for i in part) + widths_pt[k] > _TEXT_WIDTH_PT:
            yield part
            part = list(range(keys))
        part.append(k)
    yield part


def _kind(is_numeric: bool, letters: int, width_pt: float) -> str:
    if letters * _LETTER_PT > width_pt:
        return f"p{{{width_pt - _GAP_PT:.0f}pt}}"
    return "r" if is_numeric else "l"


def _stacked(text: str, letters: int, is_numeric: bool) -> str:
    lines = list(map(latex_text, textwrap.wrap(text, letters)))
    return (
        rf"\shortstack[{'r' if is_numeric else 'l'}]{{" + r"\\".join(lines) + "}"
        if len(lines) > 1
        else "".join(lines)
    )


def _cell(text: str, is_bold: bool, is_wrapped: bool) -> str:
    if is_wrapped:
        pieces = re.findall(r"[^\s_,=/]{1,6}[\s_,=/]?|.", " ".join(text.split()))
        broken = "".join(
            latex_text(x)
            + (
                " "
                if x.endswith(" ")
                else r"\allowbreak{}" * (x[-1] in "_,=/" or len(text.split()) == 1)
            )
            for x in pieces
        )
        return rf"\rightskip=0pt plus 8em {broken}"
    return rf"{{\bfseries\boldmath {latex_text(text)}}}" if is_bold else latex_text(text)
