"""Speed advice as a vehicle controller, under any fixed-time plan."""

import functools
import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from controllers.advice.prefix import longest_prefix_ride
from controllers.advice.ride import KMH_PER_MPS, Ride
from controllers.advice.solver import best_ride
from controllers.interface.methods import Pedals
from controllers.interface.observation import HALTED_MPS
from controllers.interface.settings import Advice
from networks.sumo_files.programs import Program
from networks.tables.ride_route import RouteSignal

_BICYCLE_KMH = 16.0
_SIGNALS_AHEAD = 15
_QUEUE_M = 30.0
_TOO_LATE_S = 2.0  # before the line, to correct anything
_CRAWL_MPS = 1.0
_CATCHING_UP = 1.25  # the most that is asked of a late rider, over the top speed of the plan
_Link = tuple[str, int, float, str]


@dataclass
class _Rider:
    rng: random.Random
    signals_left: int = -1  # when the speed was last set
    has_stood: bool = False
    told_s: float = 0.0
    error: float = 0.0  # of its speed on this section, as a share
    # Per signal ahead: the speed to it, and the time of arrival.
    plan: list[tuple[float, float]] = field(default_factory=list)


def takes_advice(name: str, seed: int, share: float) -> bool:
    """By name, so that the same vehicles are advised under every plan."""
    return random.Random(f"{seed} {name}").random() < share


def steady_speed_mps(distance_m: float, time_s: float, now_mps: float, accel_mps2: float) -> float:
    """The speed to change to and then hold, so as to cover a distance in a given time."""
    extra_m = distance_m - now_mps * time_s
    spare_s2 = max(time_s**2 - 2 * abs(extra_m) / accel_mps2, 0.0)
    return now_mps + math.copysign(accel_mps2 * (time_s - math.sqrt(spare_s2)), extra_m)


class SignalAhead(NamedTuple):
    signal_id: str
    link: int
    distance_m: float  # from the rider


def top_speed_mps(advice: Advice, allowed_mps: float) -> float:
    usual_kmh = _BICYCLE_KMH if advice.vehicle_class == "bicycle" else math.inf
    return min((advice.max_kmh or usual_kmh) / KMH_PER_MPS, allowed_mps)


def advised_ride(
    ahead: Sequence[SignalAhead],
    programs: Mapping[str, Program],
    advice: Advice,
    depart_s: float,
    top_mps: float,
) -> Ride:
    """Plan a ride through the longest green of each signal ahead."""
    route = [RouteSignal(0, 1, 1, 0)]  # where the rider is, as a light that is always green
    passed_m = 0.0
    for signal in ahead:
        program = programs[signal.signal_id]
        spans = program.greens(signal.link) or [(0.0, program.cycle_s)]
        start_s, green_s = max(spans, key=lambda span: span[1])
        # A green shorter than two margins is aimed at in its middle.
        spare_s = max(2 * advice.margin_s - green_s, 0.0)
        section_m = max(signal.distance_m - passed_m, 0.1)
        route.append(
            RouteSignal(section_m, program.cycle_s, green_s + spare_s, start_s - spare_s / 2)
        )
        passed_m = signal.distance_m
    max_kmh = top_mps * KMH_PER_MPS
    min_kmh = min(advice.min_kmh or max_kmh / 2, max_kmh)
    exact = functools.partial(best_ride, extra_time=advice.extra_time)
    solve = exact if advice.method == "exact" else longest_prefix_ride
    return solve(route, min_kmh, max_kmh, advice.margin_s, depart_s)


class Riders:
    """A rider is told the speed that keeps to a plan, and gets a new plan when off the old one."""

    def __init__(
        self, advice: Advice, programs: Mapping[str, Program], seed: int, pedals: Pedals
    ) -> None:
        self._advice = advice
        self._programs = programs
        self._seed = seed
        self._pedals = pedals
        self._riders: dict[str, _Rider | None] = {}

    def step(self, now_s: float, vehicle_ids: Sequence[str]) -> None:
        known = self._riders
        self._riders = {}
        for name in vehicle_ids:
            rider = self._riders[name] = known[name] if name in known else self._recruit(name)
            if rider:
                self._guide(name, rider, now_s)

    def _recruit(self, name: str) -> _Rider | None:
        is_eligible = self._pedals.vehicle_class(name) == self._advice.vehicle_class
        is_rider = is_eligible and takes_advice(name, self._seed, self._advice.share)
        return _Rider(random.Random(f"{self._seed} {name} errors")) if is_rider else None

    def _guide(self, name: str, rider: _Rider, now_s: float) -> None:
        pedals = self._pedals
        links = [x for x in pedals.next_links(name) if x[0] in self._programs and x[2] > 0]
        speed_mps = pedals.speed_mps(name)
        if speed_mps < HALTED_MPS and rider.signals_left >= 0 and not rider.has_stood:
            # Nobody should crawl away from a queue.
            rider.has_stood = True
            rider.plan = []
            pedals.hold_speed(name, -1)
        is_new_section = len(links) != rider.signals_left
        is_due = 0 < self._advice.correct_s <= now_s - rider.told_s and rider.plan
        if not (is_new_section or (is_due and links and links[0][2] > speed_mps * _TOO_LATE_S)):
            return
        rider.signals_left = len(links)
        rider.has_stood = False
        rider.told_s = now_s
        if not links:
            pedals.hold_speed(name, -1)
            return
        accel_mps2 = pedals.accel_mps2(name)
        top_mps = top_speed_mps(self._advice, pedals.allowed_mps(name))
        if is_new_section:
            # The error lasts for the section, so a correction does not average it away.
            rider.plan = rider.plan[1:]
            rider.error = max(rider.rng.gauss(0, self._advice.speed_error), -0.8)
        distance_m = links[0][2]
        if is_new_section and not self._is_on_plan(rider, now_s, distance_m):
            speeding_up_s = max(top_mps - speed_mps, 0.0) ** 2 / (2 * accel_mps2 * top_mps)
            rider.plan = self._plan(links[:_SIGNALS_AHEAD], now_s + speeding_up_s, top_mps)
        planned_mps, arrival_s = rider.plan[0]
        arrival_s = max(self._behind_queue_s(name, links[0], now_s, arrival_s), now_s + _TOO_LATE_S)
        wanted_mps = steady_speed_mps(distance_m, arrival_s - now_s, speed_mps, accel_mps2)
        # Next to the line a small error in time would ask for a large one in speed.
        wanted_mps = planned_mps if is_new_section and distance_m < _QUEUE_M else wanted_mps
        wanted_mps = min(max(wanted_mps, _CRAWL_MPS), _CATCHING_UP * top_mps)
        pedals.hold_speed(name, wanted_mps * (1 + rider.error))

    def _behind_queue_s(self, name: str, link: _Link, now_s: float, arrival_s: float) -> float:
        """Where the next green is the one aimed at, those ahead use its start."""
        program = self._programs[link[0]]
        headway_s = self._advice.queue_headway_s
        ahead = self._pedals.vehicles_ahead(name) if headway_s else 0
        if not ahead:
            return arrival_s
        for start_s, green_s in program.greens(link[1]):
            opens_s = arrival_s - (arrival_s - start_s) % program.cycle_s
            if now_s > opens_s + green_s - program.cycle_s and arrival_s <= opens_s + green_s:
                free_s = max(opens_s + headway_s, now_s) + ahead * headway_s
                return max(arrival_s, min(free_s, opens_s + green_s - self._advice.margin_s))
        return arrival_s

    def _is_on_plan(self, rider: _Rider, now_s: float, distance_m: float) -> bool:
        if not rider.plan:
            return False
        speed_mps, arrival_s = rider.plan[0]
        return abs(now_s + distance_m / speed_mps - arrival_s) <= max(self._advice.margin_s, 1.0)

    def _plan(
        self, links: Sequence[_Link], depart_s: float, top_mps: float
    ) -> list[tuple[float, float]]:
        ahead = [SignalAhead(*link[:3]) for link in links]
        ride = advised_ride(ahead, self._programs, self._advice, depart_s, top_mps)
        speeds_mps = (speed_kmh / KMH_PER_MPS for speed_kmh in ride.speeds_kmh)
        return list(zip(speeds_mps, ride.arrivals_s[1:], strict=True))
