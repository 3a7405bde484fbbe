"""Hosokawa et al.'s table three ways, their claims, and rival plans."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.figures.style import legend, looks
from analysis.reports.tables import Table, number
from analysis.run_folder import Run
from analysis.statistics import mean_interval
from controllers.webster import split_greens_s
from experiments.config.words import overrides
from experiments.studies import morioka_rivals
from experiments.studies.corridor_plan import CorridorPlan
from experiments.studies.study import OWN_TARGET, Case, Study, crossed, each
from networks.building.saturation import cruising_loss_share, measure_discharge
from networks.params import Count, OneOrMore, Positive

CYCLES_S = (40, 60, 80, 100)
_OFFSETS = ("zero", "optimal")
# Hosokawa et al., Table 2, in s per hour.
_PRINTED = {"zero": (84800, 105000, 125600, 134000), "optimal": (55700, 78200, 112300, 131500)}
_PRINTED_MAIN_RATIOS = (0.51, 0.61, 0.83, 0.97)
_PAPERS_MODEL = {"controller.dispersion": 0, "controller.random_arrivals": False}
_WARM_UP_S = 120


@dataclass(frozen=True)
class Settings:
    seeds: Count
    duration_s: Positive
    random_plans: Count
    random_plan_seeds: Count
    tools_cycles_s: OneOrMore[Count]
    side_factors: OneOrMore[Positive]


def run(study: Study, settings: Settings) -> None:
    base, loss_share = _measured_inputs(study, settings)
    cases = crossed(
        [base], each("controller.offsets", _OFFSETS), each("controller.cycle_s", CYCLES_S)
    )
    runs = study.sweep("table", cases, settings.seeds)
    runs[["wait", "main_wait"]] = [_waits(Run(Path(f)), loss_share) for f in runs["folder"]]
    shape = (-1, len(_OFFSETS), len(CYCLES_S))
    sumo, sumo_main = (runs[key].to_numpy().reshape(shape) for key in ("wait", "main_wait"))
    waits = {"Printed": np.array(list(_PRINTED.values()), dtype=float)}
    main_ratios = {"Printed": np.array(_PRINTED_MAIN_RATIOS)}
    for name, extra in (("Paper's model", _PAPERS_MODEL), ("Our model", {})):
        plans = [_plan(study, {**case, **extra}) for case in cases]
        waits[name] = np.reshape([plan.wait_s_per_h() for plan in plans], shape[1:])
        main = np.reshape([plan.wait_s_per_h(main_only=True) for plan in plans], shape[1:])
        main_ratios[name] = main[1] / main[0]
    study.page.heading("The paper's table")
    study.page.table("waits", _table(waits, main_ratios, sumo, sumo_main))
    _draw_waits(study, waits, sumo)
    at_60 = plans[len(CYCLES_S) + 1]
    _papers_claims(study, {**waits, "SUMO": sumo.mean(axis=0)}, at_60)
    errors = waits["Our model"] / sumo.mean(axis=0) - 1
    study.claim(
        "The model's wait is within 15% of SUMO's at all four cycles",
        OWN_TARGET,
        "; ".join(
            f"{o} offsets {_listed(e, '+.0%')}" for o, e in zip(_OFFSETS, errors, strict=True)
        ),
        np.abs(errors).max() <= 0.15,
    )
    _random_plans(study, settings, {**base, "controller.cycle_s": 60}, at_60)
    morioka_rivals.sumo_tools_plan(
        study, base, settings.seeds, at_60.corridor, settings.tools_cycles_s
    )
    morioka_rivals.maxband(study, base, settings.seeds, at_60.corridor, settings.side_factors)


def _plan(study: Study, case: Case) -> CorridorPlan:
    return CorridorPlan.make(study.composer, [*overrides(case), *study.passed_on])


def _measured_inputs(study: Study, settings: Settings) -> tuple[dict[str, Any], float]:
    """The model's inputs, from experiments on a single road that know nothing of the table."""
    base: dict[str, Any] = {"network": "corridor", "controller": "clayton"}
    corridor = _plan(study, {**base, "controller.cycle_s": 60}).corridor
    car = corridor.vehicle_type()
    main, side = (
        measure_discharge(car, v) for v in (corridor.main_speed_kmh, corridor.side_speed_kmh)
    )
    flow_vph = round(np.mean([junction.eastbound_vph for junction in corridor.counts]))
    loss_share = cruising_loss_share(car, corridor.main_speed_kmh, flow_vph, corridor.approach_m)
    study.page.paragraph(
        f"Measured on a single road: saturation flows of {main.saturation_vph:.0f} and "
        f"{side.saturation_vph:.0f} veh/h, {main.lost_s:.1f} s lost per phase, and "
        f"{loss_share:.1%} more driving time than at the speed limit. That last loss is taken off "
        "SUMO's delay, to leave the wait that signals cause. The paper's lengths and most flows "
        "are lost, so only its ratios can be compared."
    )
    return base | {
        "controller.main_saturation_vph": main.saturation_vph,
        "controller.side_saturation_vph": side.saturation_vph,
        "controller.lost_s": main.lost_s,
        "controller.speed_share": round(1 / (1 + loss_share), 3),
        "network.duration_s": settings.duration_s + _WARM_UP_S,
        "sim.warmup": _WARM_UP_S,
    }, loss_share


def _waits(run: Run, loss_share: float) -> tuple[float, float]:
    """In s per hour: on all roads, and on the main road's approaches."""
    hours = (run.config["network"]["duration_s"] - _WARM_UP_S) / 3600
    speed_mps = run.config["network"]["main_speed_kmh"] / 3.6
    edges = run.edges()
    main = edges[[edge[0] not in "NS" and edge.split("_")[1][0] == "J" for edge in edges.index]]
    main_s = main["total_delay_s"].sum() - loss_share * main["vehicle_km"].sum() * 1000 / speed_mps
    trips = run.trips()
    driving_s = trips["distance_m"].sum() / speed_mps
    return (trips["delay_s"].sum() - loss_share * driving_s) / hours, main_s / hours


def _table(
    waits: dict[str, np.ndarray],
    main_ratios: dict[str, np.ndarray],
    sumo: np.ndarray,
    main: np.ndarray,
) -> Table:
    quantities = {
        "Wait without offsets (s/h)": ({k: w[0] for k, w in waits.items()}, sumo[:, 0]),
        "With optimal offsets (s/h)": ({k: w[1] for k, w in waits.items()}, sumo[:, 1]),
        "Ratio, all roads": ({k: w[1] / w[0] for k, w in waits.items()}, sumo[:, 1] / sumo[:, 0]),
        "Ratio, main road": (main_ratios, main[:, 1] / main[:, 0]),
    }
    rows = [
        [
            quantity,
            str(cycle_s),
            *(number(v[i]) for v in models.values()),
            number(*mean_interval(simulated[:, i])[:2]),
        ]
        for quantity, (models, simulated) in quantities.items()
        for i, cycle_s in enumerate(CYCLES_S)
    ]
    caption = (
        "The paper's model has rigid platoons and even arrivals; ours adds dispersion and random "
        f"queues. SUMO: mean ± 95% interval over {len(sumo)} seeds."
    )
    return Table(caption, ["Quantity", "Cycle (s)", *waits, "SUMO"], rows)


def _draw_waits(study: Study, waits: dict[str, np.ndarray], sumo: np.ndarray) -> None:
    style, handles = looks([*waits, "SUMO"]), dict[str, Any]()
    with study.page.figure("waits", "Total wait, without offsets (dashed) and with.") as figure:
        ax = figure.subplots()
        for row, dash in enumerate(("--", "-")):
            for name, values in waits.items():
                (handles[name],) = ax.plot(CYCLES_S, values[row] / 3600, ls=dash, **style[name])
            means, widths, _ = zip(*map(mean_interval, sumo[:, row].T / 3600), strict=True)
            handles["SUMO"] = ax.errorbar(CYCLES_S, means, widths, ls=dash, **style["SUMO"])
        ax.set(xlabel="Cycle (s)", ylabel="Wait (vehicle-hours per hour)", xticks=CYCLES_S, ylim=0)
        legend(ax, handles.values(), handles, ncols=2, loc="lower right")


def _papers_claims(study: Study, waits: dict[str, np.ndarray], made: CorridorPlan) -> None:
    for name in ("Paper's model", "SUMO"):
        without, best = waits[name]
        ratios, where = (
            best / without,
            f"({name[0].lower() + name[1:] if name != 'SUMO' else name})",
        )
        study.claim(
            f"Wait grows with the cycle {where}",
            _listed(waits["Printed"][1], ",.0f"),
            _listed(best, ",.0f"),
            (np.diff(best) > 0).all(),
        )
        study.claim(
            f"The gain from offsets shrinks as the cycle grows {where}",
            "ratios " + _listed(waits["Printed"][1] / waits["Printed"][0], ".2f"),
            "ratios " + _listed(ratios, ".2f"),
            (np.diff(ratios) > 0).all(),
        )
        study.claim(
            f"60 s is the best of the usable cycles {where}",
            "60 s",
            f"{CYCLES_S[1 + int(best[1:].argmin())]} s",
            best[1:].argmin() == 0,
        )
        study.claim(
            f"60 s with offsets gives at most 69% of the wait of an 80 s plan {where}",
            "69% of the plan then in use, whose offsets are lost",
            f"{best[1] / without[2]:.0%} of one without offsets, "
            f"{best[1] / best[2]:.0%} of the best",
            round(best[1] / without[2], 2) <= 0.69,
        )
    shortest_s = min(
        min(split_greens_s(CYCLES_S[0] - 4, needs.flow_ratios, [0.0] * len(needs.phases)))
        for needs in made.plan.model.needs
    )
    study.claim(
        "A 40 s cycle leaves a green too short to use, unless a minimum is enforced",
        "about 3 s",
        f"{shortest_s:.1f} s, with the paper's 4 s of lost time",
        shortest_s < 5,
    )


def _random_plans(study: Study, settings: Settings, case: Case, made: CorridorPlan) -> None:
    rng, street = np.random.default_rng(0), made.plan.street
    offsets_s = rng.integers(street.cycle_s, size=(settings.random_plans, street.signals)).tolist()
    cases = crossed([case], each("controller.offsets", offsets_s))
    runs = study.sweep("random_offsets", cases, settings.random_plan_seeds)
    both = pd.DataFrame(
        {
            "model": [street.wait_s_per_h(plan) / 3600 for plan in offsets_s],
            "sumo": runs["delay_s"].to_numpy().reshape(-1, len(cases)).mean(axis=0),
        }
    )
    correlation = both["model"].corr(both["sumo"], method="spearman")
    with study.page.figure("random_offsets", "Random offsets at a 60 s cycle.") as figure:
        ax = figure.subplots()
        ax.plot(both["model"], both["sumo"], "o")
        ax.set(xlabel="Model's wait (vehicle-hours per hour)", ylabel="Delay in SUMO (s)")
    study.claim(
        "The model ranks random offset plans as SUMO does (rank correlation of 0.9)",
        OWN_TARGET,
        f"{correlation:.2f} over {len(cases)} plans",
        correlation >= 0.9,
    )


def _listed(values: np.ndarray, form: str) -> str:
    return " / ".join(format(value, form) for value in values)
