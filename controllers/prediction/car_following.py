"""Simulate the cars before one signal under many schedules at once. It needs no SUMO."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from controllers.compiled import compiled
from controllers.prediction.assignment import Car
from controllers.prediction.layout import Fact, Relation
from networks.arrays import Flags, Floats

_FAR_M = 1e6
_GAP_TO_CROSS_S = 3.0  # a yielding car waits for a foe that is this near the stop line
_IN_JUNCTION_M = 10.0


class CarModel(NamedTuple):
    """Krauss's model, as SUMO uses it; or with `sensitivity` above 0 Bando's optimal-velocity
    model, dv/dt = a (V(Δx) − v), with V(Δx) rising as tanh((Δx − spacing) / width)."""

    step_s: float = 1.0
    spacing_m: float = 7.0
    accel_mps2: float = 2.0  # what SUMO's default car achieves on average, as it dawdles
    decel_mps2: float = 4.5
    headway_s: float = 1.1
    sensitivity: float = 0.0
    width_m: float = 1.0


class Cost(IntEnum):
    """Columns of the costs of a schedule, each summed over cars by weight."""

    IMPULSE = 0  # the force that holds a car back, over time, per unit mass; m/s
    DELAY = 1  # s
    STOPS = 2


COST_COLUMNS = len(Cost)


@compiled
def optimal_speed(headway_m: float, top_mps: float, spacing_m: float, width_m: float) -> float:
    """Bando's V(Δx): 0 at no distance, and `top_mps` at infinity."""
    floor = math.tanh(spacing_m / width_m)
    rise = math.tanh((max(headway_m, 0.0) - spacing_m) / width_m)
    return top_mps * (rise + floor) / (1 + floor)


@compiled
def _safe_speed(gap_m: float, leader_mps: float, decel_mps2: float, headway_s: float) -> float:
    reaction = decel_mps2 * headway_s
    return -reaction + math.sqrt(reaction**2 + leader_mps**2 + 2 * decel_mps2 * max(gap_m, 0.0))


@compiled
def leaders(cars: Floats, facts: Floats) -> np.ndarray:
    """The row of the car that each follows, or −1. A queue of k lanes takes turns."""
    found = np.full(len(cars), -1)
    for i in range(len(cars)):
        m = int(cars[i, Car.MOVEMENT])
        to_skip = int(facts[Fact.LANES, m]) - 1
        for j in range(i - 1, -1, -1):
            if facts[Fact.QUEUE, int(cars[j, Car.MOVEMENT])] == facts[Fact.QUEUE, m]:
                if to_skip == 0:
                    found[i] = j
                    break
                to_skip -= 1
    return found


@compiled
def simulate(
    cars: Floats,
    facts: Floats,
    relations: Flags,
    windows: Floats,
    horizon_s: float,
    model: tuple[float, ...],
) -> tuple[Floats, Floats]:
    """Returns costs[schedule, Cost] and the time at which each car crosses the stop line,
    [schedule, car], which is infinite if it does not. `model` is a `CarModel` as a plain tuple.

    A car passes a light that is not green only if it can no longer stop. Speeds change together,
    from the state before the step, and positions follow the new speeds.
    """
    step_s, spacing_m, accel, decel, headway_s, sensitivity, width_m = model
    count = len(cars)
    costs = np.zeros((len(windows), COST_COLUMNS))
    crossings_s = np.full((len(windows), count), np.inf)
    movement = cars[:, Car.MOVEMENT].astype(np.int64)
    leader = leaders(cars, facts)
    x = np.empty(count)
    v = np.empty(count)
    goes = np.empty(count, np.bool_)
    threats = np.empty(count, np.int64)
    for s in range(len(windows)):
        x[:] = cars[:, Car.DISTANCE]
        v[:] = cars[:, Car.SPEED]
        for step in range(round(horizon_s / step_s)):
            time_s = step * step_s + 1e-9
            threat_count = 0
            for i in range(count):
                goes[i] = x[i] < 0 or v[i] * v[i] > 2 * decel * (x[i] + v[i] * step_s / 2)
                for w in range(windows.shape[2]):
                    goes[i] |= (
                        windows[s, movement[i], w, 0] <= time_s < windows[s, movement[i], w, 1]
                    )
                if goes[i] and -_IN_JUNCTION_M < x[i] < max(v[i], 2.0) * _GAP_TO_CROSS_S:
                    threats[threat_count] = movement[i]
                    threat_count += 1
            # From the back, so that each car still sees its leader's old state.
            for i in range(count - 1, -1, -1):
                m = movement[i]
                ahead = leader[i]
                must_stop = not goes[i]
                if x[i] >= 0:
                    for k in range(threat_count):
                        must_stop |= relations[Relation.YIELDS, m, threats[k]]
                top = max(facts[Fact.SPEED, m], cars[i, Car.SPEED])
                headway_m = x[i] - x[ahead] if ahead >= 0 else _FAR_M
                if sensitivity > 0:
                    headway_m = min(headway_m, x[i]) if must_stop else headway_m
                    wanted = optimal_speed(headway_m, top, spacing_m, width_m)
                    free = v[i] + step_s * sensitivity * (top - v[i])
                    new = v[i] + step_s * sensitivity * (wanted - v[i])
                else:
                    if x[i] > -_IN_JUNCTION_M and facts[Fact.CROSSING_SPEED, m] < top - 3:
                        turning = facts[Fact.CROSSING_SPEED, m] ** 2
                        top = min(top, math.sqrt(turning + decel * max(x[i], 0.0)))
                    new = free = min(v[i] + accel * step_s, top)
                    if ahead >= 0:
                        new = min(
                            new, _safe_speed(headway_m - spacing_m, v[ahead], decel, headway_s)
                        )
                    if must_stop:
                        new = min(new, _safe_speed(x[i] - 1.0, 0.0, decel, step_s))
                weight = cars[i, Car.WEIGHT]
                costs[s, Cost.IMPULSE] += weight * (free - new)
                costs[s, Cost.DELAY] += weight * step_s * (1 - new / top)
                costs[s, Cost.STOPS] += weight * (new < 0.5 <= v[i])
                if x[i] >= 0 > x[i] - new * step_s:
                    crossings_s[s, i] = step * step_s + x[i] / new
                x[i] = x[i] - new * step_s
                v[i] = new
    return costs, crossings_s
