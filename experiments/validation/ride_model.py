"""Ikuta's model of a rider who follows speed advice on empty roads."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analysis.validation import EVERYWHERE
from controllers.advice.riders import SignalAhead, advised_ride, top_speed_mps
from experiments.validation.case import Case, NotApplicable, Prediction
from networks.scenario import Route

_NAMED_ROUTES = 3
_RIDES_PER_ROUTE = 8
_RIDES_IN_ALL = 48
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over a cycle


class _Ride(NamedTuple):
    stops: float
    ride_time_s: float


def route_name(route: Route) -> str:
    return f"{route[0]} to {route[-1]}"


def ikuta(case: Case) -> Iterator[Prediction]:
    """Plan rides that leave at moments spread over the cycle, on the main routes and on all."""
    if not case.settings.advice.share:
        raise NotApplicable("nobody follows speed advice; set advice.share")
    if case.settings.sim.reroute_days:
        raise NotApplicable("it needs the routes beforehand, and these drivers choose their own")
    cycle_s = max(program.cycle_s for program in case.programs.values())
    samples = {EVERYWHERE: _sampled(case, list(case.routes), _RIDES_IN_ALL)}
    by_use = sorted(case.routes, key=lambda route: -case.routes[route] * (len(route) - 1))
    for name in map(route_name, by_use[:_NAMED_ROUTES]):
        alike = [route for route in case.routes if route_name(route) == name]
        samples[name] = _sampled(case, alike, _RIDES_PER_ROUTE)
    for place, routes in samples.items():
        rides = [_ride(case, route, k * _GOLDEN % 1 * cycle_s) for k, route in enumerate(routes)]
        for quantity, mean in zip(_Ride._fields, np.mean(rides, axis=0), strict=True):
            yield Prediction(quantity, place, mean)


def _sampled(case: Case, routes: list[Route], count: int) -> list[Route]:
    """Pick routes at even steps through their cumulative flow, from the shortest up."""
    routes = sorted(routes, key=len)
    ends_vph = np.cumsum([case.routes[route] for route in routes])
    marks_vph = (np.arange(count) + 0.5) / count * ends_vph[-1]
    return [routes[k] for k in np.searchsorted(ends_vph, marks_vph)]


def _ride(case: Case, route: Route, depart_s: float) -> _Ride:
    roads = case.scenario.roads
    advice = case.settings.advice
    first = roads.edges[route[0]].lanes[-1]
    top_mps = top_speed_mps(advice, first.speed_mps)
    ahead = []
    distance_m = first.length_m
    for turn in pairwise(route):
        connection = roads.between(*turn)[0]
        if connection.signal_id and connection.signal_id in case.programs:
            ahead.append(SignalAhead(connection.signal_id, connection.link, distance_m))
        distance_m += roads.length_inside_m(connection) + connection.target.length_m
    if not ahead:
        return _Ride(0, distance_m / top_mps)
    ride = advised_ride(ahead, case.programs, advice, depart_s, top_mps)
    last_stretch_s = (distance_m - ahead[-1].distance_m) / top_mps
    return _Ride(len(ride.stops), ride.departures_s[-1] - depart_s + last_stretch_s)
