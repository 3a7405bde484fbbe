"""The tables of a report, from the statistics of its runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.collection import settings
from analysis.labels import MORE_IS_BETTER, Words
from analysis.measures.rings import RING_LABELS
from analysis.problems import problems
from analysis.provenance import CODE, INPUTS
from analysis.reports.tables import Table, cell, mean_text, number
from analysis.run_folder import Run
from analysis.statistics import MOST_SEEDS, estimate, groups, summarise

_TROUBLES = ("failed", "gridlocked", "teleporting", "cut_short")
_NO_FIGURE = " Where a run locked up and was cut short there is no figure; set sim.end to get one."


def summary_table(runs: pd.DataFrame, metrics: Sequence[str]) -> Table:
    summary = summarise(runs)
    keys = [*settings(runs), "controller"]
    words = Words(runs)
    counts = ["runs", *(name for name in _TROUBLES if summary[name].any())]
    rows = [
        [
            *(words.value(k, row[k]) for k in keys + counts),
            *(number(row[m], row[f"{m}_ci95"]) for m in metrics),
        ]
        for row in summary.to_dict("records")
    ]
    caption = "Mean ± half-width of the 95% interval over seeds."
    if (summary["runs"] - summary["failed"]).min() < 2:
        caption += " With one seed there is no interval."
    if summary["cut_short"].any():
        caption += _NO_FIGURE
    split = [key for key in (INPUTS, CODE) if key in runs]
    if split:
        caption += f" Runs of one name that differ in {' or '.join(split)} are kept apart."
    return Table(caption, list(map(words.heading, [*keys, *counts, *metrics])), rows)


def scenario_table(runs: pd.DataFrame, metric: str) -> Table:
    """A row for each setting and a column for each controller."""
    words = Words(runs)
    keys = settings(runs)
    controllers = sorted(set(runs["controller"]), key=words.rank)
    rows = []
    bold = []
    for i, (values, own) in enumerate(groups(runs, keys)):
        found = [estimate(own[own["controller"] == name], metric) for name in controllers]
        rows.append(
            [*(words.value(*item) for item in values.items()), *(number(*x[:2]) for x in found)]
        )
        means = [x.mean for x in found if x.n]
        best = max(means, default=0) if metric in MORE_IS_BETTER else min(means, default=0)
        bold += [
            (i, len(keys) + k) for k, x in enumerate(found) if x.mean == best and len(means) > 1
        ]
    caption = (
        f"{words.heading(metric)}, with 95% intervals. The best mean of each row is bold; its lead "
        "may be within the interval."
    )
    return Table(caption, [*map(words.heading, keys), *map(words.name, controllers)], rows, bold)


def comparison_table(runs: pd.DataFrame, comparisons: pd.DataFrame) -> Table:
    keys = [*settings(runs), "controller"]
    words = Words(runs)
    baseline = comparisons["baseline"].iloc[0]
    key, _, value = baseline.partition("=")
    against = words.phrase(key, value) if key in runs else words.name(baseline)
    rows = [
        [
            *(words.value(key, row[key]) for key in keys),
            words.heading(row["metric"]) + (" †" if row["end_matters"] else ""),
            cell(row["pairs"]),
            number(row["difference"], row["ci95"]),
            "–" if pd.isna(row["percent"]) else f"{row['percent']:+.1f}%".replace("-", "−"),
            "<0.001" if row["p_holm"] < 0.001 else number(row["p_holm"]),
            f"over {MOST_SEEDS}" if row["seeds_needed"] > MOST_SEEDS else cell(row["seeds_needed"]),
        ]
        for row in comparisons.to_dict("records")
    ]
    caption = (
        f"Differences from {against}, paired by seed. For each metric, the p-values and the 95% "
        "intervals follow Holm's correction. An undecided comparison needs so many seeds for a "
        "power of 80%, if the difference seen is the true one."
    )
    if comparisons["end_matters"].any():
        caption += (
            " † The end of the runs cut off enough delay to change this comparison; set "
            "sim.drain=true."
        )
    if (comparisons["pairs"] == 1).any():
        caption += " With one seed there is no interval."
    if comparisons["cut_short"].any():
        caption += _NO_FIGURE
    return Table(
        caption,
        [*map(words.heading, keys), "Metric", "Pairs", "Difference", "Change", "p", "Seeds needed"],
        rows,
    )


def ring_table(runs: Mapping[str, Sequence[Run]], where: str) -> Table:
    rows = []
    for controller, own in runs.items():
        for ring in own[0].metrics["rings"]:
            values = ([run.metrics["rings"][ring].get(key) for run in own] for key in RING_LABELS)
            rows.append([controller, ring, *(mean_text(v) for v in values)])
    return Table(f"Rings on {where}.", ["Controller", "Ring", *RING_LABELS.values()], rows)


def problem_table(runs: pd.DataFrame) -> Table:
    rows = [
        [Path(row["folder"]).name, row["status"], _reason(row)]
        for row in runs[runs["status"] != "ok"].to_dict("records")
    ]
    caption = "Runs with problems. Those that ran to their end are included in the means."
    return Table(caption, ["Run", "Status", "Reason"], rows)


def _reason(row: Mapping[Any, Any]) -> str:
    if row["status"] in ("failed", "not run"):
        return cell(row["error"])
    return "; ".join(problems(Run(Path(row["folder"]))).values())
