"""The paper's claims in its own model, on many corridors that fit what survives of its data."""

from dataclasses import asdict, replace

import numpy as np

from analysis.figures.style import legend
from analysis.statistics import FIRST_REPORTED_SEED
from experiments.studies.morioka.inputs import CYCLES_S, PAPERS_MODEL, Settings, street_plan
from experiments.studies.morioka.table import CLAIMS, PRINTED_SHARE
from experiments.studies.study import Case, Study
from experiments.studies.verdicts import mostly
from networks.corridor import Corridor

# Assumed: the links of a town's main street, and counts near the corridor's own.
_LINKS_M = (100, 400)
_FLOW_FACTORS = (0.8, 1.2)
_FLOWS = ("eastbound_vph", "westbound_vph", "north_vph", "south_vph")


def run(study: Study, settings: Settings, base: Case, corridor: Corridor) -> None:
    print(f"corridors: {settings.corridors}", flush=True)
    own = study.without("network.junctions", "network.table")
    waits = [
        _waits(own, base, corridor, FIRST_REPORTED_SEED + k) for k in range(settings.corridors)
    ]
    without, best = np.moveaxis(np.array(waits), 1, 0)
    study.page.heading("Many corridors")
    caption = (
        f"The gain from offsets on {settings.corridors} random corridors, in the paper's model."
    )
    shrinks = (np.diff(best / without) > 0).all(axis=1)
    with study.page.figure("corridors", caption) as figure:
        ax = figure.subplots()
        handles = {}
        for ratios, is_steady in zip(best / without, shrinks, strict=True):
            label, colour = ("shrinks at every step", "C0") if is_steady else ("does not", "0.7")
            (handles[label],) = ax.plot(CYCLES_S, ratios, color=colour, lw=0.6)
        ax.set(xlabel="Cycle (s)", ylabel="Wait with offsets / without", xticks=CYCLES_S)
        legend(ax, handles.values(), handles, loc="lower right")
    outcomes = (
        (np.diff(best) > 0).all(axis=1),
        shrinks,
        best[:, 1] <= PRINTED_SHARE * without[:, 2],
    )
    for (claim, paper), flags in zip(CLAIMS.items(), outcomes, strict=True):
        study.claim(
            f"{claim}, on most corridors in its model", paper, "True", mostly(flags, "corridors")
        )


def _waits(study: Study, base: Case, corridor: Corridor, seed: int) -> np.ndarray:
    """Draw a corridor, and predict its wait by [without offsets or with, cycle]."""
    rng = np.random.default_rng(seed)
    junctions = [
        replace(
            own,
            distance_m=int(rng.integers(*_LINKS_M)) * (k > 0),
            **{key: round(getattr(own, key) * rng.uniform(*_FLOW_FACTORS)) for key in _FLOWS},
        )
        for k, own in enumerate(corridor.counts)
    ]
    case = {
        **base,
        **PAPERS_MODEL,
        "network.junctions": list(map(asdict, junctions)),
        "controller.offsets": "links",
    }
    made = street_plan(study, {**case, "controller.cycle_s": CYCLES_S[0]})
    plans = [made.at_cycle(cycle_s) for cycle_s in CYCLES_S]
    return np.transpose(
        [[p.street.wait_s_per_h(x) for x in ([0] * len(junctions), p.offsets_s)] for p in plans]
    )
