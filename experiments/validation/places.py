"""The places at which a wait is predicted and measured: lanes, approaches, signals, and all."""

from collections import defaultdict
from typing import NamedTuple

from analysis.validation import EVERYWHERE
from controllers.clayton.arterial import Turn
from controllers.interface.methods import Context


class StopLine(NamedTuple):
    """The names of the places that one lane's traffic counts towards."""

    lane: str
    approach: str
    signal: str


class Places:
    """Lanes that share a turn are one place, as a run does not record which of them was taken."""

    def __init__(self, context: Context) -> None:
        self.by_lane: dict[str, StopLine] = {}
        self.by_turn: dict[Turn, StopLine] = {}
        roads = context.roads
        for signal in context.signals.values():
            connections = [c for movement in signal.movements for c in movement.driven]
            lanes_by_turn = defaultdict(set)
            for c in connections:
                lanes_by_turn[c.source.edge, c.target.edge].add(c.source.id)
            groups = {c.source.id: {c.source.id} for c in connections}
            for lanes in lanes_by_turn.values():
                joined = set().union(*(groups[lane] for lane in lanes))
                groups.update(dict.fromkeys(joined, joined))
            is_ambiguous = signal.id in roads.edges or signal.id in (*roads.lanes, EVERYWHERE)
            signal_name = f"signal {signal.id}" if is_ambiguous else signal.id
            for c in connections:
                line = StopLine("+".join(sorted(groups[c.source.id])), c.source.edge, signal_name)
                self.by_lane[c.source.id] = line
                self.by_turn[c.source.edge, c.target.edge] = line
