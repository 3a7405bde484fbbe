"""A city of ring roads and spokes, with trips spread evenly over its area."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
from numpy.typing import NDArray

from networks.building.blueprint import Blueprint
from networks.building.demand import Departures
from networks.building.generated import Generated, Trips
from networks.building.routing import fastest_routes
from networks.errors import ShingoError
from networks.params import Bounds, NonNegative, Positive
from networks.rings.ring_roads import RING_TAG
from networks.rings.speed_fields import SpeedField
from networks.rings.theory import RingTheory

if TYPE_CHECKING:
    from networks.rings.static_city import StaticCity

CENTRE = "centre"

_ARC_STEP_RAD = math.radians(1.5)
_SHORTEST_ROAD_M = 30.0
_LaneCount = Annotated[int, Bounds(1, 5)]


@dataclass(frozen=True)
class RingRadial(Generated):
    radius_m: Annotated[float, Bounds(50, 200_000)]
    rings: Annotated[int, Bounds(1, 60)]
    spokes: Annotated[int, Bounds(3, 64)]
    centre: bool
    signals: bool
    lanes: _LaneCount
    ring_lanes: dict[int, _LaneCount]
    radial_speed: SpeedField
    ring_speed: SpeedField
    ring_speed_factors: dict[int, Positive]
    trips_vph: NonNegative

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("ring_lanes", "ring_speed_factors"):
            if any(not 1 <= ring <= self.rings for ring in getattr(self, key)):
                raise ShingoError(f"network.{key}: rings are numbered from 1 to {self.rings}")
        if self.spacing_m * min(1, 2 * math.pi / self.spokes) < _SHORTEST_ROAD_M:
            raise ShingoError(
                f"network.radius_m: {self.rings} rings and {self.spokes} spokes in "
                f"{self.radius_m:g} m leave roads shorter than {_SHORTEST_ROAD_M:g} m"
            )
        for ring in range(1, self.rings + 1):
            if self.ring_kmh(ring) <= 0:
                radius_m = ring * self.spacing_m
                raise ShingoError(f"network.ring_speed: zero on ring {ring}, at {radius_m:g} m")
            if ring > 1 or self.centre:
                self._spoke_kmh(ring)

    @property
    def spacing_m(self) -> float:
        return self.radius_m / self.rings

    @property
    def radii_m(self) -> NDArray[np.float64]:
        return np.arange(1.0, self.rings + 1) * self.spacing_m

    def theory(self) -> RingTheory:
        """Yanai's theory of this city. Between its rings, the ring speed is interpolated."""
        rings_kmh = [self.ring_kmh(ring) for ring in range(1, self.rings + 1)]
        ring_speed = functools.partial(np.interp, xp=self.radii_m, fp=rings_kmh)
        return RingTheory(self.radial_speed, ring_speed, self.radii_m[-1], self.centre)

    def ring_kmh(self, ring: int) -> float:
        return float(self.ring_speed(ring * self.spacing_m)) * self.ring_speed_factors.get(ring, 1)

    def draw(self, blueprint: Blueprint) -> None:
        kind = "traffic_light" if self.signals else "priority"
        if self.centre:
            blueprint.node(CENTRE, 0, 0, kind)
        for ring in range(1, self.rings + 1):
            for spoke in range(self.spokes):
                here = self._name(ring, spoke)
                blueprint.node(here, *self._point(ring, spoke), kind)
                self._draw_arc(blueprint, ring, spoke)
                if ring > 1 or self.centre:
                    inner = self._name(ring - 1, spoke) if ring > 1 else CENTRE
                    blueprint.street(inner, here, self._spoke_kmh(ring), self.lanes)

    def trips(self, departures: Departures, net_file: Path, folder: Path) -> Trips:
        return fastest_routes(net_file, self.journeys(departures), folder)

    def ring_weights(self) -> NDArray[np.float64]:
        """The share of the disc that is nearest to each ring."""
        borders = np.array([0, *(np.arange(1, self.rings) + 0.5), self.rings]) / self.rings
        return np.asarray(np.diff(borders**2))

    def static_city(self) -> "StaticCity":
        """Describe this city for static assignment."""
        from networks.rings.static_city import StaticCity

        rings = range(1, self.rings + 1)
        return StaticCity(
            self.radius_m,
            self.spokes,
            np.array([self.ring_kmh(ring) for ring in rings]),
            np.array([self._spoke_kmh(max(ring, 2 - self.centre)) for ring in rings]),
            np.array([self.ring_lanes.get(ring, self.lanes) for ring in rings], np.float64),
            self.lanes,
            np.full(self.rings, float(self.signals)),
            self.centre,
            self.ring_weights(),
            self.trips_vph,
        )

    def journeys(self, departures: Departures) -> Iterator[tuple[float, str, str]]:
        """Both ends are uniform over the disc, moved to the nearest junction on a ring."""
        names = [self._name(r + 1, s) for r in range(self.rings) for s in range(self.spokes)]
        weights = np.repeat(self.ring_weights() / self.spokes, self.spokes)
        times_s = departures.times_s(self.trips_vph)
        ends = np.zeros((len(times_s), 2), dtype=np.int64)
        while (same := ends[:, 0] == ends[:, 1]).any():
            ends[same] = departures.rng.choice(len(names), (int(same.sum()), 2), p=weights)
        for depart_s, (origin, destination) in zip(times_s, ends, strict=True):
            yield depart_s, names[origin], names[destination]

    def _draw_arc(self, blueprint: Blueprint, ring: int, spoke: int) -> None:
        pieces = math.ceil(2 * math.pi / self.spokes / _ARC_STEP_RAD)
        points = [self._point(ring, spoke + i / pieces) for i in range(pieces + 1)]
        shape = [f"{x:.2f},{y:.2f}" for x, y in points]
        a, b = self._name(ring, spoke), self._name(ring, spoke + 1)
        road = (self.ring_kmh(ring), self.ring_lanes.get(ring, self.lanes), {RING_TAG: ring})
        blueprint.edge(a, b, *road, shape=shape, priority=2)
        blueprint.edge(b, a, *road, shape=shape[::-1], priority=2)

    def _spoke_kmh(self, outer_ring: int) -> float:
        """The one speed that takes as long between two rings as u(r) does."""
        radii_m = (outer_ring - 1 + (np.arange(200) + 0.5) / 200) * self.spacing_m
        points_m = [r for r, _ in self.radial_speed.table if radii_m[0] <= r <= radii_m[-1]]
        probes_m = np.array([*radii_m, *points_m, outer_ring * self.spacing_m])
        stopped = self.radial_speed(probes_m) <= 0
        if stopped.any():
            raise ShingoError(
                f"network.radial_speed: zero on the spokes, at {probes_m[stopped][0]:.0f} m"
            )
        return float(1 / np.mean(1 / self.radial_speed(radii_m)))

    def _name(self, ring: int, spoke: int) -> str:
        return f"r{ring}s{spoke % self.spokes}"

    def _point(self, ring: int, spoke: float) -> tuple[float, float]:
        angle_rad = 2 * math.pi * spoke / self.spokes
        radius_m = ring * self.spacing_m
        return radius_m * math.cos(angle_rad), radius_m * math.sin(angle_rad)
