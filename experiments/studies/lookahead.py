"""How `lookahead`'s gain holds under other demands and sensor errors, and where it comes from."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.figures.style import legend, looks
from analysis.reports.tables import Table, number
from analysis.statistics import mean_interval
from experiments.config.words import overrides
from experiments.studies.rivals import beats_best, geometric_mean, over_best, scenario_cases
from experiments.studies.study import NO_PAPER, Case, Study, crossed, each
from experiments.studies.verdicts import above
from networks.errors import ShingoError
from networks.params import Count, NonNegative, Positive, Share

_OURS = "lookahead"


@dataclass(frozen=True)
class Settings:
    scenarios: Path | None
    networks: list[str]
    duration_s: Positive
    baselines: list[str]
    scales: list[Positive]
    errors: list[tuple[Share, NonNegative]]
    ablations: dict[str, bool | int | float]
    seeds: Count


def run(study: Study, settings: Settings) -> None:
    if (settings.scales or settings.errors) and not set(settings.baselines) - {_OURS}:
        raise ShingoError("baselines: name at least one controller to compare with")
    scenes = crossed(
        [{"experiment": "street_rules"}],
        scenario_cases(settings.scenarios, settings.networks, settings.duration_s),
    )
    if settings.scales:
        _demand(study, settings, scenes)
    if settings.errors:
        _errors(study, settings, scenes)
    if settings.ablations:
        _ablation(study, settings, scenes)


def _sweep(
    study: Study, name: str, levels: list[Case], others: list[Case], seeds: int
) -> pd.DataFrame:
    """Every level with every other case. The column `level` numbers the levels."""
    runs = study.sweep(name, crossed(levels, others), seeds)
    return runs.assign(level=np.arange(len(runs)) // len(others) % len(levels))


def _against_baselines(
    study: Study, settings: Settings, name: str, levels: list[Case], scenes: list[Case]
) -> pd.DataFrame:
    """Tabulates lookahead against the best baseline at each level. Returns the runs."""
    rivals = [rival for rival in dict.fromkeys(settings.baselines) if rival != _OURS]
    others = crossed(scenes, each("controller", [*rivals, _OURS]))
    runs = _sweep(study, name, levels, others, settings.seeds)
    ratios = over_best(runs, _OURS, rivals, ["level", "network"])
    ours = runs[runs["controller"] == _OURS].groupby(["level", "network"])
    rows = [
        [
            ", ".join(overrides(levels[row["level"]])),
            row["network"],
            number(row["own_s"]),
            row["rival"],
            *(f"{row[metric]:.2f}" for metric in ("delay_s", "delay_p95_s", "stops")),
            str(row["gridlocks"]),
        ]
        for row in ratios.assign(own_s=ours["delay_s"].mean(), gridlocks=ours["gridlock"].sum())
        .reset_index()
        .to_dict("records")
    ]
    header = ["Setting", "Scenario", "Delay (s)", "Best baseline"]
    header += ["Delay ratio", "95th percentile ratio", "Stops ratio", "Gridlocks"]
    caption = f"lookahead against the baseline with the least delay, over {settings.seeds} seeds."
    study.page.table(name, Table(caption, header, rows))
    return runs


def _demand(study: Study, settings: Settings, scenes: list[Case]) -> None:
    levels = each("sim.scale", settings.scales)
    runs = _against_baselines(study, settings, "demand", levels, scenes)
    for level, scale in enumerate(settings.scales):
        _claim_better(
            study, settings, f"at {scale:g} times the demand", runs[runs["level"] == level]
        )


def _errors(study: Study, settings: Settings, scenes: list[Case]) -> None:
    levels: list[Case] = [
        {"sensing.miss_rate": miss_rate, "sensing.position_error": error_m}
        for miss_rate, error_m in settings.errors
    ]
    runs = _against_baselines(study, settings, "errors", levels, scenes)
    for level, (miss_rate, error_m) in enumerate(settings.errors):
        when = f"with {miss_rate:.0%} of vehicles missed and {error_m:g} m of position error"
        _claim_better(study, settings, when, runs[runs["level"] == level])
    means = runs.groupby(["controller", "level", "network"])["delay_s"].mean()
    delays_s = means.groupby(["controller", "level"]).agg(geometric_mean).unstack("controller")
    caption = "Delay under sensor errors: the geometric mean over the scenarios."
    with study.page.figure("errors", caption) as figure:
        ax, style = figure.subplots(), looks(delays_s.columns)
        lines = [ax.plot(delays_s[name], **style[name])[0] for name in delays_s.columns]
        ax.set_xticks(delays_s.index, [f"{miss:.0%}\n{m:g} m" for miss, m in settings.errors])
        ax.set(xlabel="Vehicles missed, and position error", ylabel="Delay (s)", ylim=(0, None))
        legend(ax, lines, delays_s.columns)


def _claim_better(study: Study, settings: Settings, when: str, runs: pd.DataFrame) -> None:
    rivals = [name for name in settings.baselines if name != _OURS]
    claim = f"lookahead has less delay than the best baseline {when}, on every scenario"
    study.claim(claim, NO_PAPER, "Ratio on", beats_best(runs, _OURS, rivals))


def _ablation(study: Study, settings: Settings, scenes: list[Case]) -> None:
    changes: list[Case] = [{key: value} for key, value in settings.ablations.items()]
    levels: list[Case] = [
        {"controller": _OURS, **{f"controller.{key}": value for key, value in change.items()}}
        for change in ({}, *changes)
    ]
    runs = _sweep(study, "ablation", levels, scenes, settings.seeds).set_index(["network", "seed"])
    whole, rows = runs[runs["level"] == 0], []
    for level, change in enumerate(changes, start=1):
        (name,), own = overrides(change), runs[runs["level"] == level]
        # One gridlock would outweigh all other pairs, so gridlocks are counted apart.
        flows = ~(own["gridlock"] | whole["gridlock"])
        delay, tail, stops = (
            (own[metric] / whole[metric])[flows] for metric in ("delay_s", "delay_p95_s", "stops")
        )
        by_network = delay.groupby("network").agg(geometric_mean)
        worst = f"{by_network.max():.2f} on {by_network.idxmax()}" if flows.any() else "–"
        locks = f"{own['gridlock'].sum()} against {whole['gridlock'].sum()}"
        rows.append([name, *map(_percent, (delay, tail, stops)), worst, locks])
        by_seed = (100 * np.log(delay)).groupby("seed").mean()
        study.claim(
            f"lookahead has more delay with {name}", NO_PAPER, "Log percent", above(by_seed, 0)
        )
    caption = (
        "What taking one idea out adds, in log percent (100 ln ratio), with the 95% interval over "
        "pairs of runs with the same scenario and seed. Pairs with a gridlock are left out."
    )
    header = ["Change", "Delay", "95th percentile", "Stops", "Worst delay ratio", "Gridlocks"]
    study.page.table("ablation", Table(caption, header, rows))


def _log_percent(ratios: "pd.Series[float]") -> tuple[float, float]:
    """Mean and half-width. A run without stops or delay has no ratio."""
    usable = [ratio for ratio in ratios if 0 < ratio < math.inf]
    return mean_interval(100 * np.log(usable))[:2]


def _percent(ratios: "pd.Series[float]") -> str:
    return number(*_log_percent(ratios))
