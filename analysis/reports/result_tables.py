"""The tables of a report, from the statistics of its runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.collection import METRIC_LABELS, reported_metrics, settings
from analysis.measures.rings import RING_LABELS
from analysis.problems import problems
from analysis.provenance import CODE, INPUTS
from analysis.reports.tables import Table, cell, number
from analysis.run_folder import Run
from analysis.statistics import mean_interval, summarise

_TROUBLES = ("failed", "gridlocked", "teleporting", "cut_short")
_NO_FIGURE = " Where a run locked up and was cut short there is no figure; set sim.end to get one."


def summary_table(runs: pd.DataFrame, metrics: list[str] | None = None) -> Table:
    summary, keys = summarise(runs), [*settings(runs), "controller"]
    metrics = metrics or reported_metrics(runs)
    counts = ["runs", *(name for name in _TROUBLES if summary[name].any())]
    rows = [
        [
            *(cell(row[k]) for k in keys + counts),
            *(number(row[m], row[f"{m}_ci95"]) for m in metrics),
        ]
        for row in summary.to_dict("records")
    ]
    caption = "Mean ± half-width of the 95% interval over seeds."
    if (summary["runs"] - summary["failed"]).min() < 2:
        caption += " With one seed there is no interval."
    if summary["cut_short"].any():
        caption += _NO_FIGURE
    if split := [key for key in (INPUTS, CODE) if key in runs]:
        caption += f" Runs of one name that differ in {' or '.join(split)} are kept apart."
    return Table(
        caption, [*map(_heading, keys + counts), *map(METRIC_LABELS.__getitem__, metrics)], rows
    )


def comparison_table(runs: pd.DataFrame, comparisons: pd.DataFrame) -> Table:
    keys = [*settings(runs), "controller", "baseline"]
    rows = [
        [
            *(cell(row[key]) for key in keys),
            METRIC_LABELS[row["metric"]],
            cell(row["pairs"]),
            number(row["difference"], row["ci95"]),
            "–" if pd.isna(row["percent"]) else f"{row['percent']:+.1f}%".replace("-", "−"),
            "<0.001" if row["p_holm"] < 0.001 else number(row["p_holm"]),
        ]
        for row in comparisons.to_dict("records")
    ]
    caption = (
        "Differences from the baseline, paired by seed. For each metric the 95% intervals are "
        "Bonferroni-corrected and the p-values Holm-corrected."
    )
    if (comparisons["pairs"] == 1).any():
        caption += " With one seed there is no interval."
    if comparisons["cut_short"].any():
        caption += _NO_FIGURE
    return Table(
        caption, [*map(_heading, keys), "Metric", "Pairs", "Difference", "Change", "p"], rows
    )


def ring_table(runs: Mapping[str, Sequence[Run]], where: str) -> Table:
    rows = []
    for controller, own in runs.items():
        for ring in own[0].metrics["rings"]:
            values = ([run.metrics["rings"][ring][key] for run in own] for key in RING_LABELS)
            rows.append([controller, ring, *(number(*mean_interval(v)[:2]) for v in values)])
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


def _heading(column: str) -> str:
    return column if "." in column else column.capitalize().replace("_", " ")
