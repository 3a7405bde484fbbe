import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.statistics import compare, ratio_interval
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


def test_one_lock_up_of_the_rival_decides_nothing():
    evidence = verdicts.ratio_below([50, 51, 49, 50, 50], [48, 49, 47, 48, 900])
    assert evidence == ("undecided", "0.23 (unbounded)")


def test_fiellers_bounds_are_where_the_paired_test_turns():
    ours, theirs = np.random.default_rng(1).normal([[25], [30]], 3, (2, 6))
    for bound in ratio_interval(ours, theirs)[1:]:
        assert stats.ttest_rel(ours, bound * theirs).pvalue == pytest.approx(0.05)


SKEWED = {
    "lognormal": lambda rng, shape: 30 * rng.lognormal(-0.125, 0.5, shape),
    "lock-ups": lambda rng, shape: rng.normal(30, 2, shape) + 870 * (rng.random(shape) < 0.1),
}


@pytest.mark.parametrize("seeds", [5, 10])
@pytest.mark.parametrize("kind", SKEWED)
def test_verdicts_on_two_equal_skewed_methods_are_rarely_false(kind, seeds):
    """Each verdict may claim a difference in 2.5% of the cases. The slack is for chance."""
    pairs = SKEWED[kind](np.random.default_rng(2), (400, 2, seeds))
    judges = [
        verdicts.ratio_below,
        verdicts.ratio_above,
        lambda ours, theirs: verdicts.below(ours - theirs, 0),
        lambda ours, theirs: verdicts.above(ours - theirs, 0),
        lambda ours, theirs: verdicts.mostly(ours < theirs, "seeds"),
    ]
    for judge in judges:
        found = [judge(*pair).verdict for pair in pairs]
        assert max(found.count("holds"), found.count("fails")) <= 0.045 * len(pairs)


def test_never_needs_enough_cases_and_gives_its_bound():
    assert verdicts.never(0, 5, "runs") == ("undecided", "in 0 of 5 runs (at most 52% of all)")
    assert verdicts.never(1, 500, "runs").verdict == "fails"
    counts = np.random.default_rng(3).binomial(36, verdicts.RARE_SHARE, 2000)
    false_share = np.mean(
        [verdicts.never(count, 36, "runs").verdict == "holds" for count in counts]
    )
    assert 0 < false_share < 0.035


def test_a_tables_intervals_agree_with_its_p_values():
    rng, rejected = np.random.default_rng(4), []
    for _ in range(15):
        rows = [
            {"network": "n", "controller": f"c{k}", "method": "m", "seed": seed}
            | {"delay_s": rng.normal(30 + k, 1)}
            for k in range(6)
            for seed in range(5)
        ]
        table = compare(pd.DataFrame(rows), "c0")
        rejected += list(table["p_holm"] < 0.05)
        assert list(table["difference"].abs() > table["ci95"]) == rejected[-5:]
        assert list((table["ratio_low"] > 1) | (table["ratio_high"] < 1)) == rejected[-5:]
    assert 0.2 < np.mean(rejected) < 0.8


def test_many_cases_widen_the_interval_that_a_failure_needs():
    barely = 1.025 + NOISE  # t = 3.5, between the bounds for one case (2.8) and for ten (5.6)
    assert verdicts.below(barely, 1).verdict == "fails"
    cases = np.transpose([barely, *[0.9 + NOISE] * 9])
    assert verdicts.below(cases, 1, list("abcdefghij")).verdict == "undecided"
