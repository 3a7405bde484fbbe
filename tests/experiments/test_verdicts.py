import numpy as np
import pytest
from scipy import stats

from experiments.studies import verdicts

NOISE = np.array([-0.02, -0.01, 0, 0.01, 0.02])


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        (0.9 + NOISE, "holds"),
        (1.1 + NOISE, "fails"),
        (0.997 + NOISE, "undecided"),
        ([0.5], "undecided"),
        (0.5 + NOISE[:4], "undecided"),
        ([*(0.5 + NOISE), np.nan], "undecided"),
    ],
)
def test_a_verdict_needs_an_interval_over_five_whole_seeds(values, verdict):
    assert verdicts.below(values, 1).verdict == verdict
    assert verdicts.above(2 - np.array(values), 1).verdict == verdict


def test_every_case_must_hold_and_one_can_refute():
    def verdict(*means):
        return verdicts.below(NOISE[:, None] + means, 1, "ab").verdict

    assert [verdict(0.9, x) for x in (0.9, 1, 1.1)] == ["holds", "undecided", "fails"]


def test_equal_methods_are_rarely_told_apart():
    samples = np.random.default_rng(1).normal(30, 3, (600, 2, 5))
    decided = [verdicts.ratio_below(*pair).verdict != "undecided" for pair in samples]
    assert np.mean(decided) == pytest.approx(0.05, abs=0.025)


@pytest.mark.parametrize(("count", "verdict"), [(1, "fails"), (4, "undecided"), (11, "holds")])
def test_a_share_has_the_exact_interval(count, verdict):
    low, high = stats.binomtest(count, 12).proportion_ci()
    evidence = verdicts.mostly(np.arange(12) < count, "corridors")
    assert evidence == (verdict, f"on {count} of 12 corridors ({low:.0%} to {high:.0%})")
