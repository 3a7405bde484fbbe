"""The model of a signal: its movements, what may be green together, and its phases."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from networks.sumo_files.programs import Program
from networks.sumo_files.roads import Connection

Phase = frozenset[int]
"""The indices of movements that are green together."""


@dataclass(frozen=True)
class Movement:
    """What one letter of SUMO's state string controls: usually one lane's path to one exit."""

    index: int
    connections: tuple[Connection, ...]  # none if the index is unused, several if it is shared
    is_crossing: bool  # it is only for people on foot
    conflicts: frozenset[int]  # never green with these
    foes: frozenset[int]  # paths that cross or merge with it, conflicts included
    yields_to: frozenset[int]  # foes it may be green with, by giving way to them
    always_yields: bool  # it gives way to traffic that the signal cannot hold back for it
    implies: frozenset[int]  # its signal head shows green to these as well
    amber_s: float
    clearance_s: float  # red after its amber, before a foe may start
    red_letter: str  # `s` where turning on red is allowed, else `r`
    ends_with: frozenset[int] = frozenset()  # its amber while these stay green would be a trap

    @property
    def driven(self) -> tuple[Connection, ...]:
        """Its connections for vehicles. A crosswalk may share their link."""
        return tuple(c for c in self.connections if not c.is_walk)

    @property
    def speed_limit_mps(self) -> float:
        """The speed limit before the stop line."""
        return max((c.source.speed_mps for c in self.connections), default=1.0)


@dataclass(frozen=True, eq=False)
class Signal:
    """One SUMO traffic light, which may span several junctions."""

    id: str
    movements: tuple[Movement, ...]
    phases: tuple[Phase, ...]  # those of the network's own program, in its order
    program: Program

    def compatible(self, candidates: Iterable[int]) -> Phase:
        """Take the candidates in order, each with its whole signal head, skipping conflicts."""
        chosen: set[int] = set()
        barred: set[int] = set()
        for index in candidates:
            head = self.movements[index].implies | {index}
            if index not in chosen and self.movements[index].connections and not head & barred:
                chosen |= head
                for i in head:
                    barred |= self.movements[i].conflicts
        return frozenset(chosen)

    def yielding(self, phase: Phase) -> Phase:
        """The movements that must give way while `phase` is green."""
        own = map(self.movements.__getitem__, phase)
        return frozenset(
            [m.index for m in own if m.always_yields or not phase.isdisjoint(m.yields_to)]
        )

    def yielding_later(self, phases: Sequence[Phase], index: int) -> Phase:
        """Those of `phases[index]` that stay green, as the phases repeat, until they give way."""
        staying = phases[index]
        found = frozenset[int]()
        for later in (*phases[index + 1 :], *phases[:index]):
            staying &= later
            found |= staying & self.yielding(later)
        return found

    def lane_mates(self, index: int) -> Phase:
        """The movements that start from the same lane as this one, itself included."""
        lanes = {c.source.id for c in self.movements[index].driven}
        if self.movements[index].is_crossing:
            return frozenset({index})
        mates = (m for m in self.movements if any(c.source.id in lanes for c in m.connections))
        return frozenset({index, *(m.index for m in mates)})

    def same_lane(self) -> list[list[bool]]:
        """`lane_mates` as a matrix."""
        lanes = [self.lane_mates(m.index) for m in self.movements]
        return [[m.index in lane for m in self.movements] for lane in lanes]

    def service(self, yielding_share: float) -> list[list[float]]:
        """Per phase and movement, the share of saturation flow: 0, `yielding_share` or 1.

        A green that covers part of a lane counts for nothing if another phase covers all of it,
        since one vehicle waiting for the other light blocks the lane.
        """
        mates = [self.lane_mates(m.index) for m in self.movements]
        has_whole = [any(lane <= phase for phase in self.phases) for lane in mates]
        rows = []
        for phase in self.phases:
            slow = self.yielding(phase)
            moving = {i for i in phase if mates[i] <= phase or not has_whole[i]}
            rows.append(
                [(i in moving) * (yielding_share if i in slow else 1.0) for i in range(len(mates))]
            )
        return rows
