"""Chosen controllers on a folder of scenarios, under street rules unless told otherwise."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analysis.collection import completed
from analysis.figures import plot_comparison
from analysis.reports.report import write_report
from analysis.reports.tables import Table, number
from analysis.statistics import estimate, groups
from experiments.studies.rivals import BASELINES, geometric_mean, over_best, scenario_cases
from experiments.studies.study import OWN_TARGET, Study, crossed, each
from networks.errors import ShingoError
from networks.params import Count, OneOrMore, Positive

_LOCK_UP_FACTOR = 1.5
_MOST_MEAN_RATIO, _MOST_RATIO = 0.8, 0.97  # of lookahead's delay to the best baseline's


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
    spread = (own["delay_s"] / own.groupby("network")["delay_s"].transform("median")).max()
    study.claim(
        f"{controller} has no gridlock and no seed over {_LOCK_UP_FACTOR} times the median",
        OWN_TARGET,
        f"{int(own['gridlock'].sum())} gridlocks; worst seed {spread:.2f} times the median",
        not own["gridlock"].any() and spread <= _LOCK_UP_FACTOR,
    )
    rivals = [name for name in BASELINES if name in set(runs["controller"])]
    if controller in BASELINES:
        rivals = ["existing"] * ("existing" in rivals and controller != "existing")
    if not rivals:
        return
    ratios = over_best(runs, controller, rivals, ["network"]).drop(columns="rival")
    rival = rivals[0] if len(rivals) == 1 else "the baseline with the least delay"
    for metric in ["delay_s"] if controller in BASELINES else ratios.columns:
        study.claim(
            f"{controller} has no more {metric} than {rival}, on every scenario",
            OWN_TARGET,
            f"ratio {geometric_mean(ratios[metric]):.2f} (geometric mean), at worst "
            f"{ratios[metric].max():.2f} on {ratios[metric].idxmax()}",
            ratios[metric].max() <= 1,
        )
    if controller == "lookahead":
        delay = ratios["delay_s"]
        study.claim(
            f"lookahead has at most {_MOST_MEAN_RATIO} of the delay of {rival} (geometric mean), "
            f"and over {_MOST_RATIO} on no scenario",
            OWN_TARGET,
            ", ".join(f"{network} {ratio:.2f}" for network, ratio in delay.items()),
            geometric_mean(delay) <= _MOST_MEAN_RATIO and delay.max() <= _MOST_RATIO,
        )
