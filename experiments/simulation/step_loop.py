"""Step a simulation to its end."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from experiments.simulation.backend import Sumo, vehicle_reader
from experiments.simulation.stops import Stops

Actor = Callable[[float, Sequence[str], Sequence[float]], None]
"""Called before each step with the time in s, and the vehicles' ids and speeds in m/s."""
Progress = Callable[[float], None]

_PROGRESS_PERIOD_S = 30.0
_LONGEST_LOCK_S = 86400.0


@dataclass(frozen=True)
class Outcome:
    end_s: float
    step_s: float
    longest_standstill_s: float  # of any vehicle, at the end
    sumo_step_s: float
    control_s: float
    cut_short: bool  # it had no end time, and was stopped because nothing moved any more
    arrived_before: int  # in the run that a saved state comes from
    never_called: list[str]  # vehicles that depart only when someone boards, and nobody did
    discarded: int  # vehicles that SUMO loaded, and dropped before they entered
    vehicle_classes: dict[str, str]  # by type


def run_steps(
    sumo: Sumo,
    actors: Sequence[Actor],
    end_s: float | None,
    locked_after_s: float,
    stops: Stops,
    progress: Progress,
) -> Outcome:
    """Run until `end_s`; without one, until all have arrived.

    If nothing moves any more, it goes on until all the demand is due, so that all of it counts.
    """
    simulation, vehicle = sumo.simulation, sumo.vehicle
    now_s, step_s = simulation.getTime(), simulation.getDeltaT()
    vehicle_ids: Sequence[str] = vehicle.getIDList()
    standing_s_of, speed_of = (vehicle_reader(sumo, x) for x in ("getWaitingTime", "getSpeed"))
    speeds_mps = list(map(speed_of, vehicle_ids))
    sumo_step_s = control_s = 0.0
    next_check_s, locked_since_s, cut_short = now_s, math.inf, False
    arrived_before = _total(sumo, "vehicles.inserted") - _total(sumo, "vehicles.running")
    while now_s < end_s if end_s is not None else simulation.getMinExpectedNumber() > 0:
        started = time.perf_counter()
        for actor in actors:
            actor(now_s, vehicle_ids, speeds_mps)
        decided = time.perf_counter()
        sumo.simulationStep()
        sumo_step_s += time.perf_counter() - decided
        control_s += decided - started
        vehicle_ids = vehicle.getIDList()
        speeds_mps = list(map(speed_of, vehicle_ids))
        stops.note(now_s, vehicle_ids, speeds_mps)
        now_s = simulation.getTime()
        if now_s >= next_check_s:
            next_check_s = now_s + _PROGRESS_PERIOD_S
            progress(now_s)
            if end_s is None and _is_locked(sumo, vehicle_ids, locked_after_s):
                locked_since_s = min(locked_since_s, now_s)
                if cut_short := not _is_more_due(sumo) or now_s > locked_since_s + _LONGEST_LOCK_S:
                    break
    people_s = map(sumo.person.getWaitingTime, _walkers(sumo))
    longest_s = max([*map(standing_s_of, vehicle_ids), *people_s], default=0.0)
    uncalled = _never_called(sumo)
    return Outcome(
        now_s,
        step_s,
        longest_s,
        sumo_step_s,
        control_s,
        cut_short,
        arrived_before,
        uncalled,
        _discarded(sumo),
        _classes(sumo),
    )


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
