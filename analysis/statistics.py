"""Means with intervals, and paired comparisons. A seed is the unit of replication."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from analysis.collection import describe_values, reported_metrics, settings
from analysis.labels import Words
from networks.errors import ShingoError
from networks.params import suggestion

ALPHA = 0.05


class Estimate(NamedTuple):
    """A mean and the half-width of its interval, which is NaN below two values."""

    mean: float
    half_width: float
    n: int


def mean_interval(values: ArrayLike, alpha: float = ALPHA) -> Estimate:
    """Student's t interval. Missing values are not counted."""
    x = np.asarray(values, dtype=np.float64)
    x = x[~np.isnan(x)]
    if len(x) < 2:
        return Estimate(float(x[0]) if len(x) else math.nan, math.nan, len(x))
    half_width = stdtrit(len(x) - 1, 1 - alpha / 2) * x.std(ddof=1) / math.sqrt(len(x))
    return Estimate(float(x.mean()), float(half_width), len(x))


def estimate(runs: pd.DataFrame, metric: str) -> Estimate:
    """Over the rows of one controller and setting. There is none if a run was cut short.

    Such a run's delay has no end, and leaving it out would reward the controller that locked up.
    """
    return mean_interval([] if _cut_short(runs) else runs[metric])


def _cut_short(runs: pd.DataFrame) -> int:
    return int(runs["cut_short"].eq(True).sum()) if "cut_short" in runs else 0


def paired_p_value(differences: ArrayLike) -> float:
    """Two-sided, of Student's t test that the mean difference is zero."""
    d = np.asarray(differences, dtype=np.float64)
    if len(d) < 2:
        return math.nan
    if d.std() == 0:
        return float(d[0] == 0)
    return float(2 * stdtr(len(d) - 1, -abs(d.mean()) / d.std(ddof=1) * math.sqrt(len(d))))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction. NaNs are not tests, and stay NaN."""
    order = sorted((p, i) for i, p in enumerate(p_values) if not math.isnan(p))
    adjusted, highest = [math.nan] * len(p_values), 0.0
    for rank, (p, i) in enumerate(order):
        adjusted[i] = highest = max(highest, min(1.0, (len(order) - rank) * p))
    return adjusted


def groups(
    runs: pd.DataFrame, keys: Sequence[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each combination of the keys' values and its rows. Numbers and names come in order."""
    found = [
        (dict(zip(keys, values, strict=True)), rows)
        for values, rows in runs.groupby(list(keys), dropna=False, sort=False)
    ]
    rank = Words(runs).rank
    return iter(sorted(found, key=lambda item: list(map(rank, item[0].values()))))


def summarise(runs: pd.DataFrame, by: Sequence[str] | None = None) -> pd.DataFrame:
    """Per setting and controller: run counts, and each metric's mean and `_ci95` half-width."""
    rows, metrics = [], reported_metrics(runs)
    for values, own in groups(runs, by or [*settings(runs), "controller"]):
        status = own["status"].tolist()
        row = {
            **values,
            "runs": len(own),
            "failed": sum(word in ("failed", "not run") for word in status),
            "gridlocked": sum("gridlock" in word for word in status),
            "teleporting": sum("teleports" in word for word in status),
            "cut_short": _cut_short(own),
        }
        for metric in metrics:
            row[metric], row[f"{metric}_ci95"], _ = estimate(own, metric)
        rows.append(row)
    return pd.DataFrame(rows)


def compare(runs: pd.DataFrame, baseline: str, metric: str = "delay_s") -> pd.DataFrame:
    """Differences from a baseline, paired by seed, with everything else equal.

    `baseline` is a controller's name, or `key=value` for any swept key. `p_holm` and the
    half-width `ci95` (Bonferroni) both allow for all the comparisons in the table. Where a run of
    either side was cut short there is no difference, and `cut_short` counts those runs.
    """
    keys = [*settings(runs), "controller"]
    key, level = _find_baseline(runs, keys, baseline)
    pairs = []
    for values, own in groups(runs, [other for other in keys if other != key]):
        levels = {
            describe_values(v): (v, rows.groupby("seed")[metric].mean(), _cut_short(rows))
            for v, rows in groups(own, [key])
        }
        if level in levels:
            _, reference, locked = levels.pop(level)
            for value, series, own_locked in levels.values():
                difference = (series - reference).dropna()
                difference = difference.iloc[:0] if locked + own_locked else difference
                facts = {**values, **value, "cut_short": locked + own_locked}
                pairs.append((facts, difference, reference[difference.index].mean()))
    tests = max(sum(len(difference) > 1 for _, difference, _ in pairs), 1)
    corrected = holm([paired_p_value(difference) for _, difference, _ in pairs])
    rows = []
    for (values, difference, reference_mean), p_holm in zip(pairs, corrected, strict=True):
        mean, half_width, n = mean_interval(difference, ALPHA / tests)
        rows.append(
            {
                **{name: values[name] for name in keys},
                "baseline": level,
                "metric": metric,
                "pairs": n,
                "difference": mean,
                "ci95": half_width,
                "percent": 100 * mean / reference_mean if reference_mean else math.nan,
                "p_holm": p_holm,
                "cut_short": values["cut_short"],
            }
        )
    return pd.DataFrame(rows)


def _find_baseline(runs: pd.DataFrame, keys: Sequence[str], baseline: str) -> tuple[str, str]:
    options = {describe_values(v): key for key in keys for v, _ in groups(runs, [key])}
    for wanted in (baseline, *(baseline.removeprefix(f"{g}=") for g in ("controller", "network"))):
        if wanted in options:
            return options[wanted], wanted
    raise ShingoError(
        f"baseline {baseline}: not in these runs{suggestion(baseline, list(options))}"
    )
