"""The look that all figures share."""

import functools
import importlib.metadata
import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

COLUMN_INCHES = 3.5
# Okabe and Ito's colour-blind-safe scheme, then Paul Tol's. A controller keeps its colour unless
# one before it in the figure has a similar one.
_COLOURS = {
    "lookahead": "#000000",
    "existing": "#999999",
    "actuated": "#0072B2",
    "max_pressure": "#D55E00",
    "webster": "#E6B800",
    "sotl": "#009E73",
    "surtrac": "#CC79A7",
    "clayton": "#117733",
    "impulse": "#882255",
    "wasted_green": "#56B4E9",
    "greedy": "#999933",
    "maxband": "#AA4499",
    "advanced_pressure": "#332288",
    "cyclic_pressure": "#FF9999",
    "delay_based": "#EE3377",
    "sumo_tools": "#664400",
    "policy": "#7744FF",
}
_APART = 45.0  # in CIELAB, roughly
# From Tol's "bright" and "vibrant" schemes, for everything else.
SERIES = ("#0077BB", "#EE7733", "#009988", "#CC3311", "#33BBEE", "#EE3377", "#CCBB44")
# Okabe and Ito's green, yellow and vermilion, which stay apart without colour vision.
LIGHTS = {"G": "#009E73", "g": "#9AD8C5", "y": "#F0E442", "r": "#D55E00"}
_MARKERS = "osD^vP<X>*hpd8H12"
_JAPANESE_FONT = "matplotlib_fontja/fonts/ipaexg.ttf"


def looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A colour and a marker for each name, as far apart as their number allows."""
    wanted = sorted(set(names))
    colours = dict[str, str]()

    def distance(colour: str) -> float:
        return min(
            (math.dist(_lab(colour), _lab(other)) for other in colours.values()), default=math.inf
        )

    for name in (name for name in _COLOURS if name in wanted):
        if distance(_COLOURS[name]) >= _APART:
            colours[name] = _COLOURS[name]
    for name in (name for name in wanted if name not in colours):
        clear = (colour for colour in SERIES if distance(colour) >= _APART)
        colours[name] = next(clear, None) or max([*SERIES, *_COLOURS.values()], key=distance)
    own = dict(zip(_COLOURS, _MARKERS, strict=True))
    spare = cycle([m for m in _MARKERS if m not in map(own.get, wanted)] or _MARKERS)
    return {
        name: {"color": colours[name], "marker": own.get(name) or next(spare)} for name in wanted
    }


@functools.cache
def _lab(colour: str) -> tuple[float, float, float]:
    r, g, b = (part**2.2 for part in to_rgb(colour))
    x, y, z = (
        v ** (1 / 3)
        for v in (
            0.434 * r + 0.376 * g + 0.19 * b,
            0.213 * r + 0.715 * g + 0.072 * b,
            0.018 * r + 0.109 * g + 0.873 * b,
        )
    )
    return 116 * y, 500 * (x - y), 200 * (y - z)


def ratio_bars(ratios: Iterable[tuple[float, float, float]]) -> np.ndarray:
    """Error bars for matplotlib, from each value and its bounds. An unbounded one has none."""
    values, lows, highs = np.array(list(ratios), dtype=np.float64).reshape(-1, 3).T
    bars = np.array([values - lows, highs - values])
    return np.where(np.isfinite(bars), bars, np.nan)


def light_colour(letter: str) -> str:
    return LIGHTS.get({"O": "G", "o": "g", "Y": "y"}.get(letter, letter), LIGHTS["r"])


def plain(text: object) -> str:
    """Keep matplotlib from reading dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def legend(ax: Axes, handles: Iterable[Any], labels: Iterable[str], **options: Any) -> None:
    """A legend that shows every label as typed, even one that starts with an underscore."""
    texts = [plain(f" {label}" if label.startswith("_") else label) for label in labels]
    ax.legend(list(handles), texts, frameon=False, **options)


@functools.cache
def _fonts() -> list[str]:
    """matplotlib's own, and for Japanese the one that matplotlib-fontja ships."""
    file = str(importlib.metadata.distribution("matplotlib-fontja").locate_file(_JAPANESE_FONT))
    font_manager.fontManager.addfont(file)
    return ["DejaVu Sans", font_manager.FontProperties(fname=file).get_name()]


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
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        no_date = {"CreationDate": None} if path.suffix == ".pdf" else None
        figure.savefig(path, dpi=250, metadata=no_date)
    if any("missing from" in str(warning.message) for warning in caught):
        _say_letters_are_missing()


@functools.cache
def _say_letters_are_missing() -> None:
    print(
        "Note: some labels have letters that the figures' fonts lack; rename them with --label.",
        file=sys.stderr,
    )
