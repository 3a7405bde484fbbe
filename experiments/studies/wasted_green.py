"""The evaluation that Shirahata et al. left undone, on their four junctions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.collection import METRIC_LABELS
from analysis.figures.style import looks
from analysis.reports.tables import Table, number
from analysis.statistics import mean_interval
from controllers.wasted_green import PhaseSpace
from experiments.config.spec import make_spec
from experiments.config.words import overrides
from experiments.studies.study import OWN_TARGET, Case, Study, crossed
from networks.junction import CENTRE, Junction
from networks.params import Count, Positive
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
_METHODS: dict[str, Case] = {
    _OURS: {"controller": _OURS},
    "without deliberate red": {"controller": _OURS, "controller.deliberate_red": False},
    "without simulation": {"controller": _OURS, "controller.simulate": False},
    **{name: {"controller": name} for name in ("webster", "actuated", "max_pressure")},
}
_METRICS = ("delay_s", "stops", "wasted_green_share")


@dataclass(frozen=True)
class Settings:
    seeds: Count
    duration_s: Positive
    junctions: Count
    demands: Count


def run(study: Study, settings: Settings) -> None:
    junctions, demands = list(_JUNCTIONS)[: settings.junctions], list(_DEMANDS)[: settings.demands]
    scenes = [_scene(junction, demand) for junction in junctions for demand in demands]
    shared = {"signals.permissive": "geometry", "network.duration_s": settings.duration_s}
    methods = [{**case, "controller.name": name} for name, case in _METHODS.items()]
    runs = study.sweep("junctions", crossed(scenes, methods, [shared]), settings.seeds)
    runs[["junction", "demand"]] = runs["network"].str.split(", ", expand=True)
    cells = runs.groupby(["junction", "demand", "method"], sort=False)
    rows = [
        [
            *map(str, key),
            *(number(*mean_interval(own[metric])[:2]) for metric in _METRICS),
            str(own["gridlock"].sum()),
        ]
        for key, own in cells
    ]
    for metric in _METRICS:
        _draw(study, runs, metric)
    header = ["Junction", "Demand", "Controller", *map(METRIC_LABELS.__getitem__, _METRICS)]
    caption = "Means with 95% intervals over seeds."
    study.page.table("results", Table(caption, [*header, "Gridlocked runs"], rows))
    _count_phases(study)
    _claims(study, cells[list(_METRICS)].mean())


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


def _draw(study: Study, runs: pd.DataFrame, metric: str) -> None:
    style, handles = looks(_METHODS), {}
    caption = f"{METRIC_LABELS[metric]}, with 95% intervals."
    with study.page.figure(metric, caption, columns=2, height_inches=2.5) as figure:
        axes = figure.subplots(1, runs["junction"].nunique(), sharey=True, squeeze=False)[0]
        for ax, (junction, own) in zip(axes, runs.groupby("junction", sort=False), strict=True):
            for i, name in enumerate(_METHODS):
                by_demand = own[own["method"] == name].groupby("demand", sort=False)[metric]
                means, widths, _ = zip(*(mean_interval(x) for _, x in by_demand), strict=True)
                places = np.arange(len(means)) + (i - 2.5) / 8
                handles[name] = ax.errorbar(places, means, widths, ls="", **style[name])
            ax.set_xticks(range(len(means)), own["demand"].unique(), rotation=30, ha="right")
            ax.set_title(junction)
            if metric == "wasted_green_share":
                ax.set_ylim(0, 1)
            else:
                ax.set_yscale("log")
        axes[0].set_ylabel(METRIC_LABELS[metric])
        figure.legend(handles.values(), handles, loc="outside upper center", ncols=6, frameon=False)


def _count_phases(study: Study) -> None:
    counts = []
    for name in list(_JUNCTIONS)[:3]:
        composed = study.composer.compose(overrides(_scene(name, "light")))
        junction = make_spec(study.composer.resolve(composed)).network
        assert isinstance(junction, Junction)
        signal = survey_signals(read_roads(junction.net_file()), "geometry").controlled[CENTRE]
        counts.append(sum(1 for _ in PhaseSpace.of(signal)))
    printed = [values[3] for values in _JUNCTIONS.values()][:3]
    study.claim(
        "The four-arm junctions have so many feasible phases",
        ", ".join(map(str, printed)),
        ", ".join(map(str, counts)) + ", from the generated geometry",
        counts == printed,
    )


def _claims(study: Study, means: pd.DataFrame) -> None:
    def against(rival: str, metric: str) -> pd.Series:
        by_method = means[metric].unstack("method")
        return by_method[_OURS] / by_method[rival]

    for metric, most, text in (
        ("wasted_green_share", 0.5, "half the wasted green of"),
        ("delay_s", 0.85, "15% less delay than"),
    ):
        ratios = against("actuated", metric)["all arrows"].filter(["light", "medium"])
        study.claim(
            f"With all arrows, at light and medium demand, it has {text} actuated",
            OWN_TARGET,
            ", ".join(f"ratio {ratio:.2f} at {demand} demand" for demand, ratio in ratios.items()),
            ratios.max() <= most,
        )
    for rival, metric, claim, source in (
        ("without deliberate red", "wasted_green_share", "Holding red cuts wasted green", "argued"),
        ("without deliberate red", "delay_s", "Holding red cuts delay", "argued"),
        ("without simulation", "delay_s", "Simulating the best few cuts delay", "argued"),
        ("max_pressure", "delay_s", "It has less delay than max_pressure", OWN_TARGET),
    ):
        ratios = against(rival, metric)
        mean = np.exp(np.log(ratios).mean())
        study.claim(
            claim,
            source,
            f"ratio {mean:.2f} (geometric mean), from {ratios.min():.2f} to {ratios.max():.2f}",
            mean < 1,
        )
