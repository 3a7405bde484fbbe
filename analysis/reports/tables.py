"""Tables as Markdown, booktabs LaTeX, HTML and CSV. Text stays text in each."""

import html
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from analysis.reports import latex
from analysis.reports.latex import Paper
from analysis.statistics import mean_interval

_NUMBER = re.compile(
    r"(over |[-+−<])?[\d.,]+%?( ± [\d.,]+( \(\d+\))?| \([\d.]+ to [\d.]+\)| \(unbounded\))?|–|"
)


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    bold: Collection[tuple[int, int]] = ()  # (row, column)

    def markdown(self) -> str:
        rules = ["---:" if numeric else "---" for numeric in self._numeric()]
        lines = [[markdown_text(cell) for cell in row] for row in (self.header, *self.rows)]
        for row, column in self.bold:
            lines[row + 1][column] = f"**{lines[row + 1][column]}**"
        body = "\n".join(f"| {' | '.join(line)} |" for line in (lines[0], rules, *lines[1:]))
        return f"{body}\n\n{markdown_prose(self.caption)}\n"

    def latex(self, name: str = "", paper: Paper | None = None) -> str:
        rows = [self.header, *self.rows]
        return latex.tables(self.caption, name, rows, self._numeric(), self.bold, paper or Paper())

    def html(self) -> str:
        classes = [' class="number"' if numeric else "" for numeric in self._numeric()]

        def line(row: Sequence[str], tag: str, number: int) -> str:
            texts = (
                f"<b>{html.escape(x)}</b>" if (number, k) in self.bold else html.escape(x)
                for k, x in enumerate(row)
            )
            cells = (f"<{tag}{c}>{x}</{tag}>" for c, x in zip(classes, texts, strict=True))
            return f"<tr>{''.join(cells)}</tr>"

        body = "\n".join(line(row, "td", number) for number, row in enumerate(self.rows))
        return (
            f'<div class="table"><table><caption>{html.escape(self.caption)}</caption>'
            f"<thead>{line(self.header, 'th', -1)}</thead><tbody>{body}</tbody></table></div>"
        )

    def _numeric(self) -> list[bool]:
        return [
            all(_NUMBER.fullmatch(row[column]) for row in self.rows)
            for column in range(len(self.header))
        ]


def number(value: float, half_width: float = math.nan) -> str:
    """`12.3 ± 0.4`, to about three significant figures."""
    if value is None or math.isnan(value):
        return "–"
    size = max(abs(value), 0.0 if math.isnan(half_width) else half_width)
    digits = 0 if size >= 1000 else 1 if size >= 10 else 2 if size >= 1 else 3
    text = f"{value:,.{digits}f}".replace("-", "−")
    return text if math.isnan(half_width) else f"{text} ± {half_width:,.{digits}f}"


def mean_text(values: ArrayLike) -> str:
    """Give a mean with the half-width of its 95% interval."""
    estimate = mean_interval(values)
    return number(estimate.mean, estimate.half_width)


def ratio_text(value: float, low: float, high: float) -> str:
    """`0.95 (0.88 to 1.02)`."""
    if math.isnan(value):
        return "–"
    if math.isnan(low):
        return f"{value:.2f}"
    if math.isinf(high):
        return f"{value:.2f} (unbounded)"
    digits = 3 if high - low < 0.02 else 2
    return f"{value:.{digits}f} ({max(low, 0):.{digits}f} to {high:.{digits}f})"


def cell(value: object) -> str:
    """A config value or a count."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    return f"{value:g}" if isinstance(value, float) else str(value)


def markdown_text(text: str) -> str:
    """A table cell. One that Markdown might format becomes a code span, which keeps it as typed."""
    text = " ".join(text.split())
    if _NUMBER.fullmatch(text) or not re.search(r"[\\`*<>&\[\]~$|]|(?<!\w)_|_(?![^\W_])", text):
        return text
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text else ""
    return f"{fence}{padding}{text}{padding}{fence}".replace("|", "\\|")


def markdown_prose(text: str) -> str:
    return re.sub(r"([\\`*_<>&\[\]~$|#])", r"\\\1", text)
