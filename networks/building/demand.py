"""Seeded demand that can vary over time."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from networks.errors import ShingoError
from networks.params import Bounds, NonNegative, Positive, Share
from networks.scenario import Route
from networks.sumo_files.xml_files import element

MAX_VEHICLES = 2_000_000

Profile = tuple[tuple[NonNegative, NonNegative], ...]
"""(time in s, factor) pairs. Each factor holds until the next time, and is 1 before the first."""
Arrivals = Literal["poisson", "regular"]


@dataclass(frozen=True)
class VehicleType:
    """A car of SUMO's Krauss model."""

    length_m: Positive
    min_gap_m: NonNegative
    accel_mps2: Positive
    decel_mps2: Positive
    headway_s: Annotated[float, Bounds(0.1, 10)]
    imperfection: Share
    speed_spread: Share

    def to_element(self) -> Element:
        return element(
            "vType",
            id="car",
            length=self.length_m,
            minGap=self.min_gap_m,
            accel=self.accel_mps2,
            decel=self.decel_mps2,
            tau=self.headway_s,
            sigma=self.imperfection,
            speedDev=self.speed_spread,
        )


def check_profile(profile: Profile, where: str) -> None:
    if any(later[0] <= earlier[0] for earlier, later in pairwise(profile)):
        raise ShingoError(f"{where}: the times must increase")


def full_rate_seconds(
    profiles: Iterable[Profile], duration_s: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The times at which the profiles' product changes, and its integral up to each."""
    tables = [np.array([(0.0, 1.0), *profile]) for profile in profiles]
    changes_s = {t for table in tables for t in table[:, 0] if t < duration_s}
    times_s = np.array(sorted({0.0, duration_s, *changes_s}))
    factors = np.ones(len(times_s) - 1)
    for table in tables:
        factors *= table[np.searchsorted(table[:, 0], times_s[:-1], side="right") - 1, 1]
    return times_s, np.concatenate([[0.0], np.cumsum(factors * np.diff(times_s))])


@dataclass
class Departures:
    """Draws the departure times of one stream after another, from one seeded generator."""

    rng: np.random.Generator
    duration_s: float
    profile: Profile = ()
    arrivals: Arrivals = "poisson"
    expected_so_far: float = 0.0

    def times_s(self, flow_vph: float, own_profile: Profile = ()) -> NDArray[np.float64]:
        times_s, integral_s = full_rate_seconds((self.profile, own_profile), self.duration_s)
        due = integral_s * flow_vph / 3600
        self.expected_so_far += due[-1]
        if self.expected_so_far > MAX_VEHICLES:
            raise ShingoError(
                f"network: the demand exceeds the limit of {MAX_VEHICLES:,} vehicles; "
                "lower the flows or the duration"
            )
        if self.arrivals == "poisson":
            marks = np.sort(self.rng.uniform(0, due[-1], self.rng.poisson(due[-1])))
        else:
            marks = np.arange(self.rng.random(), due[-1], dtype=np.float64)
        return np.asarray(np.floor(np.interp(marks, due, times_s)))


def vehicle(name: str, depart_s: float, route: Route, *stops: Element) -> Element:
    return element(
        "vehicle",
        element("route", edges=route),
        *stops,
        id=name,
        type="car",
        depart=float(depart_s),
        departLane="best",
        departSpeed="max",
    )
