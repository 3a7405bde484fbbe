"""Speed advice as a vehicle controller, under any fixed-time plan."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from controllers.advice.prefix import longest_prefix_ride
from controllers.advice.ride import KMH_PER_MPS
from controllers.advice.solver import best_ride
from controllers.interface.methods import Pedals
from controllers.interface.observation import HALTED_MPS
from controllers.interface.settings import Advice
from networks.sumo_files.programs import Program
from networks.tables.ride_route import RouteSignal

_BICYCLE_KMH = 16.0
_SIGNALS_AHEAD = 15
_QUEUE_M = 30.0
_Link = tuple[str, int, float, str]


@dataclass
class _Rider:
    rng: random.Random
    signals_left: int = -1  # when the speed was last set
    has_stood: bool = False
    # Per signal ahead: the speed to it, and the time of arrival.
    plan: list[tuple[float, float]] = field(default_factory=list)


def steady_speed_mps(distance_m: float, time_s: float, now_mps: float, accel_mps2: float) -> float:
    """The speed to change to and then hold, so as to cover a distance in a given time."""
    extra_m = distance_m - now_mps * time_s
    spare_s2 = max(time_s**2 - 2 * abs(extra_m) / accel_mps2, 0.0)
    return now_mps + math.copysign(accel_mps2 * (time_s - math.sqrt(spare_s2)), extra_m)


class Riders:
    """A rider is told one speed per section, and gets a new plan when off the old one."""

    def __init__(
        self, advice: Advice, programs: Mapping[str, Program], seed: int, pedals: Pedals
    ) -> None:
        self._advice, self._programs, self._seed, self._pedals = advice, programs, seed, pedals
        self._riders: dict[str, _Rider | None] = {}

    def step(self, now_s: float, vehicle_ids: Sequence[str]) -> None:
        known, self._riders = self._riders, {}
        for name in vehicle_ids:
            rider = self._riders[name] = known[name] if name in known else self._recruit(name)
            if rider:
                self._guide(name, rider, now_s)

    def _recruit(self, name: str) -> _Rider | None:
        """By name, so that the same vehicles are advised under every plan."""
        rng = random.Random(f"{self._seed} {name}")
        is_eligible = self._pedals.vehicle_class(name) == self._advice.vehicle_class
        return _Rider(rng) if is_eligible and rng.random() < self._advice.share else None

    def _guide(self, name: str, rider: _Rider, now_s: float) -> None:
        pedals = self._pedals
        links = [x for x in pedals.next_links(name) if x[0] in self._programs and x[2] > 0]
        speed_mps = pedals.speed_mps(name)
        if speed_mps < HALTED_MPS and rider.signals_left >= 0 and not rider.has_stood:
            # Nobody should crawl away from a queue.
            rider.has_stood, rider.plan = True, []
            pedals.hold_speed(name, -1)
        if len(links) == rider.signals_left:
            return
        rider.signals_left, rider.has_stood = len(links), False
        if not links:
            pedals.hold_speed(name, -1)
            return
        usual_kmh = _BICYCLE_KMH if self._advice.vehicle_class == "bicycle" else math.inf
        allowed_mps, accel_mps2 = pedals.allowed_mps(name), pedals.accel_mps2(name)
        top_mps = min((self._advice.max_kmh or usual_kmh) / KMH_PER_MPS, allowed_mps)
        rider.plan = rider.plan[1:]
        if not self._is_on_plan(rider, now_s, links[0][2]):
            speeding_up_s = max(top_mps - speed_mps, 0.0) ** 2 / (2 * accel_mps2 * top_mps)
            rider.plan = self._plan(links[:_SIGNALS_AHEAD], now_s + speeding_up_s, top_mps)
        planned_mps, arrival_s = rider.plan[0]
        wanted_mps = steady_speed_mps(links[0][2], arrival_s - now_s, speed_mps, accel_mps2)
        # Next to the line a small error in time would ask for a large one in speed.
        wanted_mps = planned_mps if links[0][2] < _QUEUE_M else wanted_mps
        error = max(rider.rng.gauss(0, self._advice.speed_error), -0.8)
        pedals.hold_speed(name, wanted_mps * (1 + error))

    def _is_on_plan(self, rider: _Rider, now_s: float, distance_m: float) -> bool:
        if not rider.plan:
            return False
        speed_mps, arrival_s = rider.plan[0]
        return abs(now_s + distance_m / speed_mps - arrival_s) <= max(self._advice.margin_s, 1.0)

    def _plan(
        self, links: Sequence[_Link], depart_s: float, top_mps: float
    ) -> list[tuple[float, float]]:
        advice, route, passed_m = self._advice, [RouteSignal(0, 1, 1, 0)], 0.0
        for signal_id, link, distance_m, _ in links:
            program = self._programs[signal_id]
            spans = program.greens(link) or [(0.0, program.cycle_s)]
            start_s, green_s = max(spans, key=lambda span: span[1])
            # A green shorter than two margins is aimed at in its middle.
            spare_s = max(2 * advice.margin_s - green_s, 0.0)
            route.append(
                RouteSignal(
                    max(distance_m - passed_m, 0.1),
                    program.cycle_s,
                    green_s + spare_s,
                    start_s - spare_s / 2,
                )
            )
            passed_m = distance_m
        max_kmh = top_mps * KMH_PER_MPS
        solve = best_ride if advice.method == "exact" else longest_prefix_ride
        min_kmh = min(advice.min_kmh or max_kmh / 2, max_kmh)
        ride = solve(route, min_kmh, max_kmh, advice.margin_s, depart_s)
        speeds_mps = (speed_kmh / KMH_PER_MPS for speed_kmh in ride.speeds_kmh)
        return list(zip(speeds_mps, ride.arrivals_s[1:], strict=True))
