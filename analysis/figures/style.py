"""The look that all figures share."""

import functools
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

COLUMN_INCHES = 3.5
# Paul Tol's colour-blind-safe "muted" scheme, with grey, black and four of "vibrant".
_COLOURS = {
    "existing": "#888888",
    "webster": "#DDCC77",
    "actuated": "#88CCEE",
    "greedy": "#999933",
    "max_pressure": "#332288",
    "sotl": "#44AA99",
    "clayton": "#117733",
    "maxband": "#882255",
    "impulse": "#CC6677",
    "wasted_green": "#AA4499",
    "lookahead": "#000000",
    "surtrac": "#EE7733",
    "advanced_pressure": "#0077BB",
    "cyclic_pressure": "#CC3311",
    "delay_based": "#EE3377",
    "sumo_tools": "#997700",
    "policy": "#66CCEE",
}
# From his "bright" and "vibrant" schemes, for everything else.
SERIES = ("#0077BB", "#EE7733", "#009988", "#CC3311", "#33BBEE", "#EE3377", "#CCBB44")
# Okabe and Ito's green, yellow and vermilion, which stay apart without colour vision.
LIGHTS = {"G": "#009E73", "g": "#9AD8C5", "y": "#F0E442", "r": "#D55E00"}
_MARKERS = "osD^vP<X>*hpd8H12"
_JAPANESE_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Meiryo", "IPAexGothic")


def looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A colour and a marker for each name. Built-in controllers always get the same."""
    names = sorted(set(names))
    used = {_COLOURS.get(name) for name in names}
    free = [colour for colour in dict.fromkeys([*SERIES, *_COLOURS.values()]) if colour not in used]
    spare = cycle(free or SERIES)
    markers, own_markers = cycle(_MARKERS), dict(zip(_COLOURS, _MARKERS, strict=True))
    return {
        name: {
            "color": _COLOURS.get(name) or next(spare),
            "marker": own_markers.get(name) or next(markers),
        }
        for name in names
    }


def light_colour(letter: str) -> str:
    return LIGHTS.get({"O": "G", "o": "g", "Y": "y"}.get(letter, letter), LIGHTS["r"])


def plain(text: object) -> str:
    """Keep matplotlib from reading dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def legend(ax: Axes, handles: Iterable[Any], labels: Iterable[str], **options: Any) -> None:
    """A legend that shows every label as typed, even one that starts with an underscore."""
    texts = [" " * label.startswith("_") + plain(label) for label in labels]
    ax.legend(list(handles), texts, frameon=False, **options)


@functools.cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _JAPANESE_FONTS if name in installed)]


@contextmanager
def new_figure(columns: int = 1, height_inches: float = 2.6) -> Iterator[Figure]:
    style: Any = {
        "font.family": _fonts(),
        "font.size": 7.5,
        "axes.titlesize": 8,
        "legend.fontsize": 6.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=SERIES),
        "lines.linewidth": 1.1,
        "lines.markersize": 3.5,
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    }
    with matplotlib.rc_context(style):
        yield Figure(figsize=(columns * COLUMN_INCHES, height_inches), layout="constrained")


def save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        no_date = {"CreationDate": None} if path.suffix == ".pdf" else None
        figure.savefig(path, dpi=250, metadata=no_date)
