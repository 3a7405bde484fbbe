"""Self-control of traffic lights (Lämmer and Helbing 2008), with its stabiliser."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Observation
from controllers.prediction.layout import shared_queue
from networks.arrays import Floats
from networks.errors import ShingoError
from networks.params import NonNegative, Positive, Share
from networks.signals.model import Phase, Signal

_LEAST_VEHICLES = 0.2  # a camera knows only the chance that a vehicle takes a movement


class _Anticipated(NamedTuple):
    """Per lane: whom a green that is asked for now would serve at saturation flow, and how long."""

    vehicles: Floats
    green_s: Floats


@dataclass
class _Junction:
    to_lanes: Floats  # [movement, lane]
    service: Floats  # [phase, lane]
    widths: Floats  # of each lane's queue, in lanes
    limits_mps: Floats
    setup_s: float
    served_s: Floats  # when each lane last had green, or nobody to serve
    phase: int = 0
    unstable: list[int] = field(default_factory=list)  # lanes, first come first served
    stabilising_until_s: float = math.inf


@dataclass
class SelfControl(Controller):
    """Serves the phase with the most anticipated vehicles per second of set-up and green.

    A lane whose queue passes a threshold, which falls to zero as its wait nears `max_period_s`,
    overrules that. It is served until it clears, or for the green of a stable fixed plan.
    """

    period_s: Positive
    max_period_s: Positive
    gap_s: NonNegative
    start_up_s: NonNegative
    yielding_share: Share

    def __post_init__(self) -> None:
        if self.max_period_s <= self.period_s:
            raise ShingoError("controller.max_period_s: must be greater than period_s")

    def start(self, context: Context) -> None:
        self._junctions = {name: self._lay_out(signal) for name, signal in context.signals.items()}

    def decide(self, observation: Observation) -> Phase:
        here = self._junctions[observation.signal.id]
        phases = observation.signal.phases
        if observation.target in phases:
            here.phase = phases.index(observation.target)  # a guard may have chosen it
        if observation.is_empty:
            here.served_s[:] = observation.time_s
        elif observation.can_switch:
            is_green = here.service[here.phase] > 0
            after_setup = self._anticipate(observation, here, here.setup_s)
            at_once = self._anticipate(observation, here, 0.0)
            here.served_s[is_green | (after_setup.vehicles < _LEAST_VEHICLES)] = observation.time_s
            lane = self._unstable_lane(observation, here, after_setup, at_once)
            if lane is None:
                here.phase = self._highest_priority(here, after_setup, at_once)
            elif here.service[here.phase, lane] < here.service[:, lane].max():
                ranks = here.service[:, lane] * 1e6 + here.service @ after_setup.vehicles
                here.phase = int(ranks.argmax())
        return phases[here.phase]

    def _anticipate(
        self, observation: Observation, here: _Junction, setup_s: float
    ) -> _Anticipated:
        vehicles = observation.vehicles
        headways_s = observation.headway_s / here.widths
        chances = vehicles.shares @ here.to_lanes
        turns_s = setup_s + (chances.cumsum(axis=0) - chances) * headways_s
        arrivals_s = vehicles.distance_m[:, None] / here.limits_mps
        is_late = (arrivals_s > turns_s + self.gap_s) & (chances > 0)
        has_gap = np.logical_or.accumulate(is_late, axis=0)
        counts = (chances * ~has_gap).sum(axis=0) + observation.pedestrians @ here.to_lanes
        counts += (observation.unseen @ here.to_lanes) * ~is_late.any(axis=0)
        return _Anticipated(counts, counts * headways_s)

    def _highest_priority(
        self, here: _Junction, after_setup: _Anticipated, at_once: _Anticipated
    ) -> int:
        """Ending a green that still has vehicles costs them another set-up."""

        def rates(found: _Anticipated, lost_s: float) -> Floats:
            greens_s = ((here.service > 0) * found.green_s).max(axis=1)
            return np.asarray(here.service @ found.vehicles / np.maximum(lost_s + greens_s, 1e-9))

        has_vehicles = here.service[here.phase] @ at_once.vehicles >= _LEAST_VEHICLES
        priorities = rates(after_setup, here.setup_s * (2 if has_vehicles else 1))
        staying = rates(at_once, 0.0)[here.phase] if has_vehicles else 0.0
        priorities[here.phase] = max(staying, rates(after_setup, here.setup_s)[here.phase]) + 1e-9
        return int(priorities.argmax())

    def _unstable_lane(
        self,
        observation: Observation,
        here: _Junction,
        after_setup: _Anticipated,
        at_once: _Anticipated,
    ) -> int | None:
        """Bring the stabiliser's list up to date, and return its head."""
        now_s = observation.time_s
        flows_vps = observation.flows_vps @ here.to_lanes
        intervals_s = now_s - here.served_s + here.setup_s + after_setup.green_s
        slack = (self.max_period_s - intervals_s) / (self.max_period_s - self.period_s)
        critical = np.maximum(flows_vps * self.period_s * slack, _LEAST_VEHICLES)
        is_waiting = (here.served_s < now_s) & (intervals_s > self.period_s / 2)
        overdue = np.flatnonzero(is_waiting & (after_setup.vehicles >= critical)).tolist()
        here.unstable += [lane for lane in overdue if lane not in here.unstable]
        while here.unstable and here.service[here.phase, here.unstable[0]] > 0:
            lane = here.unstable[0]
            ratios = flows_vps * observation.headway_s / here.widths
            busiest = (here.service > 0) * ratios
            spare_s = self.period_s * (1 - busiest.max(axis=1).sum()) / len(busiest) - here.setup_s
            stable_s = ratios[lane] * self.period_s + max(spare_s, 0.0)
            here.stabilising_until_s = min(here.stabilising_until_s, now_s + stable_s)
            if at_once.vehicles[lane] >= _LEAST_VEHICLES and now_s < here.stabilising_until_s:
                break
            here.unstable.pop(0)
            here.stabilising_until_s = math.inf
        return here.unstable[0] if here.unstable else None

    def _lay_out(self, signal: Signal) -> _Junction:
        queues = [shared_queue(signal, movement.index) for movement in signal.movements]
        widths = dict(queues)
        to_lanes = np.array([[float(own == lane) for lane in widths] for own, _ in queues])
        service = np.array(signal.service(self.yielding_share))
        change_s = max(movement.amber_s + movement.clearance_s for movement in signal.movements)
        return _Junction(
            to_lanes,
            service=(service[:, :, None] * to_lanes).max(axis=1),
            widths=np.array(list(widths.values()), np.float64),
            limits_mps=np.array([signal.movements[lane].speed_limit_mps for lane in widths]),
            setup_s=change_s + self.start_up_s,
            served_s=np.full(len(widths), math.inf),
        )
