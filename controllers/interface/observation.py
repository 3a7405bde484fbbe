"""What one signal knows at one moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from networks.signals.model import Phase, Signal

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

HALTED_MPS = 0.1  # SUMO's own threshold for waiting


@dataclass(slots=True)
class Vehicles:
    """The vehicles sensed on a signal's approaches, one per row, nearest to the stop line first."""

    distance_m: Floats  # to the stop line
    speed_mps: Floats
    lane: Ints  # index into `Observation.lanes`
    waited_s: Floats  # time seen halted on these approaches
    shares: Floats  # (vehicle, movement): the chance that it takes that movement
    people: Floats = field(default_factory=lambda: np.ones(0))  # aboard, by `sensing.riders`

    def __len__(self) -> int:
        return len(self.distance_m)


class Lights(Protocol):
    """What a controller may read of a signal's lights."""

    @property
    def green(self) -> Phase: ...

    @property
    def protected(self) -> Phase:
        """The green movements that have priority."""

    @property
    def may_end_s(self) -> Sequence[float]:
        """Per green movement, the time at which its minimum green is over."""

    @property
    def clear_s(self) -> Sequence[float]:
        """Per other movement, the time at which its amber and clearance are over."""


class View(Protocol):
    """One signal's sensors."""

    @property
    def lane_ids(self) -> tuple[str, ...]: ...

    @property
    def pedestrians(self) -> Floats: ...

    @property
    def crossed(self) -> Floats: ...

    @property
    def is_empty(self) -> bool: ...

    def vehicles(self) -> Vehicles: ...

    def count(self, within_m: float) -> Floats: ...


@dataclass(slots=True)
class Observation:
    """Valid during one call of `Controller.decide`; copy what you want to keep."""

    time_s: float
    signal: Signal
    lights: Lights
    target: Phase  # what the lights show or are changing to
    can_switch: bool  # the whole target is green and has had its minimum green
    others: Mapping[str, "Observation"]  # every signal's observation, by id
    _view: View

    @property
    def vehicles(self) -> Vehicles:
        """With `connected` sensing each row of `shares` has a single 1. With `camera` it holds
        the turning shares seen so far from that lane, and sums to less if some turn off first."""
        return self._view.vehicles()

    @property
    def lanes(self) -> tuple[str, ...]:
        """The ids of the sensed lanes."""
        return self._view.lane_ids

    @property
    def pedestrians(self) -> Floats:
        """Per movement, the people waiting to cross."""
        return self._view.pedestrians

    @property
    def crossed(self) -> Floats:
        """Per movement, the vehicles seen to take it so far."""
        return self._view.crossed

    @property
    def is_empty(self) -> bool:
        """Nobody is in sight. This is cheaper to ask than `vehicles`."""
        return self._view.is_empty

    def count(self, within_m: float = np.inf) -> Floats:
        """Per movement, the expected vehicles within a distance, plus waiting pedestrians."""
        return self._view.count(within_m)

    def best_phase(self, scores: Floats) -> Phase:
        """The phase with the highest score; the present target if that is among the best."""
        values: list[float] = scores.tolist()
        best = max(values)
        phases = self.signal.phases
        if self.target in phases and values[phases.index(self.target)] >= best - 1e-9:
            return self.target
        return phases[values.index(best)]
