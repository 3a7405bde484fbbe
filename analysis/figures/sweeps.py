"""Figures over many runs. `runs` is a table from `load_runs`, or some of its rows."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from numpy.typing import ArrayLike

from analysis.collection import factors, settings
from analysis.figures.style import legend, looks, plain, ratio_bars
from analysis.labels import Words
from analysis.run_folder import Run
from analysis.statistics import estimate, groups, mean_interval

Looks = Mapping[str, Mapping[str, Any]]

_MOST_RUNS_READ = 20
_MOST_TICKS = 8
_LEGEND_LETTERS = 48  # across a column
_DODGE = 0.012  # of the axis, between two controllers
_DASHES = ("-", "--", ":", "-.")


def plot_comparison(
    ax: Axes, runs: pd.DataFrame, metric: str = "delay_s", style: Looks | None = None
) -> None:
    """Draw each controller's mean and 95% interval, in each setting."""
    style = style or looks(runs["controller"])
    words = Words(runs)
    varying = _varying(runs, settings(runs))
    controllers = sorted(set(runs["controller"]), key=words.rank)
    handles = {}
    labels = []
    for row, (values, own) in enumerate(groups(runs, varying or ["controller"])):
        labels.append(
            plain("\n".join(filter(None, (words.setting({k: v}) for k, v in values.items()))))
        )
        for key, rows in groups(own, ["controller"]):
            name = key["controller"]
            shift = 0.75 * ((controllers.index(name) + 0.5) / len(controllers) - 0.5)
            mean, half_width, _ = estimate(rows, metric)
            handles[words.name(name)] = ax.errorbar(
                mean,
                row + shift * bool(varying),
                xerr=_bars([mean], [half_width]),
                ls="",
                **style[name],
            )
        if varying and row % 2:
            ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    ax.set_yticks(range(len(labels)), labels)
    ax.set(xlabel=plain(words.heading(metric)), ylim=(len(labels) - 0.5, -0.5))
    ax.set_xlim(left=0)
    if varying:
        _legend_above(ax, handles)


def plot_ratios(ax: Axes, comparisons: pd.DataFrame, runs: pd.DataFrame) -> None:
    """The ratios of `compare(runs, ...)`, in a row for each condition."""
    style = looks(runs["controller"])
    words = Words(runs)
    controllers = sorted(set(comparisons["controller"]), key=words.rank)
    handles = {}
    labels = []
    for row, (values, own) in enumerate(groups(comparisons, _varying(runs, settings(runs)))):
        labels.append(
            plain("\n".join(filter(None, (words.setting({k: v}) for k, v in values.items()))))
        )
        for found in own.to_dict("records"):
            name = found["controller"]
            shift = 0.75 * ((controllers.index(name) + 0.5) / len(controllers) - 0.5)
            bars = ratio_bars([(found["ratio"], max(found["ratio_low"], 0), found["ratio_high"])])
            handles[words.name(name)] = ax.errorbar(
                found["ratio"], row + shift, xerr=bars, ls="", **style[name]
            )
        if row % 2:
            ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    ax.axvline(1, color="0.5", lw=0.6)
    ax.set_yticks(range(len(labels)), labels)
    baseline = plain(words.name(comparisons["baseline"].iloc[0]))
    ax.set(xlabel=f"Ratio to {baseline}", ylim=(len(labels) - 0.5, -0.5))
    _legend_above(ax, handles)


def plot_against(
    ax: Axes,
    runs: pd.DataFrame,
    parameter: str,
    metric: str = "delay_s",
    style: Looks | None = None,
) -> None:
    """A metric against a swept number, with 95% intervals: a line for each controller.

    A controller that was not run at several values is a level line. Points are moved a little
    sideways, so that their intervals stay apart.
    """
    who = "method" if parameter.startswith("controller.") else "controller"
    words = Words(runs)
    style = {**looks(runs[who]), **(style or {})} if who == "controller" else looks(runs[who])
    keys = (key for key in ["network", *factors(runs)] if key != parameter)
    others = _varying(runs, [k for k in keys if who == "method" or not k.startswith("controller.")])
    lines = list(groups(runs, [who, *others]))
    span = float(runs[parameter].max() - runs[parameter].min())
    handles: dict[str, Any] = {}
    dashes: dict[str, str] = {}
    for k, (values, own) in enumerate(lines):
        name = values.pop(who)
        variant = words.setting(
            {key: v for key, v in values.items() if runs[runs[who] == name][key].nunique() > 1}
        )
        label = f"{words.name(name)}, {variant}" if variant else words.name(name)
        dash = dashes.setdefault(variant, _DASHES[len(dashes) % len(_DASHES)])
        if own[parameter].isna().all():
            mean, half_width, _ = estimate(own, metric)
            handles[label] = ax.axhline(mean, color=style[name]["color"], ls=dash)
            if half_width > 0:
                ax.axhspan(
                    max(mean - half_width, 0),
                    mean + half_width,
                    color=style[name]["color"],
                    alpha=0.15,
                    lw=0,
                )
            continue
        points = [(x[parameter], *estimate(r, metric)[:2]) for x, r in groups(own, [parameter])]
        x, means, half_widths = np.array(points, dtype=np.float64).T
        x += _DODGE * span * (k - (len(lines) - 1) / 2) * np.isfinite(half_widths)
        handles[label] = ax.errorbar(x, means, _bars(means, half_widths), ls=dash, **style[name])
    ticks = runs[parameter].dropna().unique()
    if ticks.size <= _MOST_TICKS and np.diff(np.sort(ticks)).min(initial=span) > span / 12:
        ax.set_xticks(ticks)
    ax.set(xlabel=plain(words.heading(parameter)), ylabel=plain(words.heading(metric)))
    ax.set_ylim(bottom=0)
    _legend_above(ax, handles)


def plot_delay_distribution(ax: Axes, runs: pd.DataFrame, style: Looks | None = None) -> None:
    """The share of vehicles delayed by at most so long, pooled over seeds."""
    handles = {}
    shown_s = 1.0
    for label, look, breakdowns in _lines(runs, style):
        pooled_s = np.sort(np.concatenate([b["delay_percentiles_s"] for b in breakdowns]))
        shares = np.linspace(0, 1, len(pooled_s))
        (handles[label],) = ax.plot(pooled_s, shares, markevery=0.2, **look)
        shown_s = max(shown_s, float(np.quantile(pooled_s, 0.98)))
    ax.set(xlabel="Delay (s)", ylabel="Share of vehicles", xlim=(0, shown_s), ylim=(0, 1))
    legend(ax, handles.values(), handles, loc="lower right")


def plot_queues(ax: Axes, runs: pd.DataFrame, style: Looks | None = None) -> None:
    """Vehicles halted or waiting to enter, averaged over seeds."""
    handles = {}
    for label, look, breakdowns in _lines(runs, style):
        mean = queue_series(breakdowns).mean(axis=1)
        # Single cycles would hide the trend of a long run.
        smooth = mean.rolling(max(len(mean) // 20, 1), center=True, min_periods=1).mean()
        minutes = (smooth.index - smooth.index[0]) / 60
        (handles[label],) = ax.plot(minutes, smooth, markevery=0.2, **look)
    ax.set(xlabel="Time from start (min)", ylabel="Queued vehicles")
    ax.set_ylim(bottom=0)
    _legend_above(ax, handles)


def queue_series(breakdowns: list[dict[str, Any]]) -> pd.DataFrame:
    """Queued vehicles by time (rows) and run (columns). A run that is over has none."""
    series = [
        pd.Series(np.add(t["halted"], t["waiting_to_enter"]), index=t["time_s"])
        for t in (breakdown["over_time"] for breakdown in breakdowns)
    ]
    return pd.concat(series, axis=1).sort_index().fillna(0)


def _varying(runs: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    return [key for key in keys if runs[key].nunique(dropna=False) > 1]


def _bars(means: ArrayLike, half_widths: ArrayLike) -> np.ndarray:
    """No metric is negative, so an interval stops at zero."""
    return np.array([np.minimum(half_widths, np.abs(means)), half_widths])


def _legend_above(ax: Axes, handles: Mapping[str, Any]) -> None:
    columns = max(1, min(3, _LEGEND_LETTERS // max(map(len, handles), default=1)))
    legend(ax, handles.values(), handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=columns)


def _lines(
    runs: pd.DataFrame, style: Looks | None
) -> Iterator[tuple[str, dict[str, Any], list[dict[str, Any]]]]:
    """A label, a look and the runs' breakdowns for each controller in each setting."""
    style = style or looks(runs["controller"])
    words = Words(runs)
    driven = runs[runs["delay_s"].notna()]
    dashes: dict[str, str] = {}
    for values, rows in groups(driven, ["controller", *_varying(driven, settings(runs))]):
        label = words.setting(values)
        name = values.pop("controller")
        dash = dashes.setdefault(repr(values), _DASHES[len(dashes) % len(_DASHES)])
        yield (
            label,
            {**style[name], "ls": dash},
            [Run(Path(f)).breakdown for f in rows["folder"][:_MOST_RUNS_READ]],
        )


def plot_means(ax: Axes, x: ArrayLike, values: np.ndarray, **style: Any) -> ErrorbarContainer:
    """Draw the means of `values[seed, point]`, with their 95% intervals."""
    estimates = [mean_interval(own) for own in values.T]
    means = [estimate.mean for estimate in estimates]
    return ax.errorbar(x, means, [estimate.half_width for estimate in estimates], **style)
