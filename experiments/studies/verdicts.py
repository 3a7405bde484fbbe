"""Whether the evidence decides a claim. A seed is the unit of replication."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from analysis.reports.tables import number
from analysis.statistics import ALPHA, mean_interval

LEAST_SEEDS = 5
Verdict = Literal["holds", "fails", "undecided"]


class Evidence(NamedTuple):
    verdict: Verdict
    measured: str  # the statistic that was tested


def below(values: ArrayLike, bound: ArrayLike, labels: Sequence[str] = ("",)) -> Evidence:
    """That the mean of `values[seed]` is below a bound, or that of every `values[seed, case]`.

    It holds if each 95% interval is. It fails if one is wholly at or above the bound, after
    widening them by Bonferroni's rule, since many cases give many chances to fail.
    """
    return _judged(values, labels, bound, -1)


def above(values: ArrayLike, bound: float, labels: Sequence[str] = ("",)) -> Evidence:
    return _judged(values, labels, bound, 1)


def ratio_below(
    ours: ArrayLike, theirs: ArrayLike, bound: float = 1.0, labels: Sequence[str] = ("",)
) -> Evidence:
    """The ratio of two means, by the differences on each seed. One bad seed cannot invert it."""
    return below(paired_ratios(ours, theirs), bound, labels)


def paired_ratios(ours: ArrayLike, theirs: ArrayLike) -> np.ndarray:
    """Per seed, values whose mean is the ratio of the means, and whose spread is its error."""
    a, b = np.asarray(ours, dtype=np.float64), np.asarray(theirs, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = a.mean(axis=0) / b.mean(axis=0)
        return np.asarray(ratio + (a - ratio * b) / b.mean(axis=0))


def mostly(outcomes: ArrayLike, of: str) -> Evidence:
    """That something is true in more than half of all random cases, by the exact interval."""
    flags = np.asarray(outcomes, dtype=np.bool_)
    k, n = int(flags.sum()), len(flags)
    low = float(betaincinv(k, n - k + 1, ALPHA / 2)) if k else 0.0
    high = float(betaincinv(k + 1, n - k, 1 - ALPHA / 2)) if k < n else 1.0
    verdict: Verdict = "holds" if low > 0.5 else "fails" if high < 0.5 else "undecided"
    return Evidence(verdict, f"on {k} of {n} {of} ({low:.0%} to {high:.0%})")


def exactly(is_true: object, measured: str) -> Evidence:
    """For a calculation, which has no chance in it."""
    return Evidence("holds" if is_true else "fails", measured)


def never(count: int, cases: int, measured: str) -> Evidence:
    """That something never happens. One case refutes it; too few cases without say nothing."""
    return Evidence(
        "fails" if count else "holds" if cases >= LEAST_SEEDS else "undecided", measured
    )


def _judged(values: ArrayLike, labels: Sequence[str], bounds: ArrayLike, side: int) -> Evidence:
    cases = np.asarray(values, dtype=np.float64).reshape(-1, len(labels)).T
    texts, holds, fails = [], bool(len(labels)), False
    for label, own, bound in zip(labels, cases, np.broadcast_to(bounds, len(labels)), strict=True):
        # Leaving out a seed without a figure would favour whoever locked up on it.
        mean, half_width, count = mean_interval(own if np.isfinite(own).all() else [])
        margin = side * (mean - bound) if count >= LEAST_SEEDS else math.nan
        holds &= margin > half_width
        fails |= bool(count) and -margin >= mean_interval(own, ALPHA / len(labels)).half_width
        texts.append(f"{label}: " * bool(label) + number(mean, half_width))
    verdict: Verdict = "holds" if holds else "fails" if fails else "undecided"
    return Evidence(verdict, "; ".join(texts))
