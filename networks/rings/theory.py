"""Yanai's fastest routes in a city of rings and spokes. It needs no SUMO."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from networks.arrays import Floats
from networks.errors import ShingoError

Field = Callable[[Floats], ArrayLike]
"""Speeds in km/h at radii in m."""

_CELLS = 20_000
_ANGLES = 360
_DENSE_ENDS = 120


class Routes(NamedTuple):
    ring_m: Floats  # the radius at which each route turns through its angle; 0 is the centre
    time_s: Floats
    case: NDArray[np.str_]  # the paper's a to e


class RingTheory:
    """A fastest route goes along a spoke, round one ring, and along another spoke.

    Rings exist at every radius up to `radius_m`. The centre can be crossed if `centre` says so,
    by default when v(0) > 0.
    """

    def __init__(self, u: Field, v: Field, radius_m: float, centre: bool | None = None) -> None:
        self.radius_m = radius_m
        self._v = v
        self._nodes_m = np.linspace(0, radius_m, _CELLS + 1)
        middles_m = (self._nodes_m[1:] + self._nodes_m[:-1]) / 2
        radial_mps = _speeds_mps(u, middles_m, "u")
        if not radial_mps.all():
            raise ShingoError(f"u(r) is zero at {middles_m[radial_mps.argmin()]:g} m")
        cells_s = np.diff(self._nodes_m) / radial_mps
        self._from_centre_s = np.append(0.0, np.cumsum(cells_s))
        self._has_centre = _speeds_mps(v, np.zeros(1), "v")[0] > 0 if centre is None else centre
        # A route's time is level in r where this slope is 0 or ∓2/α, and least where it rises.
        slope = np.diff(np.minimum(self.per_radian_s(self._nodes_m[1:]), 1e15)) / cells_s[1:]
        is_rising = np.diff(slope) > 1e-10 * (1 + np.abs(slope[1:]))
        ends = np.flatnonzero(np.diff(np.concatenate(([0], is_rising, [0])))).reshape(-1, 2)
        self._rises = [(slope[a : b + 1], middles_m[1:][a : b + 1]) for a, b in ends]

    def per_radian_s(self, radius_m: ArrayLike) -> Floats:
        """r / v(r): the time to turn through one radian."""
        r = np.asarray(radius_m, dtype=np.float64)
        speeds_mps = _speeds_mps(self._v, r, "v")
        times_s = np.divide(r, speeds_mps, out=np.full(r.shape, np.inf), where=speeds_mps > 0)
        return np.where(r == 0, 0.0 if self._has_centre else np.inf, times_s)

    @property
    def valleys_m(self) -> list[float]:
        """Every local minimum of r / v(r) between the centre and the edge."""
        return [float(np.interp(0, h, r)) for h, r in self._rises if h[0] < 0 <= h[-1]]

    @property
    def r1_m(self) -> float:
        """The deepest valley. Without one it is 0 if r / v(r) rises, else infinite."""
        valleys_m = self.valleys_m
        if valleys_m:
            return valleys_m[int(self.per_radian_s(valleys_m).argmin())]
        near_s, far_s = self.per_radian_s(self._nodes_m[[1, -1]])
        return 0.0 if near_s <= far_s else np.inf

    def r2_m(self, alpha: ArrayLike) -> Floats:
        """The ring to which trips wholly inside r1 go out; 0 if they never do."""
        return self._beside_r1(-2 / np.asarray(alpha, dtype=np.float64))

    def r3_m(self, alpha: ArrayLike) -> Floats:
        """The ring to which trips wholly outside r1 come in; infinite if they never do."""
        return self._beside_r1(2 / np.asarray(alpha, dtype=np.float64))

    def routes(
        self, p_m: ArrayLike, q_m: ArrayLike, alpha: ArrayLike, rings_m: ArrayLike | None = None
    ) -> Routes:
        """The fastest routes between radii p and q across an angle α from 0 to 2π.

        With `rings_m` only those rings exist, and the centre if it can be crossed.
        """
        a, b, angle = np.broadcast_arrays(*(np.asarray(x, float) for x in (p_m, q_m, alpha)))
        p = np.minimum(a, b).ravel()
        q = np.maximum(a, b).ravel()
        shape = a.shape
        angle = angle.ravel()
        if not ((p >= 0) & (q <= self.radius_m) & (angle >= 0) & (angle <= 2 * np.pi)).all():
            raise ShingoError(f"radii must be from 0 to {self.radius_m:g} m, and angles up to 2π")
        p_s = self._spoke_s(p)
        q_s = self._spoke_s(q)
        best_m = p.copy()
        best_s = np.where(angle == 0, q_s - p_s, np.inf)
        for rows, r in self._candidates(p, q, angle, rings_m):
            r_s = self._spoke_s(r)
            round_s = angle[rows] * np.minimum(self.per_radian_s(r), 1e300)
            time_s = np.abs(p_s[rows] - r_s) + np.abs(q_s[rows] - r_s) + round_s
            is_better = time_s < best_s[rows] - 1e-9
            best_m[rows] = np.where(is_better, r, best_m[rows])
            best_s[rows] = np.where(is_better, time_s, best_s[rows])
        at_an_end = [best_m == p, best_m == q]
        outward = (best_m < self.r1_m) & at_an_end[1]
        case = np.select([best_m > q, best_m < p, outward, *at_an_end], list("bcded"), "a")
        case[np.isclose(best_m, self.r1_m) & (p <= best_m) & (best_m <= q)] = "a"
        best_s[best_s > 1e100] = np.inf
        return Routes(best_m.reshape(shape), best_s.reshape(shape), case.reshape(shape))

    def ring_loads(
        self, rings_m: ArrayLike, spokes: int | None = None, most_angle: float = np.pi
    ) -> Floats:
        """Each ring's share of ring flow, in vehicle-km per km, where only these rings exist.

        Ends are uniform over the disc and moved to the nearest ring. Angles are uniform up to
        `most_angle`, or are those between `spokes` evenly spaced spokes.
        """
        rings = np.asarray(rings_m, dtype=np.float64)
        weights = np.diff(np.array([0, *(rings[1:] + rings[:-1]) / 2, self.radius_m]) ** 2)
        angles = (np.arange(_ANGLES) + 0.5) / _ANGLES * most_angle
        if spokes:
            angles = np.minimum(np.arange(spokes), np.arange(spokes, 0, -1)) * 2 * np.pi / spokes
        used_m = self.routes(rings[:, None, None], rings[:, None], angles, rings).ring_m
        turned = weights[:, None, None] * weights[:, None] * angles
        return _shares(np.array([turned[used_m == ring].sum() for ring in rings]))

    def dense_ring_loads(self, borders_m: ArrayLike, most_angle: float = np.pi) -> Floats:
        """The share of ring flow between each two borders, where a ring exists at every radius."""
        even = (np.arange(_DENSE_ENDS) + 0.5) / _DENSE_ENDS
        ends_m = even * self.radius_m
        angles = even * most_angle
        used_m = self.routes(ends_m[:, None, None], ends_m[:, None], angles).ring_m
        turned = ends_m[:, None, None] * ends_m[:, None] * angles * (used_m > 0)
        return _shares(np.histogram(used_m, np.asarray(borders_m), weights=turned)[0])

    def _spoke_s(self, radius_m: Floats) -> Floats:
        return np.asarray(np.interp(radius_m, self._nodes_m, self._from_centre_s))

    def _beside_r1(self, slope: Floats) -> Floats:
        r1_m = self.r1_m
        own = [(h, r) for h, r in self._rises if r[0] <= min(r1_m, self._nodes_m[-2]) <= r[-1]]
        if own:
            return np.asarray(np.interp(slope, *own[0], left=0.0, right=np.inf))
        at_centre = self.per_radian_s(self._nodes_m[1]) / self._from_centre_s[1]
        return np.where((slope < 0) | ((r1_m == 0) & (slope < at_centre)), 0.0, np.inf)

    def _candidates(
        self, p: Floats, q: Floats, angle: Floats, rings_m: ArrayLike | None
    ) -> Iterator[tuple[slice | NDArray[np.intp], Floats]]:
        """(rows, radius) for every radius at which the time of those rows can be least."""
        everyone = slice(None)
        if rings_m is not None:
            yield from ((everyone, r) for r in np.append(rings_m, 0.0)[:, None])
            return
        yield from ((everyone, r) for r in (p, q))
        fixed_m = np.array([*self.valleys_m, 0.0, self._nodes_m[1], self.radius_m])
        yield from ((everyone, r) for r in fixed_m[:, None])
        steepness = 2 / np.maximum(angle, 1e-300)
        for h, r in self._rises:
            for slope, may_help in ((-steepness, q < r[-1]), (steepness, p > r[0])):
                rows = np.flatnonzero(may_help & (h[0] <= slope) & (slope <= h[-1]))
                yield rows, np.asarray(np.interp(slope[rows], h, r))


def _speeds_mps(field: Field, radii_m: Floats, name: str) -> Floats:
    speeds_kmh = np.broadcast_to(np.asarray(field(radii_m), dtype=np.float64), radii_m.shape)
    wrong = ~(np.isfinite(speeds_kmh) & (speeds_kmh >= 0))
    if wrong.any():
        raise ShingoError(f"{name}(r) is {speeds_kmh[wrong][0]:g} km/h at {radii_m[wrong][0]:g} m")
    return speeds_kmh / 3.6


def _shares(loads: Floats) -> Floats:
    return np.asarray(loads / (loads.sum() or 1.0))
