"""Whether the order of controllers is the same under every condition of a sweep."""

from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from analysis.collection import settings
from analysis.labels import MORE_IS_BETTER
from analysis.statistics import ALPHA, groups, holm, paired_p_value

Condition = dict[str, Any]


class Reversal(NamedTuple):
    """Each of two controllers has the better mean somewhere."""

    first: str
    second: str
    first_leads: list[Condition]
    second_leads: list[Condition]
    is_clear: bool  # each lead is significant somewhere; only those conditions are listed


def reversals(runs: pd.DataFrame, metric: str) -> list[Reversal]:
    """Each pair of controllers is tested over the conditions, with Holm's correction."""
    sign = 1 if metric in MORE_IS_BETTER else -1
    keys = [key for key in settings(runs) if runs[key].nunique(dropna=False) > 1]
    tables = [(condition, _by_seed(own, metric) * sign) for condition, own in groups(runs, keys)]
    found = []
    for first, second in combinations(dict.fromkeys(runs["controller"]), 2):
        leads = [
            (condition, (table[first] - table[second]).dropna())
            for condition, table in tables
            if first in table and second in table
        ]
        p_values = holm([paired_p_value(lead) for _, lead in leads])
        clear = [lead for lead, p in zip(leads, p_values, strict=True) if p < ALPHA]
        for counted in (clear, leads):
            ahead = [condition for condition, lead in counted if lead.mean() > 0]
            behind = [condition for condition, lead in counted if lead.mean() < 0]
            if ahead and behind:
                found.append(Reversal(first, second, ahead, behind, counted is clear))
                break
    return found


def _by_seed(runs: pd.DataFrame, metric: str) -> pd.DataFrame:
    """A column for each controller. One with a run that was cut short has no figures."""
    cut = runs["controller"][runs["cut_short"].eq(True)]
    kept = runs[~runs["controller"].isin(cut)]
    return kept.pivot_table(index="seed", columns="controller", values=metric)
