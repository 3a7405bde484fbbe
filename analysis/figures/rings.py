"""The load on each ring road."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.figures.style import legend, looks, plain
from analysis.run_folder import Run


def plot_ring_loads(
    ax: Axes,
    runs: Mapping[str, Sequence[Run]],
    style: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """Draw each ring's flow per lane, with a line for the mean of each label's runs."""
    style = style or looks(runs)
    handles = {}
    for label, own in runs.items():
        names = list(own[0].metrics["rings"])
        flows = [[ring["flow_per_lane_vph"] for ring in r.metrics["rings"].values()] for r in own]
        (handles[label],) = ax.plot(list(map(plain, names)), np.mean(flows, axis=0), **style[label])
    ax.set(xlabel="Ring", ylabel="Flow per lane (veh/h)", ylim=0)
    legend(ax, handles.values(), handles)
