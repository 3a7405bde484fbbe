"""How the cars of the optimal-velocity grid move, and what a signal sees of them.

`cars[direction, road, rank]` lists each road's cars from the front. Directions are east, north,
west and south.
"""

from enum import IntEnum

import numpy as np

from controllers.compiled import compiled
from controllers.prediction.assignment import CAR_COLUMNS, Car
from controllers.prediction.car_following import optimal_speed
from networks.arrays import Flags, Floats, Ints


class Road(IntEnum):
    POSITION = 0  # m from where the road enters the grid
    SPEED = 1


@compiled
def sensed_cars(
    cars: Floats, counts: Ints, axis: Ints, x: int, y: int, spacing_m: float, neighbours: bool
) -> Floats:
    """The cars between signal (x, y) and its neighbours, coming or going, for the predictor.

    With `neighbours`, also those that approach a neighbour's green on their way here.
    """
    roads = cars.shape[1]
    seen = np.ones((counts.sum(), CAR_COLUMNS))
    rows = 0
    for direction in range(len(cars)):
        road, along = (x, y) if direction % 2 else (y, x)
        line_m = (along + 1 if direction < 2 else roads - along) * spacing_m
        before = along - 1 if direction < 2 else along + 1
        reach_m = spacing_m
        if neighbours and 0 <= before < roads:
            is_green = axis[x, before] == 1 if direction % 2 else axis[before, y] == 0
            reach_m += is_green * spacing_m
        for car in cars[direction, road, : counts[direction, road]]:
            if -spacing_m < line_m - car[Road.POSITION] < reach_m:
                seen[rows, Car.DISTANCE] = line_m - car[Road.POSITION]
                seen[rows, Car.SPEED] = car[Road.SPEED]
                seen[rows, Car.MOVEMENT] = direction
                rows += 1
    return seen[:rows]


@compiled
def advance(
    cars: Floats,
    counts: Ints,
    arrivals: Flags,
    axis: Ints,
    green_in_s: Floats,
    world: tuple[float, float],
    model: tuple[float, ...],
) -> tuple[float, float, int]:
    """Move every car through one second. Returns distance and time driven, and cars refused."""
    step_s, car_spacing_m, _, decel, _, sensitivity, width_m = model
    spacing_m, top = world
    roads = cars.shape[1]
    distance_m = 0.0
    time_s = 0.0
    refused = 0
    for direction in range(len(cars)):
        for road in range(roads):
            line = cars[direction, road]
            count = counts[direction, road]
            room_m = line[count - 1, Road.POSITION] if count else np.inf
            if arrivals[direction, road] and count < len(line) and room_m > car_spacing_m / 2:
                line[count, Road.POSITION] = 0.0
                line[count, Road.SPEED] = optimal_speed(room_m, top, car_spacing_m, width_m)
                count += 1
            else:
                refused += arrivals[direction, road]
            for step in range(round(1 / step_s)):
                for i in range(count - 1, -1, -1):
                    position_m = line[i, Road.POSITION]
                    v = line[i, Road.SPEED]
                    headway_m = line[i - 1, Road.POSITION] - position_m if i else np.inf
                    passed = int(position_m // spacing_m)
                    if passed < roads:
                        along = passed if direction < 2 else roads - 1 - passed
                        x, y = (road, along) if direction % 2 else (along, road)
                        to_line_m = (passed + 1) * spacing_m - position_m
                        is_red = axis[x, y] != direction % 2 or green_in_s[x, y] > step * step_s
                        if is_red and v * v <= 2 * decel * (to_line_m + v * step_s / 2):
                            headway_m = min(headway_m, to_line_m)
                    v += (
                        step_s
                        * sensitivity
                        * (optimal_speed(headway_m, top, car_spacing_m, width_m) - v)
                    )
                    line[i, Road.POSITION] = position_m + v * step_s
                    line[i, Road.SPEED] = v
                    distance_m += v * step_s
                    time_s += step_s
            while count and line[0, Road.POSITION] > (roads + 1) * spacing_m:
                line[: count - 1] = line[1:count].copy()
                count -= 1
            counts[direction, road] = count
    return distance_m, time_s, refused
