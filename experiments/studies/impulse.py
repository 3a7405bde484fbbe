"""Kano et al.'s claim in their own world and in SUMO, and what their paper did not test."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Literal

import numpy as np
from joblib import Parallel, delayed

from analysis.figures import plot_against
from analysis.figures.style import legend, looks
from analysis.reports.tables import Table, number
from analysis.statistics import mean_interval
from controllers.impulse import OvGrid, run_ov_grid
from experiments.shadowing import packages_first
from experiments.studies import impulse_events, prediction_check
from experiments.studies.study import FIRST_REPORTED_SEED, Case, Study, crossed, each
from networks.params import Bounds, Count, OneOrMore, Positive

_SIDES: tuple[Literal[2, 4], ...] = (2, 4)
_FIXED = "best fixed cycle"
# Below saturation, the best fixed cycle lets in all but this share of the demand.
_LEFT_OUT = 0.02


@dataclass(frozen=True)
class Settings:
    seeds: Count
    duration_s: Annotated[int, Bounds(60)]
    probabilities: OneOrMore[Annotated[float, Bounds(0, 1, low_allowed=False)]]
    cycles_s: OneOrMore[Annotated[int, Bounds(20, 300)]]
    rivals: list[str]
    horizons_s: OneOrMore[Positive]
    ranges_m: OneOrMore[Positive]


def run(study: Study, settings: Settings) -> None:
    grid = {"network": "grid", "network.turn_share": 0, "sim.end": settings.duration_s}
    study.page.paragraph(
        "A 3 × 3 grid with straight traffic. The fixed cycle is chosen afresh for each density, "
        "on the same seeds, and its signals switch together. The paper's values are lost."
    )
    _compare(study, "the optimal-velocity grid", "ov", settings, *_in_own_world(settings))
    _compare(study, "SUMO", "sumo", settings, *_in_sumo(study, settings, grid))
    impulse_events.run(study, grid, ["impulse", *settings.rivals], settings.seeds)
    study.page.heading("Sensitivity")
    for key, values in (
        ("controller.horizon_s", settings.horizons_s),
        ("sensing.range", settings.ranges_m),
    ):
        name = key.rpartition(".")[2]
        cases = crossed(
            [{**grid, "controller": "impulse", "network.flow_vph": 360}], each(key, values)
        )
        runs = study.sweep(name, cases, settings.seeds)
        runs[key] = np.tile(values, settings.seeds)
        with study.page.figure(
            name, "From four sides, at an arrival probability of 0.1."
        ) as figure:
            plot_against(figure.subplots(), runs, key, "mean_speed_mps")
    prediction_check.run(study, 4 * settings.duration_s)


def _best_cycle(values: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """Arrays are [seed, sides, probability, cycle]."""
    best = speeds.mean(axis=0, keepdims=True).argmax(axis=-1, keepdims=True)
    return np.take_along_axis(values, best, axis=-1)[..., 0]


def _in_own_world(settings: Settings) -> tuple[dict[str, np.ndarray], np.ndarray]:
    seeds = range(FIRST_REPORTED_SEED, FIRST_REPORTED_SEED + settings.seeds)
    axes = (seeds, _SIDES, settings.probabilities, [None, *settings.cycles_s])
    print(f"optimal-velocity grid: {len(list(product(*axes)))} runs", flush=True)
    with packages_first():
        results = Parallel(n_jobs=-1)(
            delayed(run_ov_grid)(
                OvGrid(sides=s, arrival_probability=p, duration_s=settings.duration_s), seed, c
            )
            for seed, s, p, c in product(*axes)
        )
    speeds, left_out = np.moveaxis(np.reshape(results, (*map(len, axes), 2)), -1, 0)
    fixed = speeds[..., 1:]
    return {"impulse": speeds[..., 0], _FIXED: _best_cycle(fixed, fixed)}, _best_cycle(
        left_out[..., 1:], fixed
    )


def _in_sumo(
    study: Study, settings: Settings, grid: Case
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    adaptive = ["impulse", *settings.rivals]
    cycles = crossed([{"controller": "existing"}], each("network.cycle_s", settings.cycles_s))
    flows = each("network.flow_vph", (3600 * p for p in settings.probabilities))
    cases = crossed(
        [grid], each("network.sides", _SIDES), flows, each("controller", adaptive) + cycles
    )
    runs = study.sweep("densities", cases, settings.seeds)
    shape = (settings.seeds, len(_SIDES), len(flows), -1)
    speeds = runs["mean_speed_mps"].to_numpy().reshape(shape)
    left_out = (runs["not_inserted"] / runs["vehicles"]).to_numpy().reshape(shape)
    fixed = speeds[..., len(adaptive) :]
    named = {name: speeds[..., i] for i, name in enumerate(adaptive)}
    return {**named, _FIXED: _best_cycle(fixed, fixed)}, _best_cycle(
        left_out[..., len(adaptive) :], fixed
    )


def _compare(
    study: Study,
    world: str,
    name: str,
    settings: Settings,
    speeds: Mapping[str, np.ndarray],
    left_out: np.ndarray,
) -> None:
    style, handles, rows = looks(speeds), {}, []
    is_saturated = left_out.mean(axis=0) > _LEFT_OUT
    study.page.heading(f"In {world}")
    caption = f"Mean speed in {world}, with 95% intervals."
    with study.page.figure(f"speed_{name}", caption, columns=2, height_inches=2.4) as figure:
        for side, ax in enumerate(figure.subplots(1, 2, sharey=True)):
            for label, values in speeds.items():
                means, widths, _ = zip(*map(mean_interval, values[:, side].T), strict=True)
                handles[label] = ax.errorbar(settings.probabilities, means, widths, **style[label])
            ax.set(xlabel="Arrival probability (per s)", ylabel="Mean speed (m/s)", ylim=(0, 14))
            ax.set_title(f"From {_SIDES[side]} sides")
        legend(ax, handles.values(), handles)
    for side, sides in enumerate(_SIDES):
        for i, probability in enumerate(settings.probabilities):
            cells = [number(*mean_interval(values[:, side, i])[:2]) for values in speeds.values()]
            rows.append(
                [str(sides), f"{probability:g}", *cells, "yes" * bool(is_saturated[side, i])]
            )
        ratios = (speeds["impulse"].mean(axis=0) / speeds[_FIXED].mean(axis=0))[side]
        below = ratios[~is_saturated[side]]
        study.claim(
            f"In {world}, from {sides} sides, impulse is faster than the best fixed cycle at "
            "every density below saturation",
            "clearly faster at every density",
            ", ".join(
                f"{ratio:.2f} at {p:g}" + " (saturated)" * bool(full)
                for ratio, p, full in zip(
                    ratios, settings.probabilities, is_saturated[side], strict=True
                )
            ),
            len(below) and below.min() > 1,
        )
    header = ["Sides", "Probability", *speeds, "Saturated"]
    study.page.table(f"speed_{name}", Table(f"Mean speed in {world} (m/s).", header, rows))
