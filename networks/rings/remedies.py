"""Search for changes that take load off a city's busiest ring, after drivers have re-routed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from networks.arrays import Floats
from networks.rings.static_city import StaticCity

Remedy = Callable[[StaticCity, Floats], StaticCity]
"""Applies a setting from −1 to 1 on each ring."""

_SPEED_CHANGE = 0.3
_LANE_CHANGE = 0.6
_GREEN_CHANGE = 0.5
_LONGER_TRIPS = 30.0  # the penalty for them, against the same share of load
_MARGIN = 0.999  # of the mean trip, so that chance does not make it longer
_STEPS = (0.5, 0.25, 0.12, 0.06)
_SOFT_MAXIMUM = 30
_RINGS_TRIED = 6


def lower_limits(city: StaticCity, settings: Floats) -> StaticCity:
    return replace(city, ring_kmh=city.ring_kmh * (1 + _SPEED_CHANGE * np.minimum(settings, 0)))


def moved_limits(city: StaticCity, settings: Floats) -> StaticCity:
    """Up or down. The mean limit over all ring roads stays the same."""
    return replace(city, ring_kmh=_same_total(city.ring_kmh, _SPEED_CHANGE * settings, city))


def moved_lanes(city: StaticCity, settings: Floats) -> StaticCity:
    """The lane-km of ring road stay the same."""
    return replace(city, ring_lanes=_same_total(city.ring_lanes, _LANE_CHANGE * settings, city))


def moved_green(city: StaticCity, settings: Floats) -> StaticCity:
    """Between each ring and the spokes that cross it."""
    return replace(city, ring_green=city.ring_green * (1 + _GREEN_CHANGE * settings))


def system_optimum(city: StaticCity) -> StaticCity:
    """The bound on the mean trip that any change of routes can reach."""
    return replace(city, is_optimal=True)


def tolled(city: StaticCity) -> StaticCity:
    """Charge each road its marginal cost in the system optimum of the mean demand."""
    return replace(city, tolls_s=system_optimum(city).traffic().marginal_tolls_s)


def relieved(city: StaticCity, remedy: Remedy) -> StaticCity:
    """The least load per lane on the busiest ring, with a mean trip that is no longer."""
    before = city.traffic()

    def cost(settings: Floats) -> float:
        after = remedy(city, settings).traffic()
        # Several rings are nearly the busiest, and a plain maximum would not see one of them fall.
        load = np.linalg.norm(after.ring_flows_vph / before.ring_flows_vph.max(), _SOFT_MAXIMUM)
        return float(load) + _LONGER_TRIPS * max(after.trip_s / before.trip_s - _MARGIN, 0)

    settings = np.zeros(len(city.ring_kmh))
    least = cost(settings)
    for step in _STEPS:
        busiest = np.argsort(remedy(city, settings).traffic().ring_flows_vph)[-_RINGS_TRIED:]
        moves = np.eye(len(settings))[np.sort(busiest)]
        exchanges = moves[1:] - moves[:-1]
        for move in [*moves, *-moves, *exchanges, *-exchanges] * 2:
            tried = np.clip(settings + step * move, -1, 1)
            own = cost(tried)
            if own < least:
                settings = tried
                least = own
    return remedy(city, settings)


def _same_total(values: Floats, changes: Floats, city: StaticCity) -> Floats:
    changed = values * (1 + changes)
    return np.asarray(changed * (values @ city.radii_m) / (changed @ city.radii_m))
