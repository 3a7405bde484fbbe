"""Time-space diagrams of fixed-time plans, which need no run."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from analysis.figures.style import LIGHTS


def plot_greens(
    ax: Axes,
    positions_m: Sequence[float],
    greens: Sequence[tuple[float, float, float]],
    window_s: tuple[float, float],
) -> None:
    """A band for each signal, from the (cycle, start, length) in s of its green."""
    width = min(2.5, 70 / len(positions_m))
    for position_m, (cycle_s, start_s, length_s) in zip(positions_m, greens, strict=True):
        first, last = (math.floor((time_s - start_s) / cycle_s) for time_s in window_s)
        starts_s = [start_s + cycle_s * k for k in range(first, last + 1)]
        ends_s = [time_s + length_s for time_s in starts_s]
        ax.hlines(position_m, *window_s, colors=LIGHTS["r"], lw=width / 2)
        ax.hlines(
            [position_m] * len(starts_s), starts_s, ends_s, colors=LIGHTS["G"], lw=width, zorder=3
        )
    ax.set(xlabel="Time (s)", ylabel="Distance (m)", xlim=window_s)
