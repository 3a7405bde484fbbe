"""Whether the evidence decides a claim. A seed is the unit of replication."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from analysis.reports.tables import mean_text, ratio_text
from analysis.statistics import ALPHA, mean_interval, ratio_interval

LEAST_SEEDS = 5
RARE_SHARE = 0.1  # 36 cases without an event show less than this
Verdict = Literal["holds", "fails", "undecided"]


class Evidence(NamedTuple):
    verdict: Verdict
    measured: str  # the statistic that was tested


def below(values: ArrayLike, bound: ArrayLike, labels: Sequence[str] = ("",)) -> Evidence:
    """That the mean of `values[seed]` is below a bound, or that of every `values[seed, case]`.

    It holds if each 95% interval is. It fails if one is wholly at or above the bound, after
    widening them by Bonferroni's rule, since many cases give many chances to fail.
    """
    cases = _by_case(values, labels)
    return _judged(np.reshape(bound, (-1, 1)) - cases, labels, map(mean_text, cases))


def above(values: ArrayLike, bound: float, labels: Sequence[str] = ("",)) -> Evidence:
    cases = _by_case(values, labels)
    return _judged(cases - bound, labels, map(mean_text, cases))


def ratio_below(
    ours: ArrayLike, theirs: ArrayLike, bound: ArrayLike = 1.0, labels: Sequence[str] = ("",)
) -> Evidence:
    """That the ratio of two means is below a bound. It tests ours − bound × theirs, by seed."""
    ours = _by_case(ours, labels)
    theirs = _by_case(theirs, labels)
    margins = np.reshape(bound, (-1, 1)) * theirs - ours
    return _judged(margins, labels, map(_ratio_text, ours, theirs))


def ratio_above(
    ours: ArrayLike, theirs: ArrayLike, bound: float = 1.0, labels: Sequence[str] = ("",)
) -> Evidence:
    ours = _by_case(ours, labels)
    theirs = _by_case(theirs, labels)
    return _judged(ours - bound * theirs, labels, map(_ratio_text, ours, theirs))


def mostly(outcomes: ArrayLike, of: str) -> Evidence:
    """That something is true in more than half of all random cases, by the exact interval."""
    flags = np.asarray(outcomes, dtype=np.bool_)
    count = int(flags.sum())
    low, high = _share_interval(count, len(flags))
    verdict: Verdict = "holds" if low > 0.5 else "fails" if high < 0.5 else "undecided"
    return Evidence(verdict, f"on {count} of {len(flags)} {of} ({low:.0%} to {high:.0%})")


def exactly(is_true: object, measured: str) -> Evidence:
    """For a calculation, which has no chance in it."""
    return Evidence("holds" if is_true else "fails", measured)


def never(count: int, cases: int, of: str) -> Evidence:
    """That something does not happen. One case refutes it.

    No number of cases proves it, so it holds once the share is shown to be under `RARE_SHARE`.
    """
    if count:
        return Evidence("fails", f"in {count} of {cases} {of}")
    _, high = _share_interval(0, cases)
    verdict: Verdict = "holds" if high < RARE_SHARE else "undecided"
    return Evidence(verdict, f"in 0 of {cases} {of} (at most {high:.0%} of all)")


def _share_interval(count: int, cases: int) -> tuple[float, float]:
    """Clopper and Pearson's."""
    low = betaincinv(count, cases - count + 1, ALPHA / 2) if count else 0.0
    high = betaincinv(count + 1, cases - count, 1 - ALPHA / 2) if count < cases else 1.0
    return float(low), float(high)


def _by_case(values: ArrayLike, labels: Sequence[str]) -> np.ndarray:
    """Arrange by [case, seed]. A missing figure voids its case, or a lock-up would pay."""
    cases = np.array(values, dtype=np.float64).reshape(-1, len(labels)).T
    cases[~np.isfinite(cases).all(axis=1)] = np.nan
    return cases


def _ratio_text(ours: np.ndarray, theirs: np.ndarray) -> str:
    return ratio_text(*ratio_interval(ours, theirs))


def _judged(margins: np.ndarray, labels: Sequence[str], texts: Iterable[str]) -> Evidence:
    """The claim is that the mean of every `margins[case]` is positive."""
    holding = []
    failing = []
    for own in margins:
        mean, half_width, seeds = mean_interval(own)
        widened = mean_interval(own, ALPHA / len(labels)).half_width
        holding.append(seeds >= LEAST_SEEDS and mean > half_width)
        failing.append(seeds >= LEAST_SEEDS and -mean >= widened)
    verdict: Verdict = "holds" if all(holding) else "fails" if any(failing) else "undecided"
    labelled = (f"{x}: {text}" if x else text for x, text in zip(labels, texts, strict=True))
    return Evidence(verdict, "; ".join(labelled))
