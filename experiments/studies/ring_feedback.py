"""The feedback that Yanai's section 3 argues for, a grid as control, and remedies."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from scipy.optimize import least_squares

from analysis.figures import plot_network
from analysis.figures.style import legend, looks
from analysis.measures.rings import gini
from analysis.reports.tables import Table, number
from analysis.run_folder import Run
from experiments.config.spec import make_spec
from experiments.config.words import overrides
from experiments.studies.assignment import Commuters
from experiments.studies.study import FIRST_REPORTED_SEED, OWN_TARGET, Case, Study
from networks.grid import Grid
from networks.params import Bounds, Count, OneOrMore, Positive
from networks.ring_radial import RingRadial
from networks.rings.speed_fields import SpeedField
from networks.rings.theory import RingTheory

_LIMIT_KMH = 50.0
_CYCLE_S = 60
# Early days can lock up. Teleporting lets them end, and is counted in the tables.
_TELEPORT_S = 180


@dataclass(frozen=True)
class Settings:
    city_radius_m: Positive
    city_rings: Annotated[int, Bounds(3, 60)]
    city_spokes: Annotated[int, Bounds(3, 64)]
    demands_vph: OneOrMore[Count]
    duration_s: Positive
    days: Annotated[int, Bounds(3)]
    adaptive: str


def run(study: Study, settings: Settings) -> None:
    demands_vph = sorted(settings.demands_vph)
    cities = {f"rings_{d}": _ring_city(settings, d) for d in demands_vph}
    cities |= {f"grid_{d}": _grid_city(settings, d) for d in (demands_vph[0], demands_vph[-1])}
    lived = _live(study, settings, "days", cities)
    rings = {d: lived[f"rings_{d}"] for d in demands_vph}
    study.page.heading("Drivers who re-route")
    _convergence(study, rings)
    _feedback(study, rings, settings)
    _control(study, lived, (demands_vph[0], demands_vph[-1]))
    _remedies(study, settings, cities[f"rings_{demands_vph[-1]}"], rings[demands_vph[-1]])


def _ring_city(settings: Settings, demand_vph: int) -> Case:
    return {
        "network": "ring_radial",
        "network.radius_m": settings.city_radius_m,
        "network.rings": settings.city_rings,
        "network.spokes": settings.city_spokes,
        "network.ring_speed.shape": "constant",
        "network.ring_speed.kmh": _LIMIT_KMH,
        "network.radial_speed.kmh": _LIMIT_KMH,
        "network.trips_vph": demand_vph,
    }


def _grid_city(settings: Settings, demand_vph: int) -> Case:
    """Each junction has an equal part of the disc's area, and the road length is nearest to its."""
    radii = math.pi * (settings.city_rings + 1) + settings.city_spokes

    def mismatch(size: tuple[int, int]) -> float:
        cells = size[0] * size[1]
        return abs((2 * cells - sum(size)) * math.sqrt(math.pi / cells) - radii)

    columns, rows = min(((n, n + more) for n in range(2, 50) for more in (0, 1)), key=mismatch)
    return {
        "network": "grid",
        "network.columns": columns,
        "network.rows": rows,
        "network.spacing_m": round(settings.city_radius_m * math.sqrt(math.pi / columns / rows)),
        "network.speed_kmh": _LIMIT_KMH,
        "network.flow_vph": 0,
        "network.internal_trips_vph": demand_vph,
    }


def _live(
    study: Study, settings: Settings, name: str, cities: Mapping[str, Case]
) -> dict[str, Commuters]:
    lived = {}
    for key, case in cities.items():
        words = overrides({**case, "network.cycle_s": _CYCLE_S})
        city = make_spec(study.composer.resolve(study.composer.compose(words))).network
        assert isinstance(city, RingRadial | Grid)
        folder = study.folder / "cities" / key
        lived[key] = Commuters(city, folder, FIRST_REPORTED_SEED, settings.duration_s)
    for day in range(settings.days):
        with ThreadPoolExecutor() as pool:
            paths = list(pool.map(Commuters.next_day, lived.values()))
        cases = [
            {
                "network": "sumocfg",
                "network.path": path,
                "network.name": key,
                "controller": case.get("controller", "existing"),
                "sim.teleport": _TELEPORT_S,
            }
            for (key, case), path in zip(cities.items(), paths, strict=True)
        ]
        runs = study.without("network.").sweep(f"{name}/{day}", cases, 1)
        for commuters, folder in zip(lived.values(), runs["folder"], strict=True):
            commuters.days.append(Run(Path(folder)))
    return lived


def _settled(commuters: Commuters) -> list[Run]:
    """The last quarter of the days."""
    return commuters.days[-max(len(commuters.days) // 4, 1) :]


def _by_ring(commuters: Commuters, key: str) -> np.ndarray:
    values = [[ring[key] for ring in day.metrics["rings"].values()] for day in _settled(commuters)]
    return np.asarray(np.mean(values, axis=0))


def _trip_time_s(day: Run) -> float:
    return float(day.trips()["duration_s"].mean())


def _convergence(study: Study, rings: Mapping[int, Commuters]) -> None:
    caption = "Convergence. The gap is the time that drivers could still save by changing route."
    with study.page.figure("convergence", caption, columns=2, height_inches=2.3) as figure:
        left, right = figure.subplots(1, 2)
        for own in rings.values():
            left.plot(range(1, len(own.days) + 1), list(map(_trip_time_s, own.days)), marker="o")
            right.plot(range(2, len(own.days) + 1), 100 * np.array(own.gaps), marker="o")
        left.set(xlabel="Day", ylabel="Mean trip time (s)", ylim=0)
        right.set(xlabel="Day", ylabel="Relative gap (%)", ylim=0)
        legend(right, right.lines, [f"{demand} trips/h" for demand in rings])
    gaps = [own.gaps[-1] for own in rings.values()]
    study.claim(
        "Route choice settles, to a relative gap under 5%",
        OWN_TARGET,
        ", ".join(f"{gap:.1%} at {d} trips/h" for d, gap in zip(rings, gaps, strict=True)),
        max(gaps) < 0.05,
    )


def _fitted(radii_m: np.ndarray, speeds_kmh: np.ndarray) -> SpeedField:
    def errors_kmh(values: Any) -> np.ndarray:
        return np.asarray(SpeedField("saturating", *values)(radii_m) - speeds_kmh)

    bounds = ([1, 0, radii_m[0] / 4], [_LIMIT_KMH, _LIMIT_KMH, radii_m[-1]])
    kmh, centre_kmh, knee_m = least_squares(errors_kmh, [30, 10, radii_m[0]], bounds=bounds).x
    return SpeedField("saturating", kmh, centre_kmh, knee_m)


def _feedback(study: Study, rings: Mapping[int, Commuters], settings: Settings) -> None:
    radii_m = np.arange(1, settings.city_rings + 1) * settings.city_radius_m / settings.city_rings
    rows, busiest_m, r1s_m = [], [], []
    caption = "Settled ring speeds with the fitted v(r), and each ring's share of ring flow."
    with study.page.figure("feedback", caption, columns=2, height_inches=2.3) as figure:
        left, right = figure.subplots(1, 2)
        for i, (demand_vph, own) in enumerate(rings.items()):
            speeds_kmh, shares = 3.6 * _by_ring(own, "speed_mps"), _by_ring(own, "share")
            fit = _fitted(radii_m, speeds_kmh)
            r1s_m.append(RingTheory(SpeedField(kmh=_LIMIT_KMH), fit, radii_m[-1]).r1_m)
            busiest_m.append(radii_m[shares.argmax()])
            smooth_m = np.linspace(0, radii_m[-1], 100)
            left.plot(radii_m, speeds_kmh, "o", smooth_m, fit(smooth_m), color=f"C{i}")
            right.plot(radii_m, shares, marker="o")
            figures = (fit.centre_kmh, fit.kmh, r1s_m[-1], busiest_m[-1], shares @ radii_m)
            teleports = sum(day.metrics["teleports"] for day in _settled(own))
            rows.append([str(demand_vph), *(f"{x:.0f}" for x in figures), str(teleports)])
        left.set(xlabel="Radius (m)", ylabel="Ring speed (km/h)", ylim=0)
        right.set(xlabel="Radius (m)", ylabel="Share of ring flow", ylim=0)
        legend(right, right.lines, [f"{demand} trips/h" for demand in rings])
    header = ["Trips/h", "Fitted v(0) (km/h)", "Fitted far speed (km/h)", "r1 of the fit (m)"]
    header += ["Busiest ring (m)", "Mean ring used (m)", "Teleports"]
    caption = "Over the last quarter of the days. An r1 of 0 means that the fit has no valley."
    study.page.table("feedback", Table(caption, header, rows))
    moves = ", ".join(f"{r:.0f} m at {d} trips/h" for r, d in zip(busiest_m, rings, strict=True))
    study.claim(
        "Congestion at the centre moves the busiest ring outward as demand grows",
        "argued in section 3",
        moves,
        busiest_m[-1] > busiest_m[0],
    )
    study.claim(
        "At the highest demand the busiest ring is at the r1 of the fitted v(r)",
        "argued in section 3",
        f"busiest at {busiest_m[-1]:.0f} m; r1 of the fit {r1s_m[-1]:.0f} m",
        abs(busiest_m[-1] - r1s_m[-1]) <= radii_m[0] / 2,
    )


def _inner_flows(day: Run) -> tuple[list[float], float]:
    """Vehicles on each road between two signals, and those roads' lane-km."""
    kinds = {name: junction.kind for name, junction in day.roads.junctions.items()}
    streets = [e for e in day.roads.edges.values() if e.function == "normal"]
    inner = [e for e in streets if kinds[e.start] == kinds[e.end] == "traffic_light"]
    flows = [day.breakdown["edges"].get(e.id, {}).get("vehicles", 0) for e in inner]
    return flows, sum(e.length_m * len(e.lanes) for e in inner) / 1000


def _control(study: Study, lived: Mapping[str, Commuters], demands_vph: tuple[int, int]) -> None:
    rows, ginis = [], {}
    for demand_vph in dict.fromkeys(demands_vph):
        for shape in ("rings", "grid"):
            days = _settled(lived[f"{shape}_{demand_vph}"])
            flows = np.mean([_inner_flows(day)[0] for day in days], axis=0)
            ginis[shape, demand_vph] = gini(flows)
            time_s = float(np.mean(list(map(_trip_time_s, days))))
            figures = (_inner_flows(days[0])[1], gini(flows), flows.max() / flows.mean(), time_s)
            rows.append([shape, str(demand_vph), *map(number, figures)])
    study.page.heading("A grid as control")
    header = ["City", "Trips/h", "Lane-km", "Gini", "Busiest road / mean", "Trip time (s)"]
    study.page.table("control", Table("Cities of the same area and demand.", header, rows))
    for shape in ("rings", "grid"):
        with study.page.figure(f"map_{shape}", "Last day, at the highest demand.") as figure:
            plot_network(figure.subplots(), lived[f"{shape}_{demands_vph[1]}"].days[-1], "flow")
    study.claim(
        "Rings and spokes concentrate traffic more than a grid does, by a tenth of its Gini",
        "geometry, not demand, is the cause",
        "; ".join(
            f"Gini {ginis['rings', d]:.2f} against {ginis['grid', d]:.2f} at {d} trips/h"
            for d in demands_vph
        ),
        all(ginis["rings", d] > 1.1 * ginis["grid", d] for d in demands_vph),
    )


def _remedies(study: Study, settings: Settings, city: Case, base: Commuters) -> None:
    busiest = int(_by_ring(base, "share").argmax())
    outer = min(busiest + 2, settings.city_rings)
    changes: dict[str, Case] = {
        f"widen_ring_{busiest + 1}": {"+network.ring_lanes": {busiest + 1: 2}},
        f"faster_ring_{outer}": {"+network.ring_speed_factors": {outer: 1.4}},
        settings.adaptive: {"controller": settings.adaptive},
    }
    cities = {name: {**city, **change} for name, change in changes.items()}
    lived = {"unchanged": base, **_live(study, settings, "remedies", cities)}
    delays = {name: _by_ring(own, "delay_s_per_km")[busiest] for name, own in lived.items()}
    rows = [
        [
            name,
            number(_by_ring(own, "share")[busiest]),
            number(delays[name]),
            number(float(np.mean(list(map(_trip_time_s, _settled(own)))))),
            str(sum(day.metrics["teleports"] for day in _settled(own))),
        ]
        for name, own in lived.items()
    ]
    study.page.heading("What relieves the busiest ring")
    header = ["Change", "Its share of flow", "Its delay (s/km)", "Trip time (s)", "Teleports"]
    caption = f"Ring {busiest + 1} and the whole city after drivers have re-routed."
    study.page.table("remedies", Table(caption, header, rows))
    style = looks(lived)
    with study.page.figure("remedies", "Each ring's delay after each change.") as figure:
        ax = figure.subplots()
        for name, own in lived.items():
            ax.plot(
                range(1, settings.city_rings + 1), _by_ring(own, "delay_s_per_km"), **style[name]
            )
        ax.set(
            xlabel="Ring", ylabel="Delay (s/km)", ylim=0, xticks=range(1, settings.city_rings + 1)
        )
        legend(ax, ax.lines, lived)
    for name in changes:
        study.claim(
            f"{name} cuts the busiest ring's delay by a tenth or more",
            OWN_TARGET,
            f"{delays[name]:.0f} against {delays['unchanged']:.0f} s/km",
            delays[name] <= 0.9 * delays["unchanged"],
        )
