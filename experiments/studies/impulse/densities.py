"""Mean speed at each density, against the best fixed plan with and without offsets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, Literal

import numpy as np
from joblib import Parallel, delayed

from analysis.figures.style import legend, looks
from analysis.figures.sweeps import plot_means
from analysis.reports.tables import Table, mean_text
from analysis.statistics import FIRST_REPORTED_SEED, FIRST_TUNING_SEED
from controllers.impulse import Impulse, OvGrid, run_ov_grid
from experiments.shadowing import packages_first
from experiments.studies.impulse.settings import Settings, fixed_plans, grid, streets, timings_s
from experiments.studies.study import Case, Study, crossed, each, table_of
from experiments.studies.verdicts import ratio_above
from networks.errors import ShingoError

_SIDES: tuple[Literal[2, 4], ...] = (2, 4)
_OURS = "impulse"
_WITH_NEIGHBOURS = "impulse with neighbours"
_COORDINATED = "best coordinated plan"
_TOGETHER = "best simultaneous plan"
_PLATOON_HORIZONS = (1.0, 1.5)  # times its own: a neighbour's platoon is further away

Speeds = Mapping[str, np.ndarray]
"""By [seed, sides, probability]."""


def run(study: Study, settings: Settings) -> None:
    rule = study.spec({**grid(settings), "controller": "impulse"}).controller
    if not isinstance(rule, Impulse):
        raise ShingoError("controller: this study chooses its own")
    _compare(study, "the paper's world", "ov", settings, _in_own_world(study, settings, rule))
    _compare(study, "SUMO", "sumo", settings, _in_sumo(study, settings, rule))


def _in_own_world(study: Study, settings: Settings, rule: Impulse) -> Speeds:
    network = streets(study, settings)
    if network.rows != network.columns:
        raise ShingoError("network.rows: the paper's world is square")
    world = OvGrid(
        network.rows,
        network.spacing_m,
        top_speed_mps=network.speed_kmh / 3.6,
        duration_s=settings.duration_s,
    )
    worlds = [
        replace(world, sides=s, arrival_probability=p)
        for s, p in product(_SIDES, settings.probabilities)
    ]
    plans: list[dict[str, Any]] = [
        {"cycle_s": c, "offset_step_s": s}
        for c, s in timings_s(settings, world.spacing_m / world.top_speed_mps)
    ]
    rules = [
        {"horizon_s": k * rule.horizon_s, "delay_step_s": rule.delay_step_s}
        for k in _PLATOON_HORIZONS
    ]
    options = {
        _OURS: rules,
        _WITH_NEIGHBOURS: [{**own, "neighbours": True} for own in rules],
        _COORDINATED: plans,
        _TOGETHER: [plan for plan in plans if not plan["offset_step_s"]],
    }

    def speeds(
        cases: Sequence[tuple[OvGrid, dict[str, Any]]], first_seed: int, seeds: int
    ) -> np.ndarray:
        jobs = (
            delayed(run_ov_grid)(own, first_seed + k, **plan)
            for k in range(seeds)
            for own, plan in cases
        )
        with packages_first():
            results = Parallel(n_jobs=1 if study.is_quick else -1)(jobs)
        return np.reshape([speed for speed, _ in results], (seeds, len(worlds), -1))

    found = {}
    for name, own in options.items():
        print(f"the paper's world: {name}", flush=True)
        tuned = speeds(list(product(worlds, own)), FIRST_TUNING_SEED, settings.tuning_seeds).mean(
            axis=0
        )
        best = [(one, own[k]) for one, k in zip(worlds, tuned.argmax(axis=1), strict=True)]
        found[name] = speeds(best, FIRST_REPORTED_SEED, settings.seeds).reshape(
            settings.seeds, len(_SIDES), -1
        )
    return found


def _in_sumo(study: Study, settings: Settings, rule: Impulse) -> Speeds:
    flows = each("network.flow_vph", (3600 * p for p in settings.probabilities))
    scenes = crossed([grid(settings)], each("network.sides", _SIDES), flows)
    plans = fixed_plans(study, settings)
    platoons = {
        "controller": "impulse",
        "controller.neighbours": True,
        "controller.horizon_s": _PLATOON_HORIZONS[-1] * rule.horizon_s,
    }
    options: dict[str, Sequence[Case]] = {
        _OURS: [{"controller": "impulse"}],
        _WITH_NEIGHBOURS: [platoons],
        _COORDINATED: plans,
        _TOGETHER: [plan for plan in plans if plan.get("network.offset_step_s") == 0],
        **{name: [{"controller": name}] for name in settings.rivals},
    }
    found = {}
    for name, own in options.items():
        part = study.without("controller.horizon_s") if name == _WITH_NEIGHBOURS else study
        best = part.best("densities", scenes, own, settings.tuning_seeds, "mean_speed_mps", -1)
        cases = [{**scene, **plan} for scene, plan in zip(scenes, best, strict=True)]
        found[name] = table_of(
            part.sweep("densities", cases, settings.seeds),
            "mean_speed_mps",
            len(_SIDES),
            len(flows),
        )
    return found


def _compare(study: Study, world: str, name: str, settings: Settings, speeds: Speeds) -> None:
    style = looks(speeds)
    handles = {}
    study.page.heading(f"In {world}")
    caption = f"Mean speed in {world}, with 95% intervals."
    with study.page.figure(f"speed_{name}", caption, columns=2, height_inches=2.7) as figure:
        for side, ax in enumerate(figure.subplots(1, 2, sharey=True)):
            for label, values in speeds.items():
                handles[label] = plot_means(
                    ax, settings.probabilities, values[:, side], **style[label]
                )
            ax.set(xlabel="Arrival probability (per s)", ylabel="Mean speed (m/s)", ylim=(0, 14))
            ax.set_title(f"From {_SIDES[side]} sides")
        legend(ax, handles.values(), handles, loc="lower left")
    rows = [
        [
            str(_SIDES[side]),
            f"{probability:g}",
            *(mean_text(own[:, side, i]) for own in speeds.values()),
        ]
        for side, (i, probability) in product(range(len(_SIDES)), enumerate(settings.probabilities))
    ]
    study.page.table(
        f"speed_{name}",
        Table(f"Mean speed in {world} (m/s).", ["Sides", "Probability", *speeds], rows),
    )
    labels = [f"{p:g}" for p in settings.probabilities]
    statistic = "Speed ratio at probability"
    for (side, sides), (ours, rival) in product(
        enumerate(_SIDES),
        ((_OURS, _COORDINATED), (_OURS, _TOGETHER), (_WITH_NEIGHBOURS, _COORDINATED)),
    ):
        evidence = ratio_above(speeds[ours][:, side], speeds[rival][:, side], 1, labels)
        claim = (
            f"In {world}, from {sides} sides, {ours} is faster than the {rival} at every density"
        )
        if ours == _OURS:
            study.claim(claim, "clearly faster than a fixed period", statistic, evidence)
        else:
            study.finding(claim, statistic, evidence)
