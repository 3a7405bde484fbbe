"""Which lanes drivers take at a stop line. Before a near signal they are already in lane for it."""

from collections import defaultdict
from collections.abc import Sequence

from controllers.clayton.arterial import Hop, Turn
from controllers.webster.lane_flows import TurnFlows, balanced
from networks.signals.model import Signal
from networks.sumo_files.roads import Connection, Lane, Roads

_LANE_CHANGE_M = 100.0  # assumed

Choices = dict[tuple[Turn, Turn | None], dict[Connection, float]]
"""Flows in veh/h by the turn here, and the turn at the next signal if that limits the choice."""


def choose_lanes(roads: Roads, signal: Signal, turns: TurnFlows, hops: Sequence[Hop]) -> Choices:
    """`hops` are those that start at the signal."""
    ways: dict[Turn, list[Connection]] = defaultdict(list)
    for c in (c for movement in signal.movements for c in movement.driven):
        ways[c.source.edge, c.target.edge].append(c)
    free_vph = {turn: turns.get(turn, 0.0) for turn in ways}
    groups: dict[tuple[Turn, Turn | None], tuple[list[Connection], float]] = {}
    for hop in hops:
        if hop.length_m < _LANE_CHANGE_M and hop.flow_vph > 0:
            fitting = [
                c
                for c in ways[hop.leaving]
                if _leads_to(roads, c.target, hop.arriving, hop.length_m)
            ]
            if fitting:
                groups[hop.leaving, hop.arriving] = fitting, hop.flow_vph
                free_vph[hop.leaving] -= hop.flow_vph
    groups |= {(turn, None): (ways[turn], vph) for turn, vph in free_vph.items() if vph > 1e-6}
    return dict(zip(groups, balanced(list(groups.values())), strict=True))


def _leads_to(roads: Roads, lane: Lane, turn: Turn, within_m: float) -> bool:
    onward = [c for c in roads.leaving[lane.id] if roads.is_street(c.target.edge)]
    if lane.edge == turn[0]:
        return any(c.target.edge == turn[1] for c in onward)
    left_m = within_m - max(lane.length_m, 1.0)
    return left_m > -1 and any(
        _leads_to(roads, c.target, turn, left_m) for c in onward if c.signal_id is None
    )
