"""The paper's own world: optimal-velocity cars that drive straight across a square grid."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from controllers.impulse.ov_motion import Road, advance, sensed_cars
from controllers.impulse.rule import switch_times_s, switches_now
from controllers.prediction.assignment import Car
from controllers.prediction.car_following import CarModel, Cost, simulate
from controllers.prediction.layout import Fact, Relation
from controllers.prediction.windows import NEVER
from networks.arrays import Floats

_APPROACHES = 4  # eastbound, northbound, westbound, southbound; even ones share a green


@dataclass(frozen=True)
class OvGrid:
    """The paper's values are lost, so every default here is assumed."""

    roads: int = 3  # in each direction
    spacing_m: float = 200.0
    sides: Literal[2, 4] = 4
    arrival_probability: float = 0.1  # at each end of a road, each second
    cars_per_road: int = 60  # no car enters a road that holds this many
    top_speed_mps: float = 13.9
    clearance_s: float = 3.0
    duration_s: int = 1800
    model: CarModel = CarModel(step_s=0.25, spacing_m=14.0, sensitivity=2.0, width_m=7.0)  # noqa: RUF009


def run_ov_grid(
    grid: OvGrid,
    seed: int,
    cycle_s: float | None = None,
    horizon_s: float = 20.0,
    delay_step_s: float = 2.0,
    offset_step_s: float = 0.0,
    neighbours: bool = False,
) -> tuple[float, float]:
    """Under the impulse rule, or else a fixed cycle: the mean speed of all cars in m/s, and the
    share of arrivals that found no room.

    Signals decide every second. On a fixed cycle, each is `offset_step_s` later than the one to its
    west or south. With `neighbours`, the rule also sees the cars that they are about to release.
    """
    rng = np.random.default_rng(seed)
    shape = (grid.sides, grid.roads)
    cars = np.zeros((*shape, grid.cars_per_road, len(Road)))
    counts = np.zeros(shape, dtype=np.int64)
    # Which pair of directions has, or is next to have, green.
    axis = np.zeros((grid.roads, grid.roads), dtype=np.int64)
    green_from_s = np.zeros((grid.roads, grid.roads))
    chooser = _ImpulseRule(grid, horizon_s, delay_step_s)
    world = (grid.spacing_m, grid.top_speed_mps)
    distance_m = time_s = arrived = 0.0
    refused = 0
    for now_s in range(grid.duration_s):
        for x, y in np.argwhere(green_from_s <= now_s):
            if cycle_s is not None:
                switches = (now_s - (x + y) * offset_step_s) // (cycle_s / 2) % 2 != axis[x, y]
            else:
                switches = chooser.switches(
                    sensed_cars(cars, counts, axis, x, y, grid.spacing_m, neighbours), axis[x, y]
                )
            if switches:
                axis[x, y] = 1 - axis[x, y]
                green_from_s[x, y] = now_s + grid.clearance_s
        arrivals = rng.random(shape) < grid.arrival_probability
        driven = advance(
            cars, counts, arrivals, axis, green_from_s - now_s, world, tuple(grid.model)
        )
        distance_m += driven[0]
        time_s += driven[1]
        arrived += arrivals.sum()
        refused += driven[2]
    return distance_m / time_s if time_s else grid.top_speed_mps, refused / max(arrived, 1)


class _ImpulseRule:
    def __init__(self, grid: OvGrid, horizon_s: float, delay_step_s: float) -> None:
        self._model = tuple(grid.model)
        self._horizon_s = horizon_s
        self._facts = np.zeros((len(Fact), _APPROACHES))
        self._facts[Fact.QUEUE] = range(_APPROACHES)
        self._facts[Fact.LANES] = 1
        self._facts[Fact.SPEED] = grid.top_speed_mps
        self._relations = np.zeros((len(Relation), _APPROACHES, _APPROACHES), dtype=np.bool_)
        times_s = np.array([NEVER, *switch_times_s(horizon_s, delay_step_s)])
        self._windows = np.full((2, len(times_s), _APPROACHES, 1, 2), NEVER)
        for axis in (0, 1):
            self._windows[axis, :, axis::2, 0, 0] = -NEVER
            self._windows[axis, :, axis::2, 0, 1] = times_s[:, None]
            self._windows[axis, :, 1 - axis :: 2, 0, 0] = times_s[:, None] + grid.clearance_s

    def switches(self, cars: Floats, axis: int) -> bool:
        if ((cars[:, Car.MOVEMENT] % 2 == axis) | (cars[:, Car.DISTANCE] < 0)).all():
            return False
        windows = self._windows[axis]
        costs, _ = simulate(
            cars, self._facts, self._relations, windows, self._horizon_s, self._model
        )
        return switches_now(costs[0, Cost.IMPULSE], costs[None, 1:, Cost.IMPULSE]) is not None
