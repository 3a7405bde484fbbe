"""Step a simulation to its end."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from experiments.simulation.backend import Sumo, vehicle_reader
from experiments.simulation.recording import Record

Actor = Callable[[float, Sequence[str], Sequence[float]], None]
"""Called before each step with the time in s, and the vehicles' ids and speeds in m/s."""
Progress = Callable[[float], None]

_PROGRESS_PERIOD_S = 30.0
_LONGEST_LOCK_S = 86400.0
_QUEUE_GAP_M = 10.0


@dataclass(frozen=True)
class Ending:
    """When a run is over. Without `end_s`, or when it `drains`, that is once all have arrived."""

    end_s: float | None
    drains: bool
    locked_after_s: float  # an open end is cut short once everyone has stood for so long

    def is_open(self, now_s: float) -> bool:
        return self.end_s is None or (self.drains and now_s >= self.end_s)


@dataclass(frozen=True)
class Outcome:
    end_s: float
    step_s: float
    longest_standstill_s: float  # of anyone in traffic, at the end
    longest_at_stop_s: float  # the same of vehicles at a planned stop, or behind one
    sumo_step_s: float
    control_s: float
    cut_short: bool  # it had an open end, and was stopped because nothing moved any more
    arrived_before: int  # in the run that a saved state comes from
    never_called: list[str]  # vehicles that depart only when someone boards, and nobody did
    discarded: int  # vehicles that SUMO loaded, and dropped before they entered
    vehicle_classes: dict[str, str]  # by type


def run_steps(
    sumo: Sumo, actors: Sequence[Actor], ending: Ending, record: Record, progress: Progress
) -> Outcome:
    """Step until the ending. A run that locks up goes on until all its demand is due."""
    simulation = sumo.simulation
    vehicle = sumo.vehicle
    arrived_before = _total(sumo, "vehicles.inserted") - _total(sumo, "vehicles.running")
    now_s = next_check_s = simulation.getTime()
    vehicle_ids, speeds_mps = vehicles_now(sumo)
    sumo_step_s = control_s = 0.0
    locked_since_s = math.inf
    cut_short = False

    def goes_on() -> bool:
        if ending.is_open(now_s):
            return not cut_short and simulation.getMinExpectedNumber() > 0
        return bool(now_s < ending.end_s)

    while goes_on():
        if ending.drains and ending.end_s is not None and now_s >= ending.end_s:
            simulation.setScale(0)  # ends the flows that no time in their file could
        started = time.perf_counter()
        for actor in actors:
            actor(now_s, vehicle_ids, speeds_mps)
        decided = time.perf_counter()
        sumo.simulationStep()
        sumo_step_s += time.perf_counter() - decided
        control_s += decided - started

        vehicle_ids, speeds_mps = vehicles_now(sumo)
        record(now_s, vehicle_ids, speeds_mps)
        now_s = simulation.getTime()

        if now_s >= next_check_s:
            next_check_s = now_s + _PROGRESS_PERIOD_S
            progress(now_s)
            if ending.is_open(now_s) and _is_locked(sumo, vehicle_ids, ending.locked_after_s):
                locked_since_s = min(locked_since_s, now_s)
                cut_short = not _is_more_due(sumo) or now_s > locked_since_s + _LONGEST_LOCK_S

    stood_s = {name: vehicle.getWaitingTime(name) for name in vehicle_ids}
    at_stops = _held_by_stops(sumo, stood_s)
    in_traffic_s = [stood_s[name] for name in stood_s.keys() - at_stops]
    in_traffic_s += map(sumo.person.getWaitingTime, _walkers(sumo))
    return Outcome(
        end_s=now_s,
        step_s=simulation.getDeltaT(),
        longest_standstill_s=max(in_traffic_s, default=0.0),
        longest_at_stop_s=max((stood_s[name] for name in at_stops), default=0.0),
        sumo_step_s=sumo_step_s,
        control_s=control_s,
        cut_short=cut_short,
        arrived_before=arrived_before,
        never_called=_never_called(sumo),
        discarded=_discarded(sumo),
        vehicle_classes=_classes(sumo),
    )


def vehicles_now(sumo: Sumo) -> tuple[Sequence[str], Sequence[float]]:
    """The ids of the vehicles in the network, and their speeds in m/s."""
    vehicle_ids = sumo.vehicle.getIDList()
    return vehicle_ids, list(map(vehicle_reader(sumo, "getSpeed"), vehicle_ids))


def _held_by_stops(sumo: Sumo, stood_s: Mapping[str, float]) -> set[str]:
    """The vehicles at a planned stop, those that wait for their place, and the queue behind."""
    vehicle = sumo.vehicle

    def next_stop(name: str) -> tuple[str, str, float] | None:
        stops = vehicle.getStops(name, 1)
        return (vehicle.getRoadID(name), stops[0].lane, stops[0].endPos) if stops else None

    held = set(filter(vehicle.isStopped, stood_s))
    if not held:
        return held
    occupied = set(filter(None, map(next_stop, held)))
    standing = [name for name in stood_s if stood_s[name] and name not in held]
    held.update(name for name in standing if next_stop(name) in occupied)
    followers = defaultdict(list)
    for name in standing:
        leader, gap_m = vehicle.getLeader(name, _QUEUE_GAP_M) or ("", 0.0)
        if gap_m <= _QUEUE_GAP_M:
            followers[leader].append(name)
    pending = list(held)
    while pending:
        behind = followers.pop(pending.pop(), [])
        held.update(behind)
        pending += behind
    return held


def _total(sumo: Sumo, name: str) -> int:
    return int(sumo.simulation.getParameter("", f"stats.{name}"))


def _classes(sumo: Sumo) -> dict[str, str]:
    return {name: sumo.vehicletype.getVehicleClass(name) for name in sumo.vehicletype.getIDList()}


def _discarded(sumo: Sumo) -> int:
    waiting = len(sumo.vehicle.getLoadedIDList()) - _total(sumo, "vehicles.running")
    return _total(sumo, "vehicles.loaded") - _total(sumo, "vehicles.inserted") - waiting


def _is_more_due(sumo: Sumo) -> bool:
    present = ("vehicles.running", "vehicles.waiting", "persons.running")
    return bool(sumo.simulation.getMinExpectedNumber() > sum(_total(sumo, x) for x in present))


def _never_called(sumo: Sumo) -> list[str]:
    """Those that have no departure time, and so no departure delay."""
    vehicle = sumo.vehicle
    started = {*vehicle.getIDList(), *sumo.simulation.getPendingVehicles()}
    return [
        name
        for name in vehicle.getLoadedIDList()
        if name not in started
        and vehicle.getDeparture(name) < 0
        and vehicle.getDepartDelay(name) == 0
    ]


def _is_locked(sumo: Sumo, vehicle_ids: Sequence[str], locked_after_s: float) -> bool:
    """Everyone has stood for long, apart from vehicles at a planned stop."""
    stuck = [sumo.vehicle.getWaitingTime(name) >= locked_after_s for name in vehicle_ids]
    if not all(
        is_stuck or sumo.vehicle.isStopped(name)
        for name, is_stuck in zip(vehicle_ids, stuck, strict=True)
    ):
        return False
    if any(stuck):
        return True
    people = sumo.person.getIDList()
    is_last_hope = sumo.simulation.getMinExpectedNumber() <= len(people) + len(vehicle_ids)
    return (
        bool(people)
        and is_last_hope
        and all(sumo.person.getWaitingTime(name) >= locked_after_s for name in people)
    )


def _walkers(sumo: Sumo) -> list[str]:
    walking = 2  # SUMO's number for that kind of stage
    return [name for name in sumo.person.getIDList() if sumo.person.getStage(name).type == walking]
