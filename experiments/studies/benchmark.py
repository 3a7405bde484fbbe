"""Chosen controllers on benchmarks or a folder of scenarios, by default under street rules."""

from dataclasses import dataclass
from pathlib import Path

from analysis.collection import completed
from analysis.figures import plot_comparison
from analysis.reports.report import write_report
from analysis.reports.result_tables import scenario_table
from experiments.studies.claims import NO_PAPER
from experiments.studies.rivals import BASELINES, beats_best, scenario_cases
from experiments.studies.study import Study, crossed, each
from experiments.studies.verdicts import never
from networks.errors import ShingoError
from networks.params import Count, OneOrMore, Positive

_METRICS = ("delay_s", "delay_p95_s", "stops")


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
    study.page.link("The full report", "report/index.html")
    for metric in _METRICS:
        study.page.table(metric.removesuffix("_s"), scenario_table(completed(runs), metric))
    height = 1.4 + 0.09 * len(cases)
    with study.page.figure("delay", "Mean delay, 95% intervals.", height_inches=height) as figure:
        plot_comparison(figure.subplots(), runs)
    failed = runs.drop(completed(runs).index)
    if len(failed):
        lines = "".join(f"\n  {r['folder']}: {r['error']}" for r in failed.to_dict("records"))
        raise ShingoError(f"{len(failed)} of {len(runs)} runs failed:{lines}")

    names = list(dict.fromkeys(runs["method"]))
    baselines = [name for name in BASELINES if name in names]
    for name in names:
        gridlocks = runs["gridlock"][runs["method"] == name]
        evidence = never(int(gridlocks.sum()), len(gridlocks), "runs")
        study.claim(f"{name} has no gridlock", NO_PAPER, "Gridlock", evidence)
        if baselines and name not in baselines:
            for metric in _METRICS:
                study.judge(beats_best(name, baselines, metric), runs)
        elif "existing" in baselines and name != "existing":
            study.judge(beats_best(name, ["existing"]), runs)
