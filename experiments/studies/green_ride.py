"""Riders with speed advice, without it, and with GLOSA. Each route has its own seed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count, cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.figures import plot_time_space
from analysis.figures.style import legend, ratio_bars
from analysis.figures.sweeps import plot_means
from analysis.measures.speed_changes import speed_changes
from analysis.reports.tables import Table, mean_text
from analysis.run_folder import Run
from analysis.statistics import FIRST_REPORTED_SEED, mean_interval, ratio_interval
from controllers.advice import best_ride, longest_prefix_ride
from controllers.advice.riders import takes_advice
from experiments.studies.study import Case, Study, crossed, each
from experiments.studies.verdicts import below, mostly, never, ratio_above, ratio_below
from networks.building.blueprint import edges_along
from networks.errors import ShingoError
from networks.params import Count, NonNegative, OneOrMore, Positive, Share
from networks.tables.ride_route import RouteSignal, write_streets

_MIN_KMH = 8.0
_MAX_KMH = 16.0
_PAPERS_CYCLE_S = 100
_PAPERS_GREEN_S = 56
_SECTIONS_M = (200, 601)  # assumed; the paper's ten make about 4 km
_Route = list[RouteSignal]


@dataclass(frozen=True)
class Settings:
    routes: Count
    signals: Count
    margin_s: NonNegative
    wide_margin_s: NonNegative
    speed_errors: OneOrMore[Share]
    extra_times: OneOrMore[NonNegative]
    glosa_ranges_m: OneOrMore[Count]
    seeds: Count
    duration_s: Positive


def run(study: Study, settings: Settings) -> None:
    _papers_signals(study, settings)
    study.page.heading("Signals with their own cycles")
    routes = _routes(settings, _mixed_route, feasible_only=True)
    advised = _advised(study, settings, "advised", routes)
    cases = {"Advised": advised, "Advised, longest prefix": {**advised, "advice.method": "prefix"}}
    cases |= {
        f"Advised, {x:.0%} extra time": {**advised, "advice.extra_time": x}
        for x in settings.extra_times
    }
    cases["Unadvised"] = _scene(study, "unadvised", routes, _MAX_KMH)
    for range_m in settings.glosa_ranges_m:
        glosa = {"has.glosa.device": True, "device.glosa.range": range_m}
        glosa_limits = {"device.glosa.min-speed": _MIN_KMH / 3.6, "device.glosa.max-speedfactor": 1}
        cases[f"GLOSA, {range_m} m"] = _scene(
            study, f"glosa_{range_m}", routes, _MAX_KMH, {**glosa, **glosa_limits}
        )
    runs, rides = _ride(study, "riders", cases)
    _draw_trade_off(study, rides)
    street = edges_along([f"s0n{i}" for i in range(settings.signals + 1)])
    window_s = (0.0, max(own["duration_s"]["0"] for own in rides.values()) + routes[0][0].cycle_s)
    for name in ("Advised", "Unadvised"):
        with study.page.figure(name.lower(), f"{name} rider on the first route.") as figure:
            plot_time_space(figure.subplots(), runs[name], street, window_s)
    glosa_stops = min(
        (own["stops"] for name, own in rides.items() if name.startswith("GLOSA")), key=np.mean
    )
    study.finding(
        "Advice gives fewer stops than SUMO's GLOSA device at its best range",
        "Change per ride:",
        below(rides["Advised"]["stops"] - glosa_stops, 0),
    )
    longer = ratio_above(rides["Advised"]["duration_s"], rides["Unadvised"]["duration_s"])
    study.finding("Without a time budget, advised trips take longer", "Ratio", longer)
    _prefix_against_exact(study, routes, "with their own cycles")
    _errors(study, settings, advised, rides["Unadvised"]["stops"].mean())
    _queues(study, settings)


def _papers_route(rng: np.random.Generator, signals: int) -> _Route:
    return [
        RouteSignal(int(rng.integers(*_SECTIONS_M)) * (i > 0), _PAPERS_CYCLE_S, _PAPERS_GREEN_S, 0)
        for i in range(signals)
    ]


def _mixed_route(rng: np.random.Generator, signals: int) -> _Route:
    """Each signal has its own cycle, green and offset. All ranges are assumed."""
    return [
        RouteSignal(
            int(rng.integers(*_SECTIONS_M)) * (i > 0),
            c,
            round(c * rng.uniform(0.35, 0.6)),
            int(rng.integers(c)),
        )
        for i, c in enumerate(rng.integers(60, 131, signals).tolist())
    ]


def _routes(
    settings: Settings, make: Callable[[np.random.Generator, int], _Route], feasible_only: bool
) -> list[_Route]:
    def is_usable(route: _Route) -> bool:
        # Setting off from a standstill costs a rider about 3 s.
        return not (
            feasible_only
            and best_ride(route, _MIN_KMH, _MAX_KMH, settings.margin_s, route[0].offset_s + 3).stops
        )

    made = (
        make(np.random.default_rng(seed), settings.signals) for seed in count(FIRST_REPORTED_SEED)
    )
    routes = list(islice(filter(is_usable, islice(made, 100 * settings.routes)), settings.routes))
    if len(routes) < settings.routes:
        raise ShingoError("margin_s: hardly any route can be ridden without a stop")
    return routes


def _advised(study: Study, settings: Settings, name: str, routes: list[_Route]) -> Case:
    # Riders have speed to spare, so that an error can go both ways.
    scene = _scene(study, name, routes, 1.3 * _MAX_KMH)
    return {
        **scene,
        "advice.share": 1,
        "advice.vehicle_class": "bicycle",
        "advice.margin_s": settings.margin_s,
    }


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


def _ride(
    study: Study, name: str, cases: Mapping[str, Case]
) -> tuple[dict[str, Run], dict[str, pd.DataFrame]]:
    recorded = crossed(list(cases.values()), [{"sim.trajectories": True}])
    runs = {label: own[0] for label, own in zip(cases, study.runs(name, recorded, 1), strict=True)}
    rides = {
        label: r.trips().assign(changes=pd.Series(speed_changes(r))).sort_index()
        for label, r in runs.items()
    }
    rows = [
        [label, *(mean_text(own[k]) for k in ("stops", "duration_s", "changes"))]
        for label, own in rides.items()
    ]
    caption = "Means over the routes, with 95% intervals. A speed change is more than 0.5 km/h."
    study.page.table(
        name, Table(caption, ["Rider", "Stops", "Trip time (s)", "Speed changes"], rows)
    )
    return runs, rides


def _papers_signals(study: Study, settings: Settings) -> None:
    study.page.heading("Signals that switch together, as in the paper")
    routes = _routes(settings, _papers_route, feasible_only=False)
    study.claim(
        "Restarting after the longest prefix passes every signal on green, on most routes",
        "shown by calculation for one street",
        "True",
        mostly([not longest_prefix_ride(route).stops for route in routes], "routes"),
    )
    prefix = {**_advised(study, settings, "together", routes), "advice.method": "prefix"}
    cases = {
        "Advised, longest prefix": prefix,
        "Unadvised": _scene(study, "together_unadvised", routes, _MAX_KMH),
    }
    ours, theirs = _ride(study, "together", cases)[1].values()
    study.claim(
        "A rider who follows it stops less often, in SUMO",
        "its purpose",
        "Change per ride:",
        below(ours["stops"] - theirs["stops"], 0),
    )
    _prefix_against_exact(study, routes, "that switch together")


def _prefix_against_exact(study: Study, routes: list[_Route], signals: str) -> None:
    costs = (
        [(len(x.stops), x.speed_changes) for x in (best_ride(r), longest_prefix_ride(r))]
        for r in routes
    )
    worse = sum(prefix > exact for exact, prefix in costs)
    claim = f"The longest prefix always gives the fewest stops and changes, on signals {signals}"
    study.finding(
        claim,
        "It is worse than the exact solver",
        never(worse, len(routes), "routes"),
    )


def _draw_trade_off(study: Study, rides: Mapping[str, pd.DataFrame]) -> None:
    with study.page.figure("trade_off", "Stops against trip time, with 95% intervals.") as figure:
        ax = figure.subplots()
        handles = []
        for (name, own), marker in zip(rides.items(), cycle("osD^v<>PX")):
            x = ratio_interval(own["duration_s"], rides["Unadvised"]["duration_s"])
            y = mean_interval(own["stops"])
            colour = {"A": "C0", "G": "C1"}.get(name[0], "black")
            handles.append(
                ax.errorbar(
                    x.value,
                    y.mean,
                    y.half_width,
                    ratio_bars([x]),
                    marker=marker,
                    color=colour,
                    lw=0.6,
                )
            )
        ax.set(xlabel="Trip time over an unadvised rider's", ylabel="Stops per ride")
        legend(ax, handles, rides, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _errors(study: Study, settings: Settings, advised: Case, unadvised_stops: float) -> None:
    once = {"advice.correct_s": 0}
    styles: dict[str, Case] = {
        "corrected": {},
        "once per section": once,
        f"once, margin {settings.wide_margin_s:g} s": {
            **once,
            "advice.margin_s": settings.wide_margin_s,
        },
    }
    errors = each("advice.speed_error", settings.speed_errors)
    parts = (study.without("advice.correct_s") if own else study for own in styles.values())
    folders = [
        part.sweep("errors", crossed([{**advised, **own}], errors), 1)["folder"]
        for part, own in zip(parts, styles.values(), strict=True)
    ]
    stops = np.array([[Run(Path(f)).trips()["stops"] for f in own] for own in folders])
    labels = [f"{error:.0%}" for error in settings.speed_errors]
    rows = [[name, *(mean_text(x) for x in own)] for name, own in zip(styles, stops, strict=True)]
    study.page.table(
        "speed_error",
        Table("Stops per ride, by the error in keeping the speed.", ["Advice", *labels], rows),
    )
    caption = "Stops against the error in keeping the advised speed, with 95% intervals."
    with study.page.figure("speed_error", caption) as figure:
        ax = figure.subplots()
        percents = 100 * np.array(settings.speed_errors)
        marked = zip(stops, "osD", strict=True)
        handles = [plot_means(ax, percents, own.T, marker=marker) for own, marker in marked]
        line = ax.axhline(unadvised_stops, color="0.5", ls="--")
        ax.set(xlabel="Speed error, standard deviation (%)", ylabel="Stops per ride")
        legend(
            ax, [*handles, line], [*styles, "unadvised"], loc="upper left", bbox_to_anchor=(0, 0.93)
        )
    study.finding(
        "With corrections, a rider stops under 0.5 times, at every speed error",
        "Stops per ride at",
        below(stops[0].T, 0.5, labels),
    )


def _queues(study: Study, settings: Settings) -> None:
    """Some of the cars on a grid follow the advice, among others that do not."""
    scene = {
        "network": "grid",
        "controller": "existing",
        "network.spacing_m": 400,
        "network.cycle_s": 60,
    }
    scene |= {"network.rows": 1, "network.duration_s": settings.duration_s, "advice.share": 0.3}
    (aware,) = study.runs("queues", [scene], settings.seeds)
    ignoring = {**scene, "advice.queue_headway_s": 0}
    (unaware,) = study.without("advice.queue_headway_s").runs("queues", [ignoring], settings.seeds)
    ours = list(map(_advised_stops, aware))
    blind = list(map(_advised_stops, unaware))
    study.finding(
        "Allowing for queues saves advised cars stops in traffic", "Ratio", ratio_below(ours, blind)
    )


def _advised_stops(run: Run) -> float:
    stops = run.trips()["stops"]
    share = run.config["advice"]["share"]
    return float(
        stops[[takes_advice(name, run.config["seed"], share) for name in stops.index]].mean()
    )
