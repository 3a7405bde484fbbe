"""From one signal's observation to the predicted cost of each schedule."""

from typing import NamedTuple

import numpy as np

from controllers.compiled import announce
from controllers.interface.methods import Context
from controllers.interface.observation import Observation, Vehicles
from controllers.prediction.assignment import Car, assign
from controllers.prediction.car_following import CarModel, Cost, simulate
from controllers.prediction.layout import Layout
from controllers.prediction.windows import green_windows
from networks.arrays import Flags, Floats
from networks.signals.model import Signal


class Prediction(NamedTuple):
    costs: Floats  # [schedule, Cost]
    crossings_s: Floats  # [schedule, car], from now
    cars: Floats  # [car, Car]


class Predictor:
    def __init__(self, signal: Signal, context: Context, model: CarModel | None = None) -> None:
        announce("the predictor")
        self.layout = Layout(signal, context)
        self._model = model or CarModel()
        self._min_green_s = context.rules.min_green
        self._has_crossings = any(c.is_walk for m in signal.movements for c in m.connections)

    def cars(self, observation: Observation, vehicles: Vehicles | None = None) -> Floats:
        """Of the observation's vehicles, unless others are given."""
        vehicles = observation.vehicles if vehicles is None else vehicles
        layout = self.layout
        lights = layout.lights(observation.lights)
        settled_s = observation.time_s + self._min_green_s
        return assign(
            vehicles.distance_m,
            vehicles.speed_mps,
            vehicles.shares,
            layout.facts,
            lights,
            settled_s,
            True,
        )

    def predict(
        self,
        observation: Observation,
        targets: Flags,
        requests_s: Floats,
        horizon_s: float,
        cars: Floats | None = None,
    ) -> Prediction:
        """Each schedule asks for `targets[schedule, stage]` at `requests_s[schedule, stage]`."""
        layout = self.layout
        cars = self.cars(observation) if cars is None else cars
        lights = layout.lights(observation.lights)
        windows = green_windows(
            layout.facts,
            layout.relations,
            lights,
            observation.time_s,
            self._min_green_s,
            targets,
            requests_s,
        )
        costs, crossings_s = simulate(
            cars, layout.facts, layout.relations, windows, horizon_s, tuple(self._model)
        )
        if self._has_crossings:
            # Someone who waits to cross costs as much as a car that stands.
            waits_s = np.clip(windows[:, :, 0, 0], 0, horizon_s) @ observation.pedestrians
            costs[:, Cost.DELAY] += waits_s
            costs[:, Cost.IMPULSE] += waits_s * self._model.accel_mps2
        return Prediction(costs, crossings_s, cars)


def needed_movements(cars: Floats, pedestrians: Floats) -> frozenset[int]:
    """The movements that some car or pedestrian is heading for."""
    coming = cars[cars[:, Car.DISTANCE] >= 0, Car.MOVEMENT]
    return frozenset(map(int, coming.tolist() + pedestrians.nonzero()[0].tolist()))
