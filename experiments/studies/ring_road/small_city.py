"""A small city with signals in SUMO, whose drivers re-route, to check the static model."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from analysis.figures import plot_network
from analysis.figures.style import legend
from analysis.figures.sweeps import plot_means
from analysis.reports.tables import Table, mean_text, ratio_text
from analysis.run_folder import Run
from analysis.statistics import ratio_interval
from experiments.studies.ring_road.cities import ring_city, valley_depth
from experiments.studies.study import Case, Study, crossed, each
from experiments.studies.verdicts import above, below
from networks.params import Bounds, Count, OneOrMore, Positive
from networks.rings import remedies

_LIMIT_KMH = 50.0
_CYCLE_S = 60
# Early days can lock up. Teleporting lets them end, and is counted in the tables.
_TELEPORT_S = 180


@dataclass(frozen=True)
class Settings:
    seeds: Count
    city_radius_m: Positive
    city_rings: Annotated[int, Bounds(3, 60)]
    city_spokes: Annotated[int, Bounds(3, 64)]
    demands_vph: OneOrMore[Count]
    duration_s: Positive
    days: Annotated[int, Bounds(2)]
    adaptive: str


def run(study: Study, settings: Settings) -> None:
    city = {"network": "ring_radial", "controller": "existing", "network.cycle_s": _CYCLE_S}
    city |= {"network.radius_m": settings.city_radius_m, "network.rings": settings.city_rings}
    city |= {"network.spokes": settings.city_spokes, "network.duration_s": settings.duration_s}
    city |= {"network.ring_speed.shape": "constant", "network.ring_speed.kmh": _LIMIT_KMH}
    city |= {"network.radial_speed.kmh": _LIMIT_KMH, "sim.teleport": _TELEPORT_S}
    demands_vph = sorted(settings.demands_vph)
    cases = crossed(
        [{**city, "sim.reroute_days": settings.days - 1}], each("network.trips_vph", demands_vph)
    )
    runs = study.runs("small_city", cases, settings.seeds)
    study.page.heading("A small city in SUMO")
    _check(study, cases, runs, demands_vph)
    middle = (len(cases) - 1) // 2
    _remedies(study, settings, cases[middle], runs[middle])


def _by_ring(runs: list[Run], key: str) -> np.ndarray:
    return np.array([[ring[key] for ring in run.metrics["rings"].values()] for run in runs], float)


def _trips_s(runs: list[Run]) -> list[float]:
    return [float(run.trips()["duration_s"].mean()) for run in runs]


def _check(study: Study, cases: list[Case], runs: list[list[Run]], demands_vph: list[int]) -> None:
    rows = []
    distances = []
    gaps = []
    labels = [f"{demand_vph:,} trips/h" for demand_vph in demands_vph]
    caption = "SUMO (points, with 95% intervals) against the static model (lines), and the gap."
    with study.page.figure("small_city", caption, columns=2, height_inches=2.3) as figure:
        left, middle, right = figure.subplots(1, 3)
        for k, (case, own) in enumerate(zip(cases, runs, strict=True)):
            city = ring_city(study, case).static_city()
            static = city.traffic()
            flows_vph = static.ring_flows_vph * city.ring_lanes
            shares = _by_ring(own, "share")
            kmh = 3.6 * _by_ring(own, "speed_mps")
            for ax, model, values in (
                (left, flows_vph / flows_vph.sum(), shares),
                (middle, static.ring_kmh, kmh),
            ):
                plot_means(ax, city.radii_m, values, ls="", marker="o", color=f"C{k}")
                ax.plot(city.radii_m, model, color=f"C{k}")
            by_day = 100 * np.array([run.record["route_gaps"] for run in own])
            right.plot(range(1, by_day.shape[1] + 1), by_day.mean(axis=0), marker="o")
            distances.append(np.abs(shares - flows_vph / flows_vph.sum()).sum(axis=1) / 2)
            gaps.append(by_day[:, -1])
            depths = valley_depth(city.radii_m, np.maximum(kmh, 0.01))
            teleports = str(sum(run.metrics["teleports"] for run in own))
            rows.append(
                [
                    labels[k],
                    *map(mean_text, (gaps[-1], _trips_s(own), kmh[:, 0], depths, distances[-1])),
                    teleports,
                ]
            )
        left.set(xlabel="Radius (m)", ylabel="Share of ring flow", xlim=0, ylim=0)
        middle.set(xlabel="Radius (m)", ylabel="Ring speed (km/h)", xlim=0, ylim=0)
        right.set(xlabel="Day", ylabel="Relative gap (%)", ylim=0)
        legend(right, right.lines, labels)
    header = [
        "Demand",
        "Gap (%)",
        "Trip (s)",
        "Innermost v (km/h)",
        "Valley ratio",
        "Distance from the static shares",
        "Teleports",
    ]
    study.page.table("small_city", Table("On the last day.", header, rows))
    with study.page.figure(
        "map", "The last day at the highest demand, on the first seed."
    ) as figure:
        plot_network(figure.subplots(), runs[-1][0], "flow")
    statistic = "The largest r / v(r) of a ring over the next one's:"
    study.claim(
        f"Congestion gives r / v(r) a valley, in SUMO ({labels[-1]})",
        "argued in section 3",
        statistic,
        above(depths, 1),
    )
    study.finding(
        "Route choice in SUMO settles, to a gap under 2%",
        "Gap in percent at",
        below(np.transpose(gaps), 2, labels),
    )
    claim = "The static model gives SUMO's ring shares, within 0.1"
    study.finding(claim, "Total variation distance at", below(np.transpose(distances), 0.1, labels))


def _remedies(study: Study, settings: Settings, case: Case, before: list[Run]) -> None:
    city = ring_city(study, case).static_city()
    factors = remedies.relieved(city, remedies.moved_limits).ring_kmh / city.ring_kmh
    busiest = int(_by_ring(before, "share").mean(axis=0).argmax()) + 1
    changes: dict[str, Case] = {
        "The static model's speed limits": {
            "+network.ring_speed_factors": {k: round(float(x), 3) for k, x in enumerate(factors, 1)}
        },
        f"A further lane on ring {busiest}": {
            "+network.ring_lanes": {busiest: int(city.ring_lanes[busiest - 1]) + 1}
        },
        "Marginal-cost tolls": {"sim.tolls": True},
        f"{settings.adaptive} at every signal": {"controller": settings.adaptive},
    }
    rows = []
    changed = study.runs("remedies", crossed([case], list(changes.values())), settings.seeds)
    for name, after in zip(changes, changed, strict=True):
        # Vehicles per lane, as runs differ in length.
        loads = (
            _by_ring(own, "flow_per_lane_vph").max(axis=1) * [run.record["end_s"] for run in own]
            for own in (after, before)
        )
        load = ratio_interval(*loads)
        time = ratio_interval(_trips_s(after), _trips_s(before))
        rows.append(
            [
                name,
                ratio_text(*load),
                ratio_text(*time),
                mean_text([100 * run.metrics["route_gap"] for run in after]),
            ]
        )
    caption = f"Over the unchanged city at {case['network.trips_vph']:,} trips/h, after re-routing."
    study.page.table(
        "small_remedies",
        Table(caption, ["Remedy", "Busiest ring's load", "Mean trip", "Gap (%)"], rows),
    )
