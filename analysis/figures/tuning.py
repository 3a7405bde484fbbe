"""How a search for a controller's parameters went."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from analysis.figures.style import SERIES, plain

_COLUMNS = 3
_MOST_RATIO = 1.5  # worse trials are drawn at this height, or the good ones would merge


def rows_for(parameters: int) -> int:
    return math.ceil((parameters + 1) / _COLUMNS)


def plot_trials(
    figure: Figure,
    values: Sequence[Mapping[str, Any]],
    ratios: Sequence[float],
    dropped: Sequence[bool],
    best: int,
) -> None:
    """The delay ratio against the trial's number, and against each parameter."""
    shown = np.minimum(ratios, _MOST_RATIO)
    is_dropped = np.array(dropped)
    panels = {"Trial": list(range(len(values))), **{k: [v[k] for v in values] for k in values[0]}}
    axes = figure.subplots(rows_for(len(values[0])), _COLUMNS, sharey=True, squeeze=False)
    for ax, (name, own) in zip(axes.flat, panels.items(), strict=False):
        is_number = all(type(value) in (int, float) for value in own)
        x = np.array(own if is_number else [plain(value) for value in own])
        ax.axhline(1, color="0.6", lw=0.6)
        ax.plot(x[is_dropped], shown[is_dropped], "x", color="0.55", label="dropped early")
        ax.plot(x[~is_dropped], shown[~is_dropped], "o", color=SERIES[0], label="all seeds")
        ax.plot(x[:1], shown[:1], "s", color="black", label="defaults")
        ax.plot(x[[best]], shown[[best]], "*", color=SERIES[1], ms=9, label="best")
        ax.set_xlabel(plain(name))
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    figure.supylabel(f"Delay / the defaults' (at most {_MOST_RATIO})", fontsize="medium")
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
