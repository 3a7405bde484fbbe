"""Claims about a sweep, stated as data: which runs should beat which, by how much."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from analysis.collection import describe_values, reported_metrics, settings
from analysis.labels import MORE_IS_BETTER
from analysis.statistics import groups
from experiments.studies.verdicts import Evidence, above, below, ratio_above, ratio_below
from networks.errors import ShingoError
from networks.params import suggestion

NO_PAPER = "from no paper"


@dataclass(frozen=True)
class Claim:
    """That a metric of the runs `of`, or its ratio to the runs `than`, is below or above a bound.

    Runs are chosen by the values of swept keys. Where `than` lists several, the best counts. The
    claim must hold at every value of the other swept keys, within `where`.
    """

    claim: str
    of: dict[str, Any]
    than: dict[str, Any] = field(default_factory=dict)
    where: dict[str, Any] = field(default_factory=dict)
    metric: str = "delay_s"
    below: float | None = None
    above: float | None = None
    paper: str = NO_PAPER  # what the paper itself gives

    def __post_init__(self) -> None:
        if (self.below is None) == (self.above is None):
            raise ShingoError(f"claim {self.claim!r}: give either below or above")

    @property
    def statistic(self) -> str:
        return "Ratio on" if self.than else "Mean on"

    def evidence(self, runs: pd.DataFrame) -> Evidence:
        """Judge it on rows of `load_runs`."""
        known = reported_metrics(runs)
        if self.metric not in known:
            hint = suggestion(self.metric, known)
            raise ShingoError(f"claim {self.claim!r}: the runs have no {self.metric}{hint}")
        conditions = [key for key in settings(runs) if key not in self.of | self.than]
        ours = {}
        theirs = {}
        chosen = self._chosen(runs, self.where)
        for values, own in groups(chosen, conditions) if conditions else [({}, chosen)]:
            label = describe_values(values)
            subject, *others = self._by_seed(own, self.of)
            if others:
                raise ShingoError(f"claim {self.claim!r}: `of` fits several cases on {label}")
            ours[label] = subject
            if self.than:
                theirs[label] = min(self._by_seed(own, self.than), key=self._weakness)
        figures = pd.DataFrame(ours)
        rivals = pd.DataFrame(theirs)
        labels = list(ours)
        if self.below is not None and self.than:
            return ratio_below(figures, rivals, self.below, labels)
        if self.below is not None:
            return below(figures, self.below, labels)
        if self.than:
            return ratio_above(figures, rivals, self.above or 0.0, labels)
        return above(figures, self.above or 0.0, labels)

    def _chosen(self, runs: pd.DataFrame, wanted: Mapping[str, Any]) -> pd.DataFrame:
        for key, values in wanted.items():
            column = "method" if key == "controller" else key if key in runs else f"{key}.name"
            if column not in runs:
                raise ShingoError(f"claim {self.claim!r}: the sweep does not vary {key}")
            runs = runs[runs[column].isin(values if isinstance(values, list) else [values])]
            if runs.empty:
                raise ShingoError(f"claim {self.claim!r}: no run has {key}={values}")
        return runs

    def _by_seed(self, runs: pd.DataFrame, wanted: Mapping[str, Any]) -> list["pd.Series[float]"]:
        """List each chosen case's figures. A run that was cut short has none."""
        cases = groups(self._chosen(runs, wanted), [*settings(runs), "controller"])
        indexed = (rows.set_index("seed") for _, rows in cases)
        return [rows[self.metric].mask(rows["cut_short"].eq(True)) for rows in indexed]

    def _weakness(self, figures: "pd.Series[float]") -> tuple[bool, float]:
        mean = figures.mean()
        return bool(figures.isna().any()), -mean if self.metric in MORE_IS_BETTER else mean
