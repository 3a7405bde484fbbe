"""The paper's 50 km city at static equilibrium: concentration, feedback, a control and remedies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from analysis.figures.style import legend
from analysis.measures.rings import gini
from analysis.reports.tables import Table, mean_text, ratio_text
from analysis.statistics import FIRST_REPORTED_SEED, ratio_interval
from experiments.studies.ring_road.cities import ring_city, valley_depth
from experiments.studies.study import Case, Study
from experiments.studies.verdicts import above, ratio_above, ratio_below
from networks.params import Count, OneOrMore, Positive, Share
from networks.rings import remedies
from networks.rings.static_city import StaticCity, Traffic

_REMEDIES: dict[str, Callable[[StaticCity], StaticCity]] = {
    "Lower speed limits": partial(remedies.relieved, remedy=remedies.lower_limits),
    "Limits up and down, with the same mean": partial(
        remedies.relieved, remedy=remedies.moved_limits
    ),
    "Lanes moved between rings": partial(remedies.relieved, remedy=remedies.moved_lanes),
    "Green moved between rings and spokes": partial(remedies.relieved, remedy=remedies.moved_green),
    "Marginal-cost tolls": remedies.tolled,
    "The system optimum": remedies.system_optimum,
}
_CENTRAL_ENDS = 0.3  # the share of trip ends on the innermost tenth of the rings, when bunched
_LEAST_CUT = 0.2


@dataclass(frozen=True)
class Settings:
    seeds: Count
    large_radius_m: Positive
    large_rings: Count
    large_spokes: Count
    large_demands_vph: OneOrMore[Count]
    remedy_demands_vph: OneOrMore[Count]
    r1_shares: OneOrMore[Share]
    through_shares: OneOrMore[Share]


def run(study: Study, settings: Settings) -> None:
    study.page.heading("The paper's city at equilibrium")
    _attraction(study, settings)
    _map(study, settings)
    _feedback(study, settings)
    _control(study, settings)
    _remedies(study, settings)


def _city(
    study: Study, settings: Settings, r1_share: float, more: Case | None = None
) -> StaticCity:
    """With r1 at that share of the radius; 0 has one speed everywhere."""
    case = {"network.radius_m": settings.large_radius_m, "network.rings": settings.large_rings}
    case |= {"network.spokes": settings.large_spokes, "network.lanes": 2, "network.signals": False}
    speeds = (
        {"network.ring_speed.knee_m": r1_share * settings.large_radius_m}
        if r1_share
        else {"network.ring_speed.shape": "constant", "network.ring_speed.kmh": 40}
    )
    return ring_city(
        study, {**case, **speeds, "network.centre": not r1_share, **(more or {})}
    ).static_city()


def _sampled(city: StaticCity, settings: Settings, **changes: float) -> list[Traffic]:
    city = replace(city, **changes)  # type: ignore[arg-type]
    return [city.traffic(FIRST_REPORTED_SEED + k) for k in range(settings.seeds)]


def _attraction(study: Study, settings: Settings) -> None:
    shares = [share for share in settings.r1_shares if share]
    demands_vph = sorted({min(settings.large_demands_vph), max(settings.large_demands_vph)})
    labels = [f"r1 = {share * settings.large_radius_m / 1000:g} km" for share in shares]
    cities = [_city(study, settings, share) for share in shares]
    for demand_vph in demands_vph if shares else ():
        peaks = []
        busiest = []
        for share, city in zip(shares, cities, strict=True):
            flows = np.array(
                [x.ring_flows_vph for x in _sampled(city, settings, trips_vph=demand_vph)]
            )
            ring = int(np.abs(city.radii_m - share * city.radius_m).argmin())
            beside = [k for k in (ring - 1, ring + 1) if 0 <= k < flows.shape[1]]
            peaks.append(flows[:, ring] / flows[:, beside].max(axis=1))
            busiest.append(flows[:, ring] / np.delete(flows, ring, axis=1).max(axis=1))
        peak, top = (above(np.transpose(x), 1, labels) for x in (peaks, busiest))
        when = f"at {demand_vph:,} trips/h"
        statistic = "Its flow over that of the busier ring beside it, for"
        if demand_vph == demands_vph[0]:
            study.claim(
                f"With uniform trip ends, the ring at r1 attracts traffic ({when})",
                "shown by overlaid routes",
                statistic,
                peak,
            )
            study.finding(
                f"The ring at r1 is the busiest of all ({when})",
                "Its flow over that of the busiest other, for",
                top,
            )
        else:
            study.finding(f"It still attracts traffic in congestion ({when})", statistic, peak)


def _map(study: Study, settings: Settings) -> None:
    cities = [_city(study, settings, share) for share in settings.r1_shares]
    demands_vph = sorted(settings.large_demands_vph)
    gap = 0.0
    caption = (
        "The busiest ring's flow over the mean ring's (shade and upper number), and its radius."
    )
    with study.page.figure("concentration", caption, columns=2, height_inches=2.7) as figure:
        axes = figure.subplots(1, len(settings.through_shares), sharey=True, squeeze=False)[0]
        for ax, through in zip(axes, settings.through_shares, strict=True):
            ratios = np.zeros((len(cities), len(demands_vph)))
            for i, k in np.ndindex(ratios.shape):
                found = replace(
                    cities[i], trips_vph=demands_vph[k], through_share=through
                ).traffic()
                flows = found.ring_flows_vph
                gap = max(gap, found.gap)
                ratios[i, k] = flows.max() / flows.mean()
                radius_km = cities[i].radii_m[flows.argmax()] / 1000
                ax.text(
                    k,
                    i,
                    f"{ratios[i, k]:.1f}\n{radius_km:g} km",
                    ha="center",
                    va="center",
                    fontsize=6,
                    color="white" if ratios[i, k] > 6.5 else "black",
                )
            ax.imshow(ratios, cmap="Oranges", vmin=1, vmax=9, origin="lower", aspect="auto")
            ax.set_xticks(range(len(demands_vph)), [f"{x / 1000:g}" for x in demands_vph])
            ax.set(xlabel="Thousand trips per hour", title=f"{through:.0%} through traffic")
        names = [
            f"r1 = {x * settings.large_radius_m / 1000:g} km" if x else "One speed"
            for x in settings.r1_shares
        ]
        axes[0].set_yticks(range(len(cities)), names)
    study.page.paragraph(f"The largest relative gap among these equilibria is {gap:.2%}.")


def _feedback(study: Study, settings: Settings) -> None:
    """One speed limit everywhere, so that any valley must come from congestion."""
    even = _city(study, settings, 0)
    rows = []
    central = np.arange(len(even.end_shares)) < max(len(even.end_shares) // 10, 1)
    bunched = (1 - _CENTRAL_ENDS) * even.end_shares + _CENTRAL_ENDS * central / central.sum()
    demands_vph = sorted(settings.large_demands_vph)
    caption = "Speeds and r / v(r) at equilibrium, with one speed limit. Dashed: trip ends bunched."
    with study.page.figure("feedback", caption, columns=2, height_inches=2.4) as figure:
        left, middle, right = figure.subplots(1, 3)
        for name, city, dash in (
            ("uniform", even, "-"),
            ("bunched at the centre", replace(even, end_shares=bunched), "--"),
        ):
            radii_km = city.radii_m / 1000
            for k, demand_vph in enumerate(demands_vph):
                found = _sampled(city, settings, trips_vph=demand_vph)
                v, u = np.array([x.ring_kmh for x in found]), np.array([x.spoke_kmh for x in found])
                depths = valley_depth(city.radii_m, v)
                for ax, values in ((left, v), (middle, u), (right, 60 * radii_km / v)):
                    ax.plot(radii_km, values.mean(axis=0), ls=dash, color=f"C{k}")
                gap = max(x.gap for x in found)
                trip_min = [x.trip_s / 60 for x in found]
                figures: list[ArrayLike] = [trip_min, v[:, 0], u[:, 0], depths]
                rows.append(
                    [
                        name,
                        f"{demand_vph:,}",
                        *map(mean_text, figures),
                        f"{gap:.2%}",
                    ]
                )
            study.claim(
                f"Congestion gives r / v(r) a valley, with trip ends {name} "
                f"({demands_vph[-1]:,} trips/h)",
                "argued in section 3",
                "The largest r / v(r) of a ring over the next one's:",
                above(depths, 1),
            )
        for ax, label in (
            (left, "Ring speed v (km/h)"),
            (middle, "Spoke speed u (km/h)"),
            (right, "r / v (min per radian)"),
        ):
            ax.set(xlabel="Radius (km)", ylabel=label, xlim=0, ylim=0)
        legend(left, left.lines[: len(demands_vph)], [f"{x:,} trips/h" for x in demands_vph])
    header = [
        "Trip ends",
        "Trips/h",
        "Trip (min)",
        "Innermost v (km/h)",
        "Innermost u (km/h)",
        "Valley ratio",
        "Gap",
    ]
    study.page.table(
        "feedback", Table("With one speed limit. A valley needs a ratio above 1.", header, rows)
    )


def _control(study: Study, settings: Settings) -> None:
    city = _city(study, settings, 0)
    rows = []
    pairs_by_demand = []
    demands_vph = sorted({min(settings.large_demands_vph), max(settings.large_demands_vph)})
    for demand_vph in demands_vph:
        pairs = [
            replace(city, trips_vph=demand_vph).with_equal_grid(FIRST_REPORTED_SEED + k)
            for k in range(settings.seeds)
        ]
        flows = {"rings": [x.road_flows_vph for x, _ in pairs], "grid": [x for _, x in pairs]}
        ginis = {name: list(map(gini, own)) for name, own in flows.items()}
        rows += [
            [
                name,
                f"{demand_vph:,}",
                mean_text(ginis[name]),
                mean_text([x.max() / x.mean() for x in own]),
            ]
            for name, own in flows.items()
        ]
        pairs_by_demand.append([ginis["rings"], ginis["grid"]])
    rings, grids = np.transpose(pairs_by_demand, (1, 2, 0))
    caption = "Cities with the same disc, road length, speed and demand."
    study.page.table(
        "control",
        Table(caption, ["City", "Trips/h", "Gini of road flows", "Busiest road / mean"], rows),
    )
    study.claim(
        "The geometry of rings and spokes itself concentrates traffic, more than a grid's",
        "its premise",
        "Gini of road flows over the grid's, with one speed, at",
        ratio_above(rings, grids, 1, [f"{x:,} trips/h" for x in demands_vph]),
    )


def _remedies(study: Study, settings: Settings) -> None:
    """Each is searched on the mean demand, and measured on random ones."""
    share = sorted(settings.r1_shares)[len(settings.r1_shares) // 2]
    signalled = _city(study, settings, share, {"network.signals": True})
    rows = []
    caption = "Ring loads after each remedy, in the city with signals."
    with study.page.figure("remedies", caption, columns=2) as figure:
        axes = figure.subplots(1, len(settings.remedy_demands_vph), squeeze=False)[0]
        for ax, demand_vph in zip(axes, settings.remedy_demands_vph, strict=True):
            rows += _relieve(study, settings, replace(signalled, trips_vph=demand_vph), ax)
        figure.legend(
            ax.lines, ["Unchanged", *_REMEDIES], loc="outside upper center", ncols=3, frameon=False
        )
    header = [
        "Trips/h",
        "Remedy",
        "Busiest ring's load",
        "Mean trip",
        "Factors on the rings, from the innermost",
    ]
    study.page.table(
        "remedies", Table("Over the unchanged city, after drivers have re-routed.", header, rows)
    )


def _relieve(study: Study, settings: Settings, city: StaticCity, ax: Axes) -> list[list[str]]:
    before = _sampled(city, settings)
    rows = []
    radii_km = city.radii_m / 1000
    ax.plot(radii_km, np.mean([x.ring_flows_vph for x in before], axis=0), color="black")
    for name, remedy in _REMEDIES.items():
        changed = remedy(city)
        after = _sampled(changed, settings)
        # By [seed, load or trip time].
        ours, theirs = (
            np.array([[x.ring_flows_vph.max(), x.trip_s] for x in own]) for own in (after, before)
        )
        load, time = map(ratio_interval, ours.T, theirs.T)
        new, old = (x.ring_kmh * x.ring_lanes * x.ring_green for x in (changed, city))
        rows.append(
            [
                f"{city.trips_vph:,}",
                name,
                ratio_text(*load),
                ratio_text(*time),
                " ".join(f"{x:.2f}" for x in new / old),
            ]
        )
        ax.plot(radii_km, np.mean([x.ring_flows_vph for x in after], axis=0), marker=".")
        study.finding(
            f"{name}: {_LEAST_CUT:.0%} less load on the busiest ring, and no longer trips "
            f"({city.trips_vph:,} trips/h)",
            "Over the unchanged city's",
            ratio_below(ours, theirs, [1 - _LEAST_CUT, 1], ["load", "trip time"]),
        )
    ax.set(
        xlabel="Radius (km)",
        ylabel="Flow per lane (veh/h)",
        xlim=0,
        ylim=0,
        title=f"{city.trips_vph:,} trips/h",
    )
    return rows
