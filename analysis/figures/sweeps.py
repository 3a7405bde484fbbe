"""Figures over many runs. `runs` is a table from `load_runs`, or some of its rows."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.collection import METRIC_LABELS, describe_values, factors, settings
from analysis.figures.style import legend, looks, plain
from analysis.run_folder import Run
from analysis.statistics import estimate, groups

Looks = Mapping[str, Mapping[str, Any]]

_MOST_RUNS_READ = 20
_DASHES = ("-", "--", ":", "-.")


def plot_comparison(
    ax: Axes, runs: pd.DataFrame, metric: str = "delay_s", style: Looks | None = None
) -> None:
    """Each controller's mean and 95% interval, in each setting."""
    style = style or looks(runs["controller"])
    varying = [key for key in settings(runs) if runs[key].nunique(dropna=False) > 1]
    controllers = sorted(set(runs["controller"]))
    handles, labels = {}, []
    for row, (values, own) in enumerate(groups(runs, varying or ["controller"])):
        labels.append(plain(describe_values(values).replace(", ", "\n" if varying else ", ")))
        for key, rows in groups(own, ["controller"]):
            name = key["controller"]
            shift = 0.75 * ((controllers.index(name) + 0.5) / len(controllers) - 0.5)
            mean, half_width, _ = estimate(rows, metric)
            handles[name] = ax.errorbar(
                mean, row + shift * bool(varying), xerr=half_width, ls="", **style[name]
            )
        if varying and row % 2:
            ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    ax.set_yticks(range(len(labels)), labels)
    ax.set(xlabel=METRIC_LABELS.get(metric, metric), ylim=(len(labels) - 0.5, -0.5))
    ax.set_xlim(left=0)
    if varying:
        legend(ax, handles.values(), handles, loc="lower center", bbox_to_anchor=(0.4, 1), ncols=3)


def plot_against(
    ax: Axes,
    runs: pd.DataFrame,
    parameter: str,
    metric: str = "delay_s",
    style: Looks | None = None,
) -> None:
    """A metric against a swept number, with 95% intervals: a line for each controller."""
    runs = runs[runs[parameter].notna()]
    who = "method" if parameter.startswith("controller.") else "controller"
    style = {**looks(runs[who]), **(style or {})}
    others = [
        key
        for key in ["network", *factors(runs)]
        if key != parameter
        and runs[key].nunique(dropna=False) > 1
        and (who == "method" or not key.startswith("controller."))
    ]
    handles: dict[str, Any] = {}
    dashes: dict[str, str] = {}
    for values, own in groups(runs, [who, *others]):
        name = values.pop(who)
        variant = describe_values(values)
        points = [(x[parameter], *estimate(r, metric)[:2]) for x, r in groups(own, [parameter])]
        x, mean, half_width = zip(*points, strict=True)
        dash = dashes.setdefault(variant, _DASHES[len(dashes) % len(_DASHES)])
        label = f"{name}, {variant}" if variant else name
        handles[label] = ax.errorbar(x, mean, yerr=half_width, ls=dash, **style[name])
    ax.set(xlabel=plain(with_unit(parameter)), ylabel=METRIC_LABELS.get(metric, metric))
    legend(ax, handles.values(), handles)


def plot_delay_distribution(ax: Axes, runs: pd.DataFrame, style: Looks | None = None) -> None:
    """The share of vehicles delayed by at most so long, pooled over seeds."""
    style, handles, shown_s = style or looks(runs["controller"]), {}, 1.0
    for name, breakdowns in _breakdowns(runs).items():
        pooled_s = np.sort(np.concatenate([b["delay_percentiles_s"] for b in breakdowns]))
        shares = np.linspace(0, 1, len(pooled_s))
        (handles[name],) = ax.plot(pooled_s, shares, markevery=0.2, **style[name])
        shown_s = max(shown_s, float(np.quantile(pooled_s, 0.98)))
    ax.set(xlabel="Delay (s)", ylabel="Share of vehicles", xlim=(0, shown_s), ylim=(0, 1))
    legend(ax, handles.values(), handles, loc="lower right")


def plot_queues(ax: Axes, runs: pd.DataFrame, style: Looks | None = None) -> None:
    """Vehicles halted or waiting to enter, averaged over seeds."""
    style, handles = style or looks(runs["controller"]), {}
    for name, breakdowns in _breakdowns(runs).items():
        mean = queue_series(breakdowns).mean(axis=1)
        # Single cycles would hide the trend of a long run.
        smooth = mean.rolling(max(len(mean) // 40, 1), center=True, min_periods=1).mean()
        minutes = (smooth.index - smooth.index[0]) / 60
        (handles[name],) = ax.plot(minutes, smooth, markevery=0.2, **style[name])
    ax.set(xlabel="Time from start (min)", ylabel="Queued vehicles")
    ax.set_ylim(bottom=0)
    legend(ax, handles.values(), handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)


def queue_series(breakdowns: list[dict[str, Any]]) -> pd.DataFrame:
    """Queued vehicles by time (rows) and run (columns). A run that is over has none."""
    series = [
        pd.Series(np.add(t["halted"], t["waiting_to_enter"]), index=t["time_s"])
        for t in (breakdown["over_time"] for breakdown in breakdowns)
    ]
    return pd.concat(series, axis=1).sort_index().fillna(0)


def with_unit(key: str) -> str:
    suffixes = {"_s": "s", "_m": "m", "_vph": "veh/h", "_kmh": "km/h", "_ph": "per h"}
    unit = next((unit for suffix, unit in suffixes.items() if key.endswith(suffix)), None)
    if key in ("sensing.range", "sensing.position_error"):
        unit = "m"
    elif key.startswith(("signals.", "sim.")) and key != "sim.scale":
        unit = "s"
    return f"{key} ({unit})" if unit else key


def _breakdowns(runs: pd.DataFrame) -> dict[str, list[dict[str, Any]]]:
    return {
        key["controller"]: [Run(Path(f)).breakdown for f in rows["folder"][:_MOST_RUNS_READ]]
        for key, rows in groups(runs[runs["delay_s"].notna()], ["controller"])
    }
