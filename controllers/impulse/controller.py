"""The virtual-impulse rule at any junction of a SUMO network."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from controllers.impulse.rule import switch_times_s, switches_now
from controllers.impulse.surroundings import Surroundings
from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Observation
from controllers.prediction.car_following import Cost
from controllers.prediction.predictor import Predictor, needed_movements
from controllers.prediction.windows import NEVER
from networks.arrays import Flags, Floats
from networks.params import Bounds
from networks.signals.model import Phase


@dataclass
class Impulse(Controller):
    horizon_s: Annotated[float, Bounds(2, 300)]
    delay_step_s: Annotated[float, Bounds(0.5)]
    neighbours: bool = False

    def start(self, context: Context) -> None:
        self._predictors = {i: Predictor(signal, context) for i, signal in context.signals.items()}
        self._surroundings = Surroundings(context, self.neighbours)
        self._times_s = switch_times_s(self.horizon_s, self.delay_step_s)
        self._schedules: dict[tuple[str, Phase, tuple[Phase, ...]], tuple[Flags, Floats]] = {}

    def decide(self, observation: Observation) -> Phase:
        target = observation.target
        predictor = self._predictors[observation.signal.id]
        if not target:
            return predictor.layout.phases[0]
        if not observation.can_switch or (observation.is_empty and not self.neighbours):
            return target
        cars = predictor.cars(observation, self._surroundings.vehicles(observation))
        # Only a phase that gives someone a better light can lower the impulse.
        held_back = needed_movements(cars, observation.pedestrians) - observation.lights.protected
        others = tuple(p for p in predictor.layout.phases if p != target and p & held_back)
        if not others:
            return target
        key = (observation.signal.id, target, others)
        if key not in self._schedules:
            self._schedules[key] = self._switches(predictor, target, others)
        prediction = predictor.predict(observation, *self._schedules[key], self.horizon_s, cars)
        impulses = prediction.costs[:, Cost.IMPULSE]
        choice = switches_now(impulses[0], impulses[1:].reshape(len(others), -1))
        return target if choice is None else others[choice]

    def _switches(
        self, predictor: Predictor, target: Phase, others: tuple[Phase, ...]
    ) -> tuple[Flags, Floats]:
        """Never switching, then each other phase at each time."""
        phases = [target, *(phase for phase in others for _ in self._times_s)]
        requests_s = np.array([NEVER, *np.tile(self._times_s, len(others))])
        return predictor.layout.flags(phases)[:, None].copy(), requests_s[:, None].copy()
