"""The method and its ablations on the paper's four junctions, each at four demands."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from analysis.figures.style import looks
from analysis.labels import METRIC_LABELS
from analysis.reports.tables import Table, mean_text
from analysis.statistics import mean_interval
from controllers.wasted_green import PhaseSpace
from experiments.studies.study import Case, Study, crossed, each, table_of
from experiments.studies.verdicts import Evidence, below, exactly
from networks.errors import ShingoError
from networks.junction import CENTRE, Junction
from networks.params import Count, OneOrMore, Positive
from networks.signals.derivation import survey_signals
from networks.sumo_files.roads import read_roads

# Arms, lanes, heads, the number of phases in the paper, and the assumed heavy flow per arm.
_JUNCTIONS = {
    "all arrows": (4, 3, "arrows", 560, 750),
    "no arrows": (4, 1, "ball", 7, 500),
    "right-turn arrows": (4, 2, "turn_arrow", 17, 650),
    "three arms": (3, 2, ["ball", "turn_arrow", "ball"], 7, 700),
}
# Shares of the heavy flow, on the main road and on the side road.
_DEMANDS = {"light": (0.2, 0.2), "medium": (0.55, 0.55), "heavy": (1, 1), "unbalanced": (1, 0.2)}
_OURS = "wasted_green"
_NO_RED = "without deliberate red"
_NO_SIMULATION = "without simulation"
_IF_SOONER = "red if a conflict is sooner"
_VARIANTS: dict[str, Case] = {
    _OURS: {},
    _IF_SOONER: {"controller.deliberate_red": "if_sooner"},
    _NO_RED: {"controller.deliberate_red": False},
    _NO_SIMULATION: {"controller.simulate": False},
}
_RIVALS = ("actuated", "max_pressure")
_METRICS = ("delay_s", "stops", "wasted_green_share", "blocking_green_share")

Results = dict[str, dict[str, np.ndarray]]
"""By method and metric, the values by [seed, junction, demand]."""


@dataclass(frozen=True)
class Settings:
    seeds: Count
    tuning_seeds: Count
    duration_s: Positive
    junctions: Count
    demands: Count
    min_greens_s: OneOrMore[Positive]


def run(study: Study, settings: Settings) -> None:
    junctions = list(_JUNCTIONS)[: settings.junctions]
    demands = list(_DEMANDS)[: settings.demands]
    shared = {"signals.permissive": "geometry", "network.duration_s": settings.duration_s}
    scenes = [{**_scene(*pair), **shared} for pair in product(junctions, demands)]
    methods = {name: {"controller": _OURS, **own} for name, own in _VARIANTS.items()}
    results: Results = {}
    rows = []
    for name, method in (methods | {name: {"controller": name} for name in _RIVALS}).items():
        # Each gets its best minimum green in each case, since a crude rule switches too fast.
        own = crossed(scenes, [{**method, "controller.name": name}])
        greens = study.best(
            "junctions",
            own,
            each("signals.min_green", settings.min_greens_s),
            settings.tuning_seeds,
        )
        runs = study.sweep(
            "junctions", [{**a, **b} for a, b in zip(own, greens, strict=True)], settings.seeds
        )
        results[name] = {m: table_of(runs, m, len(junctions), len(demands)) for m in _METRICS}
        locks = runs["gridlock"].to_numpy().reshape(-1, len(scenes)).sum(axis=0)
        for k, (i, j) in enumerate(np.ndindex(len(junctions), len(demands))):
            cells = (mean_text(results[name][m][:, i, j]) for m in _METRICS)
            green = f"{greens[k]['signals.min_green']:g}"
            rows.append((k, [junctions[i], demands[j], name, green, *cells, str(locks[k])]))
    _draw_trade_off(study, results, demands)
    header = [
        "Junction",
        "Demand",
        "Controller",
        "Minimum green (s)",
        *map(METRIC_LABELS.__getitem__, _METRICS),
        "Gridlocks",
    ]
    listed = [row for _, row in sorted(rows, key=lambda item: item[0])]
    study.page.table("results", Table("Means with 95% intervals over seeds.", header, listed))
    _count_phases(study)
    _claims(study, results, demands)


def _scene(junction: str, demand: str) -> Case:
    arms, lanes, heads, _, heavy_vph = _JUNCTIONS[junction]
    return {
        "network": "junction",
        "network.name": f"{junction}, {demand}",
        "network.arms": arms,
        "network.lanes": lanes,
        "network.heads": heads,
        "network.flow_vph": [round(heavy_vph * _DEMANDS[demand][arm % 2]) for arm in range(arms)],
    }


def _draw_trade_off(study: Study, results: Results, demands: list[str]) -> None:
    style = looks(results)
    handles = {}
    caption = (
        "Delay against wasted and blocking green, as means over the junctions, with 95% intervals."
    )
    with study.page.figure("trade_off", caption, columns=2, height_inches=4) as figure:
        axes = figure.subplots(2, len(demands), sharey="col", squeeze=False)
        for (row, metric), (k, demand), name in product(
            enumerate(_METRICS[2:]), enumerate(demands), results
        ):
            x, y = (
                mean_interval(results[name][m][..., k].mean(axis=1)) for m in (metric, "delay_s")
            )
            handles[name] = axes[row, k].errorbar(
                x.mean, y.mean, y.half_width, x.half_width, **style[name]
            )
            axes[row, k].set_xlabel(METRIC_LABELS[metric])
            axes[row, 0].set_ylabel("Delay (s)")
            axes[0, k].set_title(demand)
        figure.legend(handles.values(), handles, loc="outside upper center", ncols=3, frameon=False)


def _count_phases(study: Study) -> None:
    counts = []
    for name in list(_JUNCTIONS)[:3]:
        junction = study.spec(_scene(name, "light")).network
        if not isinstance(junction, Junction):
            raise ShingoError("network: this study needs the junction")
        signal = survey_signals(read_roads(junction.net_file()), "geometry").controlled[CENTRE]
        counts.append(sum(1 for _ in PhaseSpace.of(signal)))
    printed = [values[3] for values in _JUNCTIONS.values()][:3]
    study.claim(
        "The four-arm junctions have so many feasible phases",
        ", ".join(map(str, printed)),
        "From the generated geometry:",
        exactly(counts == printed, ", ".join(map(str, counts))),
    )


def _claims(study: Study, results: Results, demands: list[str]) -> None:
    def less(name: str, rival: str, metric: str, chosen: slice = slice(None)) -> Evidence:
        change = (results[name][metric] - results[rival][metric]).mean(axis=1)
        return below(change[:, chosen], 0, demands[chosen])

    share = "Change in its share, at"
    delay = "Change in s, at"
    study.claim(
        "Holding red cuts wasted green", "argued", share, less(_OURS, _NO_RED, "wasted_green_share")
    )
    for k, demand in enumerate(demands):
        evidence = less(_OURS, _NO_RED, "delay_s", slice(k, k + 1))
        study.claim(f"Holding red cuts delay at {demand} demand", "argued", delay, evidence)
    study.claim(
        "Simulating the best few cuts delay",
        "argued",
        delay,
        less(_OURS, _NO_SIMULATION, "delay_s"),
    )
    study.finding(
        "Holding red cuts the green that blocks someone",
        share,
        less(_OURS, _NO_RED, "blocking_green_share"),
    )
    for name, rival in ((_IF_SOONER, _OURS), (_IF_SOONER, _NO_RED), *((_OURS, x) for x in _RIVALS)):
        study.finding(
            f"“{name}” has less delay than “{rival}”", delay, less(name, rival, "delay_s")
        )
