"""Chosen controllers on a folder of scenarios, under street rules unless told otherwise."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analysis.collection import completed
from analysis.figures import plot_comparison
from analysis.reports.report import write_report
from analysis.reports.tables import Table, number
from analysis.statistics import estimate, groups
from experiments.studies.rivals import BASELINES, beats_best, scenario_cases
from experiments.studies.study import NO_PAPER, Study, crossed, each
from experiments.studies.verdicts import never
from networks.errors import ShingoError
from networks.params import Count, OneOrMore, Positive


@dataclass(frozen=True)
class Settings:
    scenarios: Path | None
    networks: list[str]
    duration_s: Positive
    controllers: OneOrMore[str]
    seeds: Count


def run(study: Study, settings: Settings) -> None:
    cases = crossed(
        [{"experiment": "street_rules"}],
        scenario_cases(settings.scenarios, settings.networks, settings.duration_s),
        each("controller", settings.controllers),
    )
    runs = study.sweep("benchmark", cases, settings.seeds, check=False)
    write_report(study.folder, runs=runs)
    for metric, name in (("delay_s", "delay"), ("delay_p95_s", "delay_p95"), ("stops", "stops")):
        study.page.table(name, _by_scenario(runs, metric))
    height = 1.4 + 0.09 * len(cases)
    with study.page.figure("delay", "Mean delay, 95% intervals.", height_inches=height) as figure:
        plot_comparison(figure.subplots(), runs)
    study.page.paragraph("report/index.html has the full report.")
    failed = runs.drop(completed(runs).index)
    if len(failed):
        lines = "".join(f"\n  {r['folder']}: {r['error']}" for r in failed.to_dict("records"))
        raise ShingoError(f"{len(failed)} of {len(runs)} runs failed:{lines}")
    for controller in dict.fromkeys(runs["controller"]):
        _claims(study, runs, controller)


def _by_scenario(runs: pd.DataFrame, metric: str) -> Table:
    networks = sorted(set(runs["network"]))
    rows = []
    for controller in dict.fromkeys(runs["controller"]):
        own = runs[runs["controller"] == controller]
        cells = [number(*estimate(rows, metric)[:2]) for _, rows in groups(own, ["network"])]
        rows.append([controller, *cells, str(int((own["status"] != "ok").sum()))])
    caption = (
        f"{metric}: mean ± half-width of the 95% interval over {runs['seed'].nunique()} seeds."
    )
    return Table(caption, ["Controller", *networks, "Runs with problems"], rows)


def _claims(study: Study, runs: pd.DataFrame, controller: str) -> None:
    own = runs[runs["controller"] == controller]
    locks = int(own["gridlock"].sum())
    study.claim(
        f"{controller} has no gridlock",
        NO_PAPER,
        "Gridlock",
        never(locks, len(own), "runs"),
    )
    rivals = [name for name in BASELINES if name in set(runs["controller"])]
    if controller in BASELINES:
        rivals = ["existing"] * ("existing" in rivals and controller != "existing")
    rival = rivals[0] if len(rivals) == 1 else "the baseline with the least delay"
    metrics = ["delay_s"] if controller in BASELINES else ["delay_s", "delay_p95_s", "stops"]
    for metric in metrics if rivals else ():
        claim = f"{controller} has less {metric} than {rival}, on every scenario"
        study.claim(claim, NO_PAPER, "Ratio on", beats_best(runs, controller, rivals, metric))
