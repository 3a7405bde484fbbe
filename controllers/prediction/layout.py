"""A signal and its lights as plain arrays, for compiled code."""

from enum import IntEnum

import numpy as np

from controllers.interface.methods import Context
from controllers.interface.observation import Lights
from networks.arrays import Flags, Floats
from networks.signals.model import Movement, Phase, Signal


class Fact(IntEnum):
    """Rows of `Layout.facts`, which has a column per movement."""

    QUEUE = 0  # movements that share a lane share a queue
    LANES = 1  # of that queue
    SPEED = 2  # limit before the stop line, m/s
    CROSSING_SPEED = 3  # limit inside the junction, m/s
    AMBER = 4  # s
    CHANGE = 5  # amber and clearance, s
    PHASES = 6  # in how many of the signal's phases it is green
    ALWAYS_YIELDS = 7


class Relation(IntEnum):
    """Planes of `Layout.relations`, each indexed by (movement, other movement)."""

    CONFLICT = 0
    FOE = 1
    YIELDS = 2
    BRINGS = 3  # asking for the first also turns the other green


class Light(IntEnum):
    """Rows of `Layout.lights()`."""

    GREEN = 0
    PROTECTED = 1
    MAY_END = 2  # s on the simulation clock
    CLEAR = 3


def brought(signal: Signal, index: int, whole_lanes: bool) -> Phase:
    """The movements that turn green with one: its signal head, and perhaps its lane."""
    lane = signal.lane_mates(index) if whole_lanes else frozenset({index})
    if not any(lane <= phase for phase in signal.phases):
        lane = frozenset({index})
    return signal.compatible([index, *sorted(lane)]) | {index}


def shared_queue(signal: Signal, index: int) -> tuple[int, int]:
    """Movements that lanes tie together queue as one: the first of them, and how many lanes."""
    queue = frozenset[int]()
    grown = frozenset({index})
    while grown != queue:
        queue = grown
        grown = frozenset().union(*map(signal.lane_mates, grown))
    lanes = {c.source.id for i in queue for c in signal.movements[i].driven}
    return min(queue), max(len(lanes), 1)


def crossing_mps(movement: Movement, context: Context) -> float:
    inside = (lane for c in movement.connections for lane in context.roads.lanes_inside(c))
    return min([movement.speed_limit_mps, *(lane.speed_mps for lane in inside)])


class Layout:
    """A camera cannot tell which way a vehicle in a shared lane will go, so without connected
    sensing a movement brings the others of its lane, as it brings those of its signal head."""

    def __init__(self, signal: Signal, context: Context) -> None:
        self.signal = signal
        size = len(signal.movements)
        whole_lanes = not context.sensing.knows_every_turn
        self.brings = [brought(signal, i, whole_lanes) for i in range(size)]
        whole = (frozenset(i for i in phase if self.brings[i] <= phase) for phase in signal.phases)
        self.phases = [phase for phase in dict.fromkeys(whole) if phase]
        self.relations = self._relations()
        self.facts = np.array([self._facts(i, context) for i in range(size)]).T.copy()
        self._lights = np.zeros((len(Light), size))
        self._green: Phase | None = None
        self._protected: Phase | None = None

    def flags(self, phases: list[Phase]) -> Flags:
        size = len(self.signal.movements)
        return np.array([[i in phase for i in range(size)] for phase in phases], dtype=np.bool_)

    def lights(self, lights: Lights) -> Floats:
        if self._green != lights.green or self._protected != lights.protected:
            self._green, self._protected = green, protected = lights.green, lights.protected
            links = range(len(self.brings))
            self._lights[:] = (
                [i in green for i in links],
                [i in protected for i in links],
                lights.may_end_s,
                lights.clear_s,
            )
        return self._lights

    def _relations(self) -> Flags:
        movements = self.signal.movements
        brings = self.flags(self.brings)
        conflicts, foes, yields = (
            self.flags([getattr(m, name) for m in movements])
            for name in ("conflicts", "foes", "yields_to")
        )
        apart = ~(brings | brings.T)
        return np.array(
            [
                brings @ conflicts @ brings.T,
                (brings @ foes @ brings.T) & apart,
                yields,
                brings,
            ]
        )

    def _facts(self, index: int, context: Context) -> list[float]:
        signal = self.signal
        movement = self.signal.movements[index]
        first, lanes = shared_queue(signal, index)
        return [
            first,
            lanes,
            movement.speed_limit_mps,
            crossing_mps(movement, context),
            movement.amber_s,
            movement.amber_s + movement.clearance_s,
            sum(index in phase for phase in signal.phases),
            movement.always_yields,
        ]
