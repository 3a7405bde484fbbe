"""Chosen controllers on a folder of scenarios, under the benchmark rules."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.figures import plot_comparison
from analysis.report import write_report
from analysis.statistics import groups, mean_interval
from analysis.tables import Table, number
from experiments.study import OWN_TARGET, Case, Study, crossed, each
from networks.errors import ShingoError
from networks.params import Count, Positive

BASELINES = ("existing", "webster", "actuated", "greedy", "max_pressure", "sotl")
_LOCK_UP_FACTOR = 1.5


@dataclass(frozen=True)
class Settings:
    scenarios: Path | None
    networks: list[str]
    duration_s: Positive
    controllers: list[str]
    seeds: Count


def run(study: Study, settings: Settings) -> None:
    cases = crossed(
        [{"experiment": "benchmark_rules"}],
        _scenarios(settings),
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
    failed = runs[runs["delay_s"].isna()]
    if len(failed):
        lines = "".join(f"\n  {r['folder']}: {r['error']}" for r in failed.to_dict("records"))
        raise ShingoError(f"{len(failed)} of {len(runs)} runs failed:{lines}")
    for controller in dict.fromkeys(runs["controller"]):
        _claims(study, runs, controller)


def _scenarios(settings: Settings) -> list[Case]:
    if settings.scenarios is None:
        return [{"network": name, "sim.end": settings.duration_s} for name in settings.networks]
    files = sorted(settings.scenarios.rglob("*.sumocfg"))
    if not files:
        raise ShingoError(f"scenarios: there is no .sumocfg file under {settings.scenarios}")
    stems = [file.stem for file in files]
    return [
        {
            "network": "sumocfg",
            "network.path": file,
            "network.name": file.stem
            if stems.count(file.stem) == 1
            else file.relative_to(settings.scenarios).with_suffix("").as_posix(),
        }
        for file in files
    ]


def _by_scenario(runs: pd.DataFrame, metric: str) -> Table:
    networks = sorted(set(runs["network"]))
    rows = []
    for controller in dict.fromkeys(runs["controller"]):
        own = runs[runs["controller"] == controller]
        cells = [number(*mean_interval(rows[metric])[:2]) for _, rows in groups(own, ["network"])]
        rows.append([controller, *cells, str(int((own["status"] != "ok").sum()))])
    caption = (
        f"{metric}: mean ± half-width of the 95% interval over {runs['seed'].nunique()} seeds."
    )
    return Table(caption, ["Controller", *networks, "Runs with problems"], rows)


def _claims(study: Study, runs: pd.DataFrame, controller: str) -> None:
    means = runs.groupby(["controller", "network"])[["delay_s", "delay_p95_s", "stops"]].mean()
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
    best = means.loc[rivals].sort_values("delay_s").groupby("network").head(1).droplevel(0)
    ratios = pd.DataFrame(means.xs(controller)) / best
    rival = rivals[0] if len(rivals) == 1 else "the baseline with the least delay"
    for metric in ["delay_s"] if controller in BASELINES else ratios.columns:
        study.claim(
            f"{controller} has no more {metric} than {rival}, on every scenario",
            OWN_TARGET,
            f"ratio {np.exp(np.log(ratios[metric]).mean()):.2f} (geometric mean), at worst "
            f"{ratios[metric].max():.2f} on {ratios[metric].idxmax()}",
            ratios[metric].max() <= 1,
        )
