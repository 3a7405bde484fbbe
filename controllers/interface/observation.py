"""What one signal knows at one moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from networks.arrays import Floats, Ints
from networks.signals.model import Phase, Signal

HALTED_MPS = 0.1  # SUMO's own threshold for waiting
SPACING_M = 7.5  # that a standing car takes of its lane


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

    @property
    def unseen(self) -> Floats: ...

    @property
    def flows_vps(self) -> Floats: ...

    @property
    def headway_s(self) -> float: ...

    def vehicles(self) -> Vehicles: ...

    def count(self, within_m: float) -> Floats: ...


@dataclass(slots=True, repr=False)
class Observation:
    """Valid during one call of `Controller.decide`; copy what you want to keep."""

    time_s: float
    signal: Signal
    lights: Lights
    target: Phase  # what the lights show or are changing to
    can_switch: bool  # the whole target is green and has had its minimum green
    others: Mapping[str, "Observation"]  # every signal's observation, by id
    _view: View
    notes: dict[str, object] | None = None  # of this decision, while `sim.trace` is on

    def note(self, **values: object) -> None:
        """Add values of your own to this decision's row of the trace, if there is one."""
        if self.notes is not None:
            self.notes.update(values)

    def __repr__(self) -> str:
        """A table with a row for each movement."""
        vehicles = self.vehicles
        halted = (vehicles.speed_mps < HALTED_MPS) @ vehicles.shares + self.pedestrians
        counts = self.count()
        rows = [("movement", "from", "to", "turn", "light", "seen", "halted", "nearest_m")]
        for movement in (m for m in self.signal.movements if m.connections):
            i = movement.index
            way = movement.connections[0]
            distances_m = vehicles.distance_m[vehicles.shares[:, i] > 0]
            nearest = f"{distances_m.min():.0f}" if len(distances_m) else "-"
            figures = (f"{counts[i]:.1f}", f"{halted[i]:.1f}", nearest)
            rows.append(
                (str(i), way.source.id, way.target.edge, way.turn, self._light(i), *figures)
            )
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        switching = "can switch" if self.can_switch else "cannot switch yet"
        title = f"Signal {self.signal.id} at {self.time_s:g} s, {switching}"
        return "\n".join([title, *("  ".join(map(str.rjust, row, widths)) for row in rows)])

    def _light(self, index: int) -> str:
        if index in self.lights.green:
            return "green" if index in self.lights.protected else "yielding"
        if index in self.target:
            return "next"
        return "clearing" if self.lights.clear_s[index] > self.time_s else "red"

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
    def flows_vps(self) -> Floats:
        """Per movement, the mean rate of those crossings over the last ten minutes."""
        return self._view.flows_vps

    @property
    def unseen(self) -> Floats:
        """Per movement, an estimate of the queue beyond the sensors' reach."""
        return self._view.unseen

    @property
    def headway_s(self) -> float:
        """Between vehicles that leave a queue and go straight on, as measured at this signal."""
        return self._view.headway_s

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
