"""How `lookahead`'s gain holds under other demands and sensor errors, and where it comes from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.reports.result_tables import scenario_table
from analysis.reports.tables import Table, mean_text
from experiments.config.words import overrides
from experiments.studies.claims import NO_PAPER
from experiments.studies.rivals import beats_best, scenario_cases
from experiments.studies.study import Case, Study, crossed, each
from experiments.studies.verdicts import above
from networks.errors import ShingoError
from networks.params import Count, NonNegative, Positive, Share

_OURS = "lookahead"
_METRICS = ["delay_s", "delay_p95_s", "stops"]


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
    errors = [
        {"sensing.miss_rate": miss_rate, "sensing.position_error": error_m}
        for miss_rate, error_m in settings.errors
    ]
    _against_baselines(study, settings, "demand", each("sim.scale", settings.scales), scenes)
    _against_baselines(study, settings, "errors", errors, scenes)
    if settings.ablations:
        _ablation(study, settings, scenes)


def _against_baselines(
    study: Study, settings: Settings, name: str, levels: Sequence[Case], scenes: list[Case]
) -> None:
    if not levels:
        return
    rivals = [rival for rival in dict.fromkeys(settings.baselines) if rival != _OURS]
    cases = crossed(levels, scenes, each("controller", [*rivals, _OURS]))
    runs = study.sweep(name, cases, settings.seeds)
    study.page.table(name, scenario_table(runs, "delay_s"))
    claim = beats_best(_OURS, rivals)
    for level in levels:
        text = f"{claim.claim}, with {' and '.join(overrides(level))}"
        varied = {key: value for key, value in level.items() if key in runs}
        study.judge(replace(claim, claim=text, where=varied), runs)


def _ablation(study: Study, settings: Settings, scenes: list[Case]) -> None:
    variants: dict[str, Case] = {_OURS: {}} | {
        f"{key}={value}": {f"controller.{key}": value} for key, value in settings.ablations.items()
    }
    named = [{"controller": _OURS, "controller.name": k, **x} for k, x in variants.items()]
    runs = study.sweep("ablation", crossed(named, scenes), settings.seeds)
    runs = runs.set_index(["network", "seed"])
    whole = runs[runs["method"] == _OURS]
    rows = []
    for name in list(variants)[1:]:
        own = runs[runs["method"] == name]
        # One gridlock would outweigh all other pairs, so gridlocks are counted apart.
        is_flowing = ~(own["gridlock"] | whole["gridlock"])
        ratios = (own[_METRICS] / whole[_METRICS])[is_flowing].astype(float)
        # A run without stops or delay has no ratio.
        percents = 100 * ratios.where((ratios > 0) & (ratios < math.inf)).map(math.log)
        by_seed = percents.groupby("seed").mean()
        gridlocks = f"{own['gridlock'].sum()} against {whole['gridlock'].sum()}"
        rows.append([name, *(mean_text(by_seed[metric]) for metric in _METRICS), gridlocks])
        evidence = above(by_seed["delay_s"], 0)
        study.claim(f"lookahead has more delay with {name}", NO_PAPER, "Log percent", evidence)
    caption = (
        "What taking one idea out adds, in log percent (100 ln ratio), with the 95% interval over "
        "seeds. Pairs of runs with a gridlock are left out."
    )
    header = ["Change", "Delay", "95th percentile", "Stops", "Gridlocks"]
    study.page.table("ablation", Table(caption, header, rows))
