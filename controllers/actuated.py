"""Fully actuated control: gap-out, max-out and phase skipping (FHWA Signal Timing Manual, 2008)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from controllers.interface.methods import Context, Controller
from controllers.interface.observation import HALTED_MPS, Observation
from networks.arrays import Floats
from networks.params import NonNegative, Positive
from networks.signals.model import Phase

_LEAST_VEHICLES = 0.2  # a camera knows only the chance that a vehicle takes a movement


@dataclass
class _Timers:
    phase: int = 0
    called_s: float = math.inf  # when another phase was first called
    occupied_s: float = -math.inf  # when a vehicle was last on the green's detectors
    moving_s: float = -math.inf


@dataclass
class Actuated(Controller):
    """Phases come in the program's order, and one that nobody calls is skipped. A green ends when
    its detectors have been empty for the gap, or at the maximum after another phase's call. With no
    call it rests in green. A detector covers each lane from the stop line back."""

    max_green_s: Positive
    max_gap_s: NonNegative
    detector_gap_s: Positive
    jam_threshold_s: NonNegative
    call_m: Positive = 30.0

    keeps_phase_order: ClassVar[bool] = True

    def start(self, context: Context) -> None:
        signals = context.signals
        self._service = {i: np.array(s.service(0.5)) for i, s in signals.items()}
        self._timers = {i: _Timers() for i in signals}
        self._detector_m = {
            i: self.detector_gap_s * np.array([m.speed_limit_mps for m in s.movements])
            for i, s in signals.items()
        }

    def decide(self, observation: Observation) -> Phase:
        here = observation.signal.id
        phases = observation.signal.phases
        now_s = observation.time_s
        timers = self._timers[here]
        service = self._service[here]
        if observation.target != phases[timers.phase] and observation.target in phases:
            timers.phase = phases.index(observation.target)  # a guard has chosen it
        if observation.is_empty or not observation.lights.green >= observation.target:
            timers.called_s = math.inf
            timers.moving_s = now_s
            return phases[timers.phase]

        # A phase is called by whoever it would serve better than the present one does.
        calls = (service > service[timers.phase]) @ observation.count(self.call_m)
        order = [*range(timers.phase + 1, len(phases)), *range(timers.phase)]
        called = next((p for p in order if calls[p] >= _LEAST_VEHICLES), None)
        timers.called_s = math.inf if called is None else min(timers.called_s, now_s)
        losing = service[timers.phase] > (0 if called is None else service[called])
        self._read_detectors(observation, losing * self._detector_m[here], timers)

        has_gap = now_s - timers.occupied_s > self.max_gap_s
        is_jammed = 0 < self.jam_threshold_s <= now_s - timers.moving_s
        is_over = has_gap or is_jammed or now_s - timers.called_s >= self.max_green_s
        if called is not None and is_over and observation.can_switch:
            timers = self._timers[here] = _Timers(called, moving_s=now_s)
        return phases[timers.phase]

    @staticmethod
    def _read_detectors(observation: Observation, length_m: Floats, timers: _Timers) -> None:
        vehicles = observation.vehicles
        chances = (vehicles.shares * (vehicles.distance_m[:, None] < length_m)).sum(axis=1)
        speeds_mps = vehicles.speed_mps[chances >= _LEAST_VEHICLES]
        if len(speeds_mps):
            timers.occupied_s = observation.time_s
        if not len(speeds_mps) or speeds_mps.max() >= HALTED_MPS:
            timers.moving_s = observation.time_s
