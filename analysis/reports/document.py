"""A folder of tables and figures, and one self-contained page that shows them all."""

import base64
import html
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from matplotlib.figure import Figure

from analysis.figures.style import COLUMN_INCHES, new_figure, save
from analysis.reports.latex import Paper
from analysis.reports.tables import Table

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 68rem;
  margin: 2rem auto; padding: 0 1rem }
nav a { margin-right: 1rem; white-space: nowrap }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.5rem }
.table { overflow-x: auto; margin: 1.5rem 0 }
table { border-collapse: collapse; border-block: 2px solid #222; font-size: 14px; min-width: 60% }
caption { text-align: left; padding-bottom: .4rem; color: #555 }
th { border-bottom: 1px solid #222; vertical-align: bottom }
th, td { padding: .2rem .7rem; text-align: left }
tbody tr:nth-child(even) { background: #f5f5f5 }
.number { text-align: right; font-variant-numeric: tabular-nums }
td.number { white-space: nowrap }
figure { display: inline-block; vertical-align: top; margin: 1rem 1rem 1rem 0; max-width: 100% }
.warning { border-left: 4px solid #D55E00; padding-left: .7rem }
img { width: 100% }
figcaption { color: #555; font-size: 13px }
"""
_PIXELS_PER_INCH = 140


class Document:
    def __init__(self, folder: Path, title: str, paper: Paper | None = None) -> None:
        self._paper = paper or Paper(folder.resolve().name)
        self.folder = folder
        self._title = title
        self._parts: list[str] = []
        self._headings: list[str] = []
        folder.mkdir(parents=True, exist_ok=True)

    def heading(self, text: str) -> None:
        self._headings.append(text)
        self._parts.append(f'<h2 id="section{len(self._headings)}">{html.escape(text)}</h2>')

    def link(self, text: str, target: str) -> None:
        self._parts.append(f'<p><a href="{quote(target)}">{html.escape(text)}</a></p>')

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{html.escape(text)}</p>")

    def warning(self, text: str) -> None:
        """Put a sentence at the top of the page, and into warnings.md."""
        self._parts.insert(0, f'<p class="warning">Warning: {html.escape(text)}</p>')
        with (self.folder / "warnings.md").open("a", encoding="utf-8") as file:
            file.write(f"Warning: {text}\n")

    def table(self, name: str, table: Table, first: bool = False) -> None:
        """Writes NAME.md and NAME.tex."""
        (self.folder / f"{name}.md").write_text(table.markdown(), encoding="utf-8")
        (self.folder / f"{name}.tex").write_text(table.latex(name, self._paper), encoding="utf-8")
        self._parts.insert(0 if first else len(self._parts), table.html())

    @contextmanager
    def figure(
        self, name: str, caption: str, columns: int = 1, height_inches: float = 2.6
    ) -> Iterator[Figure]:
        """Draw one or two journal columns wide, into NAME.pdf and NAME.png."""
        with new_figure(columns, height_inches) as figure:
            yield figure
            for suffix in ("pdf", "png"):
                save(figure, self.folder / f"{name}.{suffix}")
        image = base64.b64encode((self.folder / f"{name}.png").read_bytes()).decode()
        text = html.escape(caption)
        self._parts.append(
            f'<figure style="width: {columns * COLUMN_INCHES * _PIXELS_PER_INCH:.0f}px">'
            f'<img alt="{text}" src="data:image/png;base64,{image}">'
            f"<figcaption>{text} ({name}.pdf)</figcaption></figure>"
        )

    def write_page(self) -> Path:
        title = html.escape(self._title)
        body = "\n".join(self._parts)
        links = (
            f'<a href="#section{k}">{html.escape(x)}</a>' for k, x in enumerate(self._headings, 1)
        )
        body = f"<nav>{' '.join(links)}</nav>\n{body}"
        page = self.folder / "index.html"
        page.write_text(
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{title}</title><style>{_STYLE}</style></head>\n"
            f"<body><h1>{title}</h1>\n{body}\n</body></html>\n",
            encoding="utf-8",
        )
        return page
