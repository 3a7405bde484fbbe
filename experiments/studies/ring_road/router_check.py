"""The paper's figures, and a check of the theory's fastest routes against SUMO's router."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from analysis.figures.ring_theory import plot_cases, plot_per_radian, plot_radii, plot_routes
from analysis.figures.style import legend
from analysis.figures.sweeps import plot_means
from analysis.run_folder import Run
from experiments.studies.ring_road.cities import ring_city
from experiments.studies.study import Study, crossed, each
from experiments.studies.verdicts import below
from networks.params import Bounds, Count, OneOrMore, Positive
from networks.rings.speed_fields import SpeedField
from networks.rings.theory import RingTheory

_RINGS = 10
_SPOKES = 16
_RADIAL_KMH = 40.0
_RING_KMH = 60.0


@dataclass(frozen=True)
class Settings:
    radius_m: Positive
    r1_rings: OneOrMore[Annotated[int, Bounds(2, _RINGS - 1)]]
    light_trips: Count
    seeds: Count


def run(study: Study, settings: Settings) -> None:
    _papers_figures(study)
    _light_traffic(study, settings)


def _theory(radius_m: float, r1_m: float) -> RingTheory:
    ring_speed = SpeedField("saturating", _RING_KMH, knee_m=r1_m)
    return RingTheory(SpeedField(kmh=_RADIAL_KMH), ring_speed, radius_m)


def _papers_figures(study: Study) -> None:
    theory = _theory(50_000, 10_000)
    study.page.heading("The paper's figures")
    study.page.paragraph(
        "Its speed field is lost. These assume u = 40 km/h and v = 60 r² / (r² + (10 km)²) km/h."
    )
    for name, caption, plot in (
        ("per_radian", "Time to turn through a radian (its figure 4).", plot_per_radian),
        ("radii", "The three radii against the angle (its figure 9).", plot_radii),
        ("cases", "The cases at α = π (its figure 7).", plot_cases),
        ("routes", "Fastest routes between random points (its figure 10).", plot_routes),
    ):
        with study.page.figure(name, caption) as figure:
            plot(figure.subplots(), theory)


def _light_traffic(study: Study, settings: Settings) -> None:
    rings_m = np.arange(1, _RINGS + 1) * settings.radius_m / _RINGS
    knees_m = [float(rings_m[ring - 1]) for ring in settings.r1_rings]
    city = {"network": "ring_radial", "controller": "existing", "network.signals": False}
    city |= {"network.radius_m": settings.radius_m, "network.rings": _RINGS}
    city |= {"network.spokes": _SPOKES, "network.centre": False, "network.duration_s": 3600}
    city |= {"network.trips_vph": settings.light_trips, "network.ring_speed.kmh": _RING_KMH}
    city |= {"network.radial_speed.kmh": _RADIAL_KMH}
    cases = crossed([city], each("network.ring_speed.knee_m", knees_m))
    folders = study.sweep("light", cases, settings.seeds)["folder"]
    shares = [[r["share"] for r in Run(Path(f)).metrics["rings"].values()] for f in folders]
    measured = np.reshape(shares, (settings.seeds, len(knees_m), -1))
    cities = [ring_city(study, case) for case in cases]
    predicted = np.array([own.theory().ring_loads(own.radii_m, own.spokes) for own in cities])
    study.page.heading("A router check")
    numbers = range(1, predicted.shape[1] + 1)
    caption = "Each ring's share of ring flow: theory (bars) and SUMO (points, 95% intervals)."
    with study.page.figure("light_traffic", caption, columns=2, height_inches=2.2) as figure:
        axes = figure.subplots(1, len(knees_m), sharey=True, squeeze=False)[0]
        for i, ax in enumerate(axes):
            bars = ax.bar(numbers, predicted[i], color="0.8")
            points = plot_means(ax, numbers, measured[:, i], ls="", marker="o")
            ax.set(
                xlabel="Ring",
                xticks=numbers,
                title=f"r1 at ring {settings.r1_rings[i]}",
            )
        axes[0].set_ylabel("Share of ring flow")
        legend(axes[0], [bars, points], ["theory", "SUMO"])
    distances = np.abs(measured - predicted).sum(axis=2) / 2
    study.finding(
        "Router check: on empty roads, duarouter and the theory load the rings alike, within 0.1",
        "Total variation distance for r1 at",
        below(distances, 0.1, [f"ring {ring}" for ring in settings.r1_rings]),
    )
