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
from analysis.problems import delay_to_come_s, is_cut_noticeably
from networks.errors import ShingoError
from networks.params import suggestion

ALPHA = 0.05
# Seeds 1 to 5 are kept for choosing defaults and rivals' settings.
FIRST_TUNING_SEED = 1
FIRST_REPORTED_SEED = 101
MOST_SEEDS = 1000
_POWER = 0.8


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


class Ratio(NamedTuple):
    """A ratio of two means, and its interval, which may be unbounded."""

    value: float
    low: float
    high: float


def ratio_interval(ours: ArrayLike, theirs: ArrayLike, alpha: float = ALPHA) -> Ratio:
    """Fieller's interval for paired values: every r for which ours − r × theirs could have mean 0.

    It has no bounds where the mean of `theirs` could itself be 0, as after one lock-up.
    """
    pairs = np.array([ours, theirs], dtype=np.float64)
    count = pairs.shape[1]
    if not count or not np.isfinite(pairs).all() or not pairs[1].mean():
        return Ratio(math.nan, math.nan, math.nan)
    our_mean, their_mean = pairs.mean(axis=1)
    value = float(our_mean / their_mean)
    if count < 2:
        return Ratio(value, math.nan, math.nan)
    spread = stdtrit(count - 1, 1 - alpha / 2) ** 2 * np.cov(pairs) / count
    # The bounds are the roots of a·r² − 2b·r + c.
    a = their_mean**2 - spread[1, 1]
    b = our_mean * their_mean - spread[0, 1]
    c = our_mean**2 - spread[0, 0]
    if a <= 0:
        return Ratio(value, -math.inf, math.inf)
    root = math.sqrt(max(b**2 - a * c, 0.0))
    return Ratio(value, min(float((b - root) / a), value), max(float((b + root) / a), value))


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


def seeds_needed(differences: ArrayLike, alpha: float = ALPHA) -> float:
    """How many pairs a t test needs for a power of 80%, if the true effect is the one seen."""
    d = np.asarray(differences, dtype=np.float64)
    if len(d) < 2 or not d.std():
        return math.nan
    counts = np.arange(len(d) + 1, MOST_SEEDS + 1)
    detectable = (stdtrit(counts - 1, 1 - alpha / 2) + stdtrit(counts - 1, _POWER)) / counts**0.5
    enough = counts[detectable <= abs(d.mean()) / d.std(ddof=1)]
    return float(enough[0]) if len(enough) else math.inf


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction. NaNs are not tests, and stay NaN."""
    order = sorted((p, i) for i, p in enumerate(p_values) if not math.isnan(p))
    adjusted = [math.nan] * len(p_values)
    highest = 0.0
    for rank, (p, i) in enumerate(order):
        adjusted[i] = highest = max(highest, min(1.0, (len(order) - rank) * p))
    return adjusted


def holm_levels(p_values: Sequence[float]) -> list[float]:
    """The level at which Holm's procedure tests each. Once one fails, the rest keep its level.

    An interval at that level excludes zero exactly when the corrected p-value is below `ALPHA`.
    """
    order = sorted((p, i) for i, p in enumerate(p_values) if not math.isnan(p))
    levels = [ALPHA] * len(p_values)
    left = len(order)
    for p, i in order:
        levels[i] = ALPHA / left
        if p < levels[i]:
            left -= 1
    return levels


def groups(
    runs: pd.DataFrame, keys: Sequence[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Yield each combination of the keys' values with its rows, in order."""
    found = [
        (dict(zip(keys, values, strict=True)), rows)
        for values, rows in runs.groupby(list(keys), dropna=False, sort=False)
    ]
    rank = Words(runs).rank
    return iter(sorted(found, key=lambda item: list(map(rank, item[0].values()))))


def summarise(runs: pd.DataFrame, by: Sequence[str] | None = None) -> pd.DataFrame:
    """Per setting and controller: run counts, and each metric's mean and `_ci95` half-width."""
    rows = []
    metrics = reported_metrics(runs)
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


class _Pair(NamedTuple):
    """The runs of one case, and those of the baseline under the same conditions."""

    values: dict[str, Any]
    runs: pd.DataFrame
    baseline: pd.DataFrame

    @property
    def cut_short(self) -> int:
        return _cut_short(self.runs) + _cut_short(self.baseline)

    def by_seed(self, metric: str) -> pd.DataFrame:
        """The columns `ours` and `theirs`, for the seeds that both have."""
        sides = {"ours": self.runs, "theirs": self.baseline}
        means = {name: rows.groupby("seed")[metric].mean() for name, rows in sides.items()}
        both = pd.DataFrame(means).dropna()
        return both.iloc[:0] if self.cut_short else both

    def end_matters(self) -> bool:
        """The delay that the end of the runs cut off could change which side has less."""
        sides = [rows[rows["delay_s"].notna()] for rows in (self.runs, self.baseline)]
        if self.cut_short or not all(len(rows) and "arrived" in rows for rows in sides):
            return False
        means = [rows.mean(numeric_only=True).to_dict() for rows in sides]
        better, worse = sorted(means, key=lambda mean: mean["delay_s"])
        could_swap = 0 < delay_to_come_s(better) >= worse["delay_s"] - better["delay_s"]
        return could_swap or any(map(is_cut_noticeably, means))


def compare(runs: pd.DataFrame, baseline: str, metric: str = "delay_s") -> pd.DataFrame:
    """Differences from a baseline, paired by seed, with everything else equal.

    `baseline` is a controller's name, or `key=value` for any swept key. `p_holm` and the
    half-width `ci95` both follow Holm's correction for all the comparisons in the table, so they
    agree. `ratio` is that of the means, with Fieller's interval at the same level. Where a run of
    either side was cut short there is no difference, and `cut_short` counts those runs.
    `end_matters` marks the comparisons that `sim.drain` could change, and `seeds_needed` says how
    many seeds an undecided one would take.
    """
    keys = [*settings(runs), "controller"]
    key, level = _find_baseline(runs, keys, baseline)
    pairs = list(_pairs(runs, keys, key, level))
    samples = [pair.by_seed(metric) for pair in pairs]
    p_values = [paired_p_value(own["ours"] - own["theirs"]) for own in samples]
    rows = []
    for pair, own, p_holm, alpha in zip(
        pairs, samples, holm(p_values), holm_levels(p_values), strict=True
    ):
        difference = mean_interval(own["ours"] - own["theirs"], alpha)
        ratio = ratio_interval(own["ours"], own["theirs"], alpha)
        rows.append(
            {
                **{name: pair.values[name] for name in keys},
                "baseline": level,
                "metric": metric,
                "pairs": difference.n,
                "difference": difference.mean,
                "ci95": difference.half_width,
                "percent": 100 * (ratio.value - 1),
                "p_holm": p_holm,
                "cut_short": pair.cut_short,
                "ratio": ratio.value,
                "ratio_low": ratio.low,
                "ratio_high": ratio.high,
                "end_matters": pair.end_matters(),
                "seeds_needed": seeds_needed(own["ours"] - own["theirs"], alpha)
                if p_holm >= ALPHA
                else math.nan,
            }
        )
    return pd.DataFrame(rows)


def _pairs(runs: pd.DataFrame, keys: Sequence[str], key: str, level: str) -> Iterator[_Pair]:
    """Pair each value of `key` with the one described as `level`."""
    for conditions, own in groups(runs, [other for other in keys if other != key]):
        cases = list(groups(own, [key]))
        baseline = next((rows for value, rows in cases if describe_values(value) == level), None)
        for value, rows in cases:
            if baseline is not None and rows is not baseline:
                yield _Pair({**conditions, **value}, rows, baseline)


def _find_baseline(runs: pd.DataFrame, keys: Sequence[str], baseline: str) -> tuple[str, str]:
    options = {describe_values(v): key for key in keys for v, _ in groups(runs, [key])}
    for wanted in (baseline, *(baseline.removeprefix(f"{g}=") for g in ("controller", "network"))):
        if wanted in options:
            return options[wanted], wanted
    raise ShingoError(
        f"baseline {baseline}: not in these runs{suggestion(baseline, list(options))}"
    )
