"""Riders with speed advice, without it, and with SUMO's GLOSA device."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.figures import plot_time_space
from analysis.figures.style import legend
from analysis.measures.speed_changes import speed_changes
from analysis.reports.tables import Table, number
from analysis.run_folder import Run
from analysis.statistics import mean_interval
from controllers.advice import best_ride, longest_prefix_ride
from experiments.studies.study import FIRST_REPORTED_SEED, OWN_TARGET, Case, Study, crossed, each
from networks.building.blueprint import edges_along
from networks.params import Count, NonNegative, OneOrMore, Share
from networks.tables.ride_route import RouteSignal, write_streets

_MIN_KMH, _MAX_KMH = 8.0, 16.0
_Route = list[RouteSignal]


@dataclass(frozen=True)
class Settings:
    routes: Count
    signals: Count
    margin_s: NonNegative
    wide_margin_s: NonNegative
    speed_errors: OneOrMore[Share]
    glosa_ranges_m: OneOrMore[Count]


def run(study: Study, settings: Settings) -> None:
    routes = _feasible_routes(settings)
    # Riders have speed to spare, so that an error can go both ways.
    advised = {**_scene(study, "advised", routes, 1.3 * _MAX_KMH), "advice.share": 1}
    advised |= {"advice.vehicle_class": "bicycle", "advice.margin_s": settings.margin_s}
    cases = {
        "Advised": advised,
        "Advised, longest prefix": {**advised, "advice.method": "prefix"},
        "Unadvised": _scene(study, "unadvised", routes, _MAX_KMH),
    }
    for range_m in settings.glosa_ranges_m:
        glosa = {"has.glosa.device": True, "device.glosa.range": range_m}
        glosa_limits = {"device.glosa.min-speed": _MIN_KMH / 3.6, "device.glosa.max-speedfactor": 1}
        scene = _scene(study, f"glosa_{range_m}", routes, _MAX_KMH, {**glosa, **glosa_limits})
        cases[f"GLOSA, {range_m} m"] = scene
    recorded = crossed(list(cases.values()), [{"sim.trajectories": True}])
    folders = study.sweep("riders", recorded, 1)["folder"]
    runs = {name: Run(Path(folder)) for name, folder in zip(cases, folders, strict=True)}
    rides = {
        name: r.trips().assign(changes=pd.Series(speed_changes(r))) for name, r in runs.items()
    }
    rows = [
        [name, *(number(*mean_interval(own[k])[:2]) for k in ("stops", "duration_s", "changes"))]
        for name, own in rides.items()
    ]
    caption = (
        f"Means over {len(routes)} routes of {settings.signals} signals, with 95% intervals. "
        "A speed change is any rise or fall of more than 0.5 km/h, setting off included."
    )
    study.page.table(
        "riders", Table(caption, ["Rider", "Stops", "Trip time (s)", "Speed changes"], rows)
    )
    street = edges_along([f"s0n{i}" for i in range(settings.signals + 1)])
    window_s = (0.0, max(own["duration_s"]["0"] for own in rides.values()) + routes[0][0].cycle_s)
    for name in ("Advised", "Unadvised"):
        with study.page.figure(name.lower(), f"{name} rider on the first route.") as figure:
            plot_time_space(figure.subplots(), runs[name], street, window_s)
    _claims(study, routes, rides)
    _errors(study, settings, advised, rides["Unadvised"]["stops"].mean())


def _feasible_routes(settings: Settings) -> list[_Route]:
    """Each signal has its own cycle, green and offset. All ranges are assumed."""
    rng, routes = np.random.default_rng(FIRST_REPORTED_SEED), list[_Route]()
    while len(routes) < settings.routes:
        route = []
        for i in range(settings.signals):
            cycle_s = int(rng.integers(60, 131))
            green_s, offset_s = round(cycle_s * rng.uniform(0.35, 0.6)), int(rng.integers(cycle_s))
            route.append(
                RouteSignal(int(rng.integers(200, 601)) * (i > 0), cycle_s, green_s, offset_s)
            )
        # Setting off from a standstill costs a rider about 3 s.
        if not best_ride(route, _MIN_KMH, _MAX_KMH, settings.margin_s, route[0].offset_s + 3).stops:
            routes.append(route)
    return routes


def _scene(
    study: Study, name: str, routes: list[_Route], top_kmh: float, parameters: Case | None = None
) -> Case:
    path = write_streets(study.folder / "streets" / name, routes, top_kmh, parameters or {})
    return {
        "network": "sumocfg",
        "network.path": path,
        "network.name": name,
        "controller": "existing",
    }


def _claims(study: Study, routes: list[_Route], rides: dict[str, pd.DataFrame]) -> None:
    stops = {name: own["stops"].mean() for name, own in rides.items()}
    stopped = int((rides["Advised"]["stops"] > 0).sum())
    study.claim(
        "A lone advised bicycle never stops on a feasible route",
        "shown by calculation for one street",
        f"{stopped} of {len(routes)} riders stopped; "
        f"unadvised riders stopped {stops['Unadvised']:.1f} times each",
        stopped == 0,
    )
    glosa = min(value for name, value in stops.items() if name.startswith("GLOSA"))
    study.claim(
        "Advice gives fewer stops than SUMO's GLOSA device",
        OWN_TARGET,
        f"{stops['Advised']:.2f} against {glosa:.2f} per ride",
        stops["Advised"] < glosa,
    )
    costs = [
        [(len(ride.stops), ride.speed_changes) for ride in (best_ride(r), longest_prefix_ride(r))]
        for r in routes
    ]
    worse = sum(prefix > exact for exact, prefix in costs)
    study.claim(
        "Restarting after the longest prefix gives the fewest stops and speed changes",
        "its method, for signals that switch together",
        f"it is worse than the exact solver on {worse} of {len(routes)} routes with mixed cycles",
        worse == 0,
    )


def _errors(study: Study, settings: Settings, advised: Case, unadvised_stops: float) -> None:
    margins_s = (settings.margin_s, settings.wide_margin_s)
    cases = crossed(
        [advised],
        each("advice.margin_s", margins_s),
        each("advice.speed_error", settings.speed_errors),
    )
    folders = study.sweep("errors", cases, 1)["folder"]
    stops = np.reshape([mean_interval(Run(Path(f)).trips()["stops"]) for f in folders], (2, -1, 3))
    caption = "Stops against the error in keeping the advised speed, with 95% intervals."
    with study.page.figure("speed_error", caption) as figure:
        ax, percents = figure.subplots(), 100 * np.array(settings.speed_errors)
        handles = [
            ax.errorbar(percents, s[:, 0], s[:, 1], marker=m)
            for s, m in zip(stops, "os", strict=True)
        ]
        line = ax.axhline(unadvised_stops, color="0.5", ls="--")
        ax.set(xlabel="Speed error, standard deviation (%)", ylabel="Stops per ride")
        legend(ax, [*handles, line], [*(f"margin {m:g} s" for m in margins_s), "unadvised"])
    study.claim(
        "Advice still halves the stops at the largest speed-keeping error",
        OWN_TARGET,
        ", ".join(
            f"{s:.2f} at {e:.0%}"
            for s, e in zip(stops[0, :, 0], settings.speed_errors, strict=True)
        )
        + f"; unadvised {unadvised_stops:.2f}",
        stops[0, -1, 0] <= unadvised_stops / 2,
    )
