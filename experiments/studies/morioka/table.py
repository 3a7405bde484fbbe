"""The paper's table: as printed, in its model, in ours, and in SUMO."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from analysis.figures.style import legend, looks, ratio_bars
from analysis.reports.tables import Table, mean_text, number
from analysis.run_folder import Run
from analysis.statistics import ratio_interval
from experiments.studies.morioka.inputs import (
    CYCLES_S,
    PAPERS_MODEL,
    WARM_UP_S,
    Settings,
    street_plan,
)
from experiments.studies.study import Case, Study, crossed, each
from experiments.studies.verdicts import above, below, ratio_above, ratio_below

_OFFSETS = ("zero", "optimal")
# Hosokawa et al., Table 2, in s per hour.
_PRINTED = {"zero": (84800, 105000, 125600, 134000), "optimal": (55700, 78200, 112300, 131500)}
_PRINTED_MAIN_RATIOS = (0.51, 0.61, 0.83, 0.97)
CLAIMS = {
    "The wait grows with the cycle": "55,700, 78,200, 112,300 and 131,500 s per hour",
    "The gain from offsets shrinks as the cycle grows": "ratios of 0.66, 0.74, 0.89 and 0.98",
    "60 s with offsets gives at most 69% of the wait of an 80 s plan without": (
        "69% of the 80 s plan then in use, whose offsets are lost"
    ),
}
PRINTED_SHARE = 0.69


def run(study: Study, settings: Settings, base: Case, loss_share: float) -> None:
    cycles = each("controller.cycle_s", CYCLES_S)
    cases = crossed([base], each("controller.offsets", _OFFSETS), cycles)
    runs = study.sweep("table", cases, settings.seeds)
    runs[["wait", "main_wait"]] = [_waits(Run(Path(f)), loss_share) for f in runs["folder"]]
    shape = (-1, len(_OFFSETS), len(CYCLES_S))
    sumo, sumo_main = (runs[key].to_numpy().reshape(shape) for key in ("wait", "main_wait"))
    waits = {"Printed": np.array(list(_PRINTED.values()), dtype=float)}
    main_ratios = {"Printed": np.array(_PRINTED_MAIN_RATIOS)}
    papers = crossed(
        [{**base, **PAPERS_MODEL}], each("controller.offsets", ("zero", "links")), cycles
    )
    for name, own in (("Paper's model", papers), ("Our model", cases)):
        plans = [street_plan(study, case) for case in own]
        waits[name] = np.reshape([plan.wait_s_per_h() for plan in plans], shape[1:])
        main = np.reshape([plan.wait_s_per_h(main_only=True) for plan in plans], shape[1:])
        main_ratios[name] = main[1] / main[0]
    study.page.heading("The paper's table")
    study.page.table("waits", _table(waits, main_ratios, sumo, sumo_main))
    _draw_waits(study, waits, sumo)
    _claims(study, sumo[:, 0], sumo[:, 1])
    errors = np.abs(waits["Our model"] / sumo - 1).max(axis=(1, 2))
    study.finding(
        "Our model's wait is within 15% of SUMO's",
        "The largest error of the eight, as a share:",
        below(errors, 0.15),
    )


def _waits(run: Run, loss_share: float) -> tuple[float, float]:
    """Measure the wait in s per hour, on all roads and on the main road's approaches."""
    hours = (run.config["network"]["duration_s"] - WARM_UP_S) / 3600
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
            mean_text(simulated[:, i]),
        ]
        for quantity, (models, simulated) in quantities.items()
        for i, cycle_s in enumerate(CYCLES_S)
    ]
    caption = (
        "The paper's model has rigid platoons and even arrivals, and chooses offsets link by link. "
        "Ours adds dispersion, random queues and a search of the whole street, as run in SUMO. "
        f"SUMO: mean ± 95% interval over {len(sumo)} seeds."
    )
    return Table(caption, ["Quantity", "Cycle (s)", *waits, "SUMO"], rows)


def _draw_waits(study: Study, waits: dict[str, np.ndarray], sumo: np.ndarray) -> None:
    style = looks([*waits, "SUMO"])
    handles = dict[str, Any]()
    caption = "The wait with offsets over that without. Only such ratios compare with the paper."
    with study.page.figure("waits", caption) as figure:
        ax = figure.subplots()
        for name, values in waits.items():
            (handles[name],) = ax.plot(CYCLES_S, values[1] / values[0], **style[name])
        ratios = list(map(ratio_interval, sumo[:, 1].T, sumo[:, 0].T))
        means = [ratio.value for ratio in ratios]
        handles["SUMO"] = ax.errorbar(CYCLES_S, means, ratio_bars(ratios), **style["SUMO"])
        ax.set(xlabel="Cycle (s)", ylabel="Wait with offsets / without", xticks=CYCLES_S)
        legend(ax, handles.values(), handles, loc="lower right")


def _claims(study: Study, without: np.ndarray, best: np.ndarray) -> None:
    """Both are by [seed, cycle]."""
    steps = [f"{a} to {b} s" for a, b in pairwise(CYCLES_S)]
    tests = (
        ("Ratio of waits from", ratio_above(best[:, 1:], best[:, :-1], 1, steps)),
        ("Rise of the ratio from", above(np.diff(best / without), 0, steps)),
        ("Ratio", ratio_below(best[:, 1], without[:, 2], PRINTED_SHARE)),
    )
    for (claim, paper), test in zip(CLAIMS.items(), tests, strict=True):
        study.claim(f"{claim}, in SUMO", paper, *test)
