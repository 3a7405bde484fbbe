"""The figures of Yanai's paper, for any speed field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap

from analysis.figures.style import SERIES, legend
from networks.rings.theory import RingTheory


def plot_per_radian(ax: Axes, theory: RingTheory) -> None:
    radii_m = np.linspace(0.03, 1, 300) * theory.radius_m
    ax.plot(radii_m / 1000, theory.per_radian_s(radii_m) / 60)
    for valley_m in theory.valleys_m:
        ax.plot(valley_m / 1000, theory.per_radian_s(valley_m) / 60, "ko")
    ax.set(xlabel="Radius r (km)", ylabel="r / v(r) (min per radian)", xlim=0, ylim=0)


def plot_radii(ax: Axes, theory: RingTheory) -> None:
    angles = np.linspace(0.01, 2 * np.pi, 600)
    radii_m = (np.full_like(angles, theory.r1_m), theory.r2_m(angles), theory.r3_m(angles))
    for values_m, dash in zip(radii_m, ("-", "--", ":"), strict=True):
        ax.plot(angles, values_m / 1000, ls=dash)
    ax.set(xlabel="Angle α (rad)", ylabel="Radius (km)", ylim=(0, theory.radius_m / 1000))
    legend(ax, ax.lines, ["r1", "r2", "r3"])


def plot_cases(ax: Axes, theory: RingTheory, alpha: float = np.pi) -> None:
    q_m, p_m = np.meshgrid(*[np.linspace(0, theory.radius_m, 400)] * 2)
    case = np.where(p_m <= q_m, theory.routes(p_m, q_m, alpha).case, "")
    numbers = np.ma.masked_array(np.searchsorted(list("abcde"), case), case == "")
    size_km = theory.radius_m / 1000
    colours = ListedColormap(SERIES[:5])
    ax.imshow(
        numbers, colours, vmin=0, vmax=4, origin="lower", extent=(0, size_km, 0, size_km), alpha=0.5
    )
    for letter in sorted(set(case.ravel()) - {""}):
        centre = (float(values_m[case == letter].mean()) / 1000 for values_m in (q_m, p_m))
        ax.annotate(letter, (next(centre), next(centre)), ha="center", va="center")
    ax.set(xlabel="Outer end q (km)", ylabel="Inner end p (km)")


def plot_routes(ax: Axes, theory: RingTheory, count: int = 250) -> None:
    """Between seeded points, uniform over the disc."""
    rng = np.random.default_rng(0)
    p_m, q_m = theory.radius_m * np.sqrt(rng.random((2, count)))
    starts, turns = rng.uniform(-np.pi, np.pi, (2, count))
    rings_m = theory.routes(p_m, q_m, np.abs(turns)).ring_m
    radii_km = np.column_stack((p_m, np.tile(rings_m[:, None], 40), q_m)) / 1000
    angles = starts[:, None] + turns[:, None] * np.array([0, *np.linspace(0, 1, 40), 1])
    points = np.stack((radii_km * np.cos(angles), radii_km * np.sin(angles)), axis=-1)
    ax.add_collection(LineCollection(list(points), colors="black", linewidths=0.4, alpha=0.3))
    ax.autoscale()
    ax.set(xlabel="East (km)", ylabel="North (km)", aspect="equal")
