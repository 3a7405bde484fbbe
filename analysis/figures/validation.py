"""Predictions against SUMO. `rows` are those of one quantity at one kind of place."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.figures.style import SERIES, legend, plain
from analysis.labels import Words
from analysis.statistics import groups, mean_interval
from analysis.validation import percent_bias, points

_MODELS = ("webster", "clayton_paper", "clayton", "yanai", "equilibrium", "ikuta")
_MARKERS = "^sovDP"
_MOST_WITH_BARS = 1000


def _look(model: str, rows: pd.DataFrame) -> dict[str, str]:
    """A model keeps its colour and marker in every figure."""
    names = [*_MODELS, *sorted(set(rows["model"]) - set(_MODELS))]
    k = names.index(model)
    return {"color": SERIES[k % len(SERIES)], "marker": _MARKERS[k % len(_MARKERS)]}


def plot_agreement(ax: Axes, rows: pd.DataFrame) -> None:
    """A point for each place and setting, with SUMO's 95% interval. The line marks equality."""
    handles = {}
    top = 1e-9
    for model, own in rows.groupby("model", sort=False):
        means = points(own)
        top = max(top, 1.08 * means["predicted"].max(), 1.08 * means["simulated"].max())
        is_crowded = len(means) > _MOST_WITH_BARS
        handles[str(model)] = ax.errorbar(
            means["simulated"],
            means["predicted"],
            xerr=None if is_crowded else means["ci95"],
            ls="",
            elinewidth=0.3,
            markersize=1.5 if len(means) > 100 else 3,
            alpha=0.75,
            **_look(str(model), rows),  # type: ignore[arg-type]
        )
    ax.axline((0, 0), slope=1, color="0.6", lw=0.6, zorder=0)
    quantity = plain(Words(rows).heading(rows["quantity"].iloc[0]))
    ax.set(xlabel=f"SUMO: {quantity}", ylabel="Predicted", xlim=(0, top), ylim=(0, top))
    legend(ax, handles.values(), handles, loc="best")


def plot_along(ax: Axes, rows: pd.DataFrame, key: str) -> None:
    """The models as lines and SUMO as points with 95% intervals, against a key or `place`."""
    words = Words(rows)
    # SUMO is drawn for the runs of the model that covers most.
    fullest = rows[rows["model"] == rows["model"].value_counts().idxmax()]
    simulated = {
        values[key]: mean_interval(own.groupby("seed")["simulated"].mean())
        for values, own in groups(fullest, [key])
    }
    means, half_widths, _ = np.transpose(list(simulated.values()))
    bars = ax.errorbar(list(simulated), means, half_widths, ls="", marker="o", color="black")
    handles: dict[str, object] = {"SUMO": bars}
    for model, own in rows.groupby("model", sort=False):
        predicted = {values[key]: x["predicted"].mean() for values, x in groups(own, [key])}
        look = _look(str(model), rows)
        (handles[str(model)],) = ax.plot(list(predicted), list(predicted.values()), **look)  # type: ignore[arg-type]
    xlabel = rows["level"].iloc[0].capitalize() if key == "place" else words.heading(key)
    ax.set(xlabel=plain(xlabel), ylabel=plain(words.heading(rows["quantity"].iloc[0])), ylim=0)
    legend(ax, handles.values(), handles, loc="best")


def plot_error(ax: Axes, rows: pd.DataFrame, key: str) -> None:
    """Each model's error against a swept key, with 95% intervals. Places' errors do not cancel."""
    words = Words(rows)
    handles = {}
    has_many_places = rows["place"].nunique() > 1
    if has_many_places:
        errors = (rows["predicted"] - rows["simulated"]).abs()
        rows = rows.assign(predicted=rows["simulated"] + errors)
    for model, own in rows.groupby("model", sort=False):
        found = {values[key]: percent_bias(x) for values, x in groups(own, [key])}
        means, half_widths, _ = np.transpose(list(found.values()))
        look = _look(str(model), rows)
        line = "-" if own[key].dtype.kind in "if" else ""
        handles[str(model)] = ax.errorbar(list(found), means, half_widths, ls=line, **look)  # type: ignore[arg-type]
    ax.axhline(0, color="0.6", lw=0.6)
    kind = "Absolute error" if has_many_places else "Predicted less SUMO"
    ax.set(xlabel=plain(words.heading(key)), ylabel=f"{kind} (% of SUMO)")
    legend(ax, handles.values(), handles, loc="best")
