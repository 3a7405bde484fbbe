"""Decide which stop-line queue each sensed vehicle joins, and which light it waits for."""

from enum import IntEnum

import numpy as np

from controllers.compiled import compiled
from controllers.prediction.layout import Fact, Light
from networks.arrays import Floats

_LEAST_SHARE = 0.05
AT_LINE_M = 8.0
REACTION_S = 3.0


class Car(IntEnum):
    """Columns of the array of cars."""

    DISTANCE = 0  # m to the stop line
    SPEED = 1  # m/s
    MOVEMENT = 2
    WEIGHT = 3  # the chance that it joins this queue
    VEHICLE = 4  # its row in the observation


CAR_COLUMNS = len(Car)


@compiled
def assign(
    distance_m: Floats,
    speed_mps: Floats,
    shares: Floats,
    facts: Floats,
    lights: Floats,
    settled_s: float,
    whole_cars: bool,
) -> Floats:
    """A row for each vehicle and queue that it may join, nearest first.

    In a shared lane it waits for the rarest green that it may need. With `whole_cars` each
    vehicle joins one queue only, chosen so that the queues get their expected totals.
    `settled_s` is the time plus the minimum green, to compare with `Light.MAY_END`.
    """
    count, size = shares.shape
    cars = np.empty((count * (1 if whole_cars else min(size, 8)), CAR_COLUMNS))
    weight = np.empty(size)
    owed = np.zeros(size)
    needed = np.empty(size, np.int64)
    rarity = np.empty(size)
    rows = 0
    for i in range(count):
        for m in range(size):
            weight[m] = 0.0
            rarity[m] = np.inf
        for m in range(size):
            weight[int(facts[Fact.QUEUE, m])] += shares[i, m]
        stands_at_line = speed_mps[i] < 0.1 and distance_m[i] < AT_LINE_M
        for m in range(size):
            queue = int(facts[Fact.QUEUE, m])
            if shares[i, m] > _LEAST_SHARE * weight[queue] or (stands_at_line and shares[i, m] > 0):
                # A vehicle that lets a green go by wants another light.
                is_ignored = (
                    stands_at_line
                    and lights[Light.GREEN, m] > 0
                    and lights[Light.MAY_END, m] + REACTION_S <= settled_s
                )
                score = facts[Fact.PHASES, m] - 0.5 * shares[i, m] + 100.0 * is_ignored
                if score < rarity[queue]:
                    rarity[queue] = score
                    needed[queue] = m
        if whole_cars:
            best = 0
            most_owed = -np.inf
            total = 0.0
            for queue in range(size):
                owed[queue] += weight[queue]
                total += weight[queue]
                if weight[queue] > _LEAST_SHARE and owed[queue] > most_owed:
                    best = queue
                    most_owed = owed[queue]
                weight[queue] = 0.0
            owed[best] -= total
            weight[best] = total
        for queue in range(size):
            if weight[queue] > _LEAST_SHARE and rarity[queue] < np.inf and rows < len(cars):
                cars[rows, Car.DISTANCE] = distance_m[i]
                cars[rows, Car.SPEED] = speed_mps[i]
                cars[rows, Car.MOVEMENT] = needed[queue]
                cars[rows, Car.WEIGHT] = weight[queue]
                cars[rows, Car.VEHICLE] = i
                rows += 1
    return cars[:rows]
