"""The paper's pipeline: wishes, feasible phases, fitness, and a simulation of the best few."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike

from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Observation
from controllers.prediction.assignment import Car
from controllers.prediction.car_following import Cost
from controllers.prediction.layout import Fact, Layout, Light, Relation
from controllers.prediction.predictor import Predictor
from controllers.wasted_green.phases import PhaseSpace, best_phases
from controllers.wasted_green.schedules import schedules
from controllers.wasted_green.wishes import needs
from networks.arrays import Flags, Floats
from networks.errors import ShingoError
from networks.params import Bounds, NonNegative, Positive
from networks.signals.model import Phase

_IDLE_WEIGHT = 0.01


@dataclass
class WastedGreen(Controller):
    wish: str | None
    candidates: Annotated[int, Bounds(1, 100)]
    simulate: bool
    deliberate_red: bool | Literal["if_sooner"]
    lead_s: NonNegative
    patience_s: Positive
    horizon_s: Annotated[float, Bounds(2, 300)]
    stop_cost_s: NonNegative
    tie_s: NonNegative

    def __post_init__(self) -> None:
        self._wish: Callable[[Observation], ArrayLike] | None = None
        if self.wish:
            try:
                self._wish = pkgutil.resolve_name(self.wish)
            except (ImportError, AttributeError, ValueError, SyntaxError, TypeError) as error:
                raise ShingoError(f"controller.wish: cannot import {self.wish} ({error})") from None

    def start(self, context: Context) -> None:
        self._predictors = {i: Predictor(signal, context) for i, signal in context.signals.items()}
        self._spaces = {i: _space(own.layout) for i, own in self._predictors.items()}

    def decide(self, observation: Observation) -> Phase:
        if observation.is_empty and not self._wish:
            return frozenset() if self.deliberate_red else observation.target
        predictor = self._predictors[observation.signal.id]
        space = self._spaces[observation.signal.id]
        cars = predictor.cars(observation)
        lights = predictor.layout.lights(observation.lights)
        wishes = self._wishes(observation, predictor.layout, cars, lights)
        wanted = wishes > _IDLE_WEIGHT
        if not self.simulate or not wanted.dot(space.conflicts).dot(wanted):
            return _as_phase(best_phases(space.conflicts, space.brings, wishes, 1)[0])
        movements = cars[:, Car.MOVEMENT].astype(np.int64)
        later = np.bincount(movements, cars[:, Car.WEIGHT], len(wishes)) + observation.pedestrians
        targets, requests_s = schedules(
            space.conflicts, space.brings, wishes, later, lights[Light.GREEN], self.candidates
        )
        costs = predictor.predict(observation, targets, requests_s, self.horizon_s, cars).costs
        costs_s = costs[:, Cost.DELAY] + self.stop_cost_s * costs[:, Cost.STOPS]
        # Of phases that simulate alike, the fittest wins.
        return _as_phase(targets[(costs_s <= costs_s.min() + self.tie_s).argmax(), 0])

    def _wishes(
        self, observation: Observation, layout: Layout, cars: Floats, lights: Floats
    ) -> Floats:
        if self._wish:
            wishes = np.array(self._wish(observation), dtype=np.float64)
            if wishes.shape != observation.pedestrians.shape or not np.isfinite(wishes).all():
                raise ShingoError(f"{self.wish} must return one finite number for each movement")
        else:
            wishes = needs(
                cars,
                observation.vehicles.waited_s,
                observation.pedestrians,
                layout.facts,
                layout.relations,
                lights,
                observation.time_s,
                self.lead_s,
                self.patience_s,
            )
            wishes[wishes == 0] = -_IDLE_WEIGHT
        if self.deliberate_red == "if_sooner":
            stays = (wishes < 0) & (lights[Light.GREEN] > 0) & _needed_first(cars, layout)
            wishes[stays] = _IDLE_WEIGHT
        elif not self.deliberate_red:
            # An idle movement then takes any green that is going, and keeps the one that it has.
            wishes = np.where(wishes > 0, wishes, _IDLE_WEIGHT * (0.1 + 0.9 * lights[Light.GREEN]))
        return wishes


def _needed_first(cars: Floats, layout: Layout) -> Flags:
    """The movements whose next car comes before that of any conflict: red would save nothing."""
    movements = cars[:, Car.MOVEMENT].astype(np.int64)
    due_s = np.full(len(layout.brings), np.inf)
    np.minimum.at(due_s, movements, cars[:, Car.DISTANCE] / layout.facts[Fact.SPEED, movements])
    conflicts_s = np.where(layout.relations[Relation.CONFLICT], due_s, np.inf).min(axis=1)
    return np.asarray(due_s < conflicts_s)


def _as_phase(flags: Flags) -> Phase:
    return frozenset(flags.nonzero()[0].tolist())


def _space(layout: Layout) -> PhaseSpace:
    """The paper's movements go from arm to arm, so the lanes of one turn act together."""
    conflicts = layout.relations[Relation.CONFLICT]
    brings = layout.relations[Relation.BRINGS]
    movements = layout.signal.movements
    turns = [{(c.source.edge, c.target.edge) for c in m.connections} for m in movements]
    same_turn = np.array([[bool(a & b) for b in turns] for a in turns])
    # Where that would tie a movement to its own conflict, fewer act together.
    spaces = (PhaseSpace(conflicts, implies) for implies in (brings | same_turn, brings))
    usable = (space for space in spaces if not space.conflicts.diagonal().any())
    return next(usable, PhaseSpace.of(layout.signal))
