"""Find an arterial in a network, and the traffic from each of its signals to the next."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from controllers.interface.methods import Context
from networks.errors import ShingoError
from networks.params import suggestion
from networks.scenario import RouteFlows

Turn = tuple[str, str]


@dataclass
class Hop:
    """The traffic that takes one turn at a signal, and another at the next that it meets."""

    start: str
    end: str
    leaving: Turn
    arriving: Turn
    length_m: float  # between the stop lines
    free_s: float  # at the speed limits
    flow_vph: float = 0.0


def find_hops(context: Context, routes: RouteFlows) -> list[Hop]:
    roads = context.roads
    hops: dict[tuple[Turn, Turn], Hop] = {}
    ways = {(c.source.edge, c.target.edge): c for c in roads.connections}
    inside = {turn: roads.lanes_inside(c) for turn, c in ways.items()}
    for route, flow_vph in routes.items():
        previous: tuple[str, Turn] | None = None
        length_m = free_s = 0.0
        for turn in filter(ways.__contains__, pairwise(route)):
            signal_id = ways[turn].signal_id
            if signal_id is not None and signal_id in context.signals:
                if previous is not None:
                    hop = Hop(previous[0], signal_id, previous[1], turn, length_m, free_s)
                    hops.setdefault((hop.leaving, turn), hop).flow_vph += flow_vph
                previous = (signal_id, turn)
                length_m = 0.0
                free_s = 0.0
            for lane in (*inside[turn], ways[turn].target):
                length_m += lane.length_m
                free_s += lane.length_m / lane.speed_mps
    return list(hops.values())


def choose_arterial(context: Context, hops: Sequence[Hop], named: Sequence[str]) -> list[str]:
    """Check the named signals, or else grow a chain both ways from the busiest link."""
    link_vph: dict[frozenset[str], float] = defaultdict(float)
    for hop in hops:
        link_vph[frozenset((hop.start, hop.end))] += hop.flow_vph
    for name in named:
        if name not in context.signals:
            hint = suggestion(name, list(context.signals)[:30])
            raise ShingoError(f"controller.arterial: no signal {name} can be controlled{hint}")
        if named.count(name) > 1:
            raise ShingoError(f"controller.arterial: signal {name} appears twice")
    for a, b in pairwise(named):
        if hops and frozenset((a, b)) not in link_vph and not _are_joined(context, a, b):
            raise ShingoError(
                f"controller.arterial: no traffic drives between {a} and {b} without passing "
                "another signal; list the signals in their order along the street"
            )
    if named or not link_vph:
        return list(named or list(context.signals)[:1])
    chain = sorted(max(link_vph, key=link_vph.__getitem__))
    for _ in range(2):
        while onward := _continuing(chain, hops):
            chain.append(onward)
        chain.reverse()
    return chain if chain[0] < chain[-1] else chain[::-1]


def _are_joined(context: Context, a: str, b: str) -> bool:
    exits, approaches = (
        {getattr(c, end).edge for m in context.signals[i].movements for c in m.connections}
        for i, end in ((a, "target"), (b, "source"))
    )
    return bool(exits & approaches)


def _continuing(chain: Sequence[str], hops: Sequence[Hop]) -> str | None:
    """The signal to which most of the traffic along the chain's last link drives on."""
    arrived = {h.arriving[0] for h in hops if [h.start, h.end] == chain[-2:]}
    onward: dict[str, float] = defaultdict(float)
    for hop in hops:
        if hop.start == chain[-1] and hop.end not in chain:
            onward[hop.end] += hop.flow_vph * (1 if hop.leaving[0] in arrived else 1e-3)
        elif hop.end == chain[-1] and hop.start not in chain:
            onward[hop.start] += hop.flow_vph * 1e-3
    return max(onward, key=onward.__getitem__, default=None)
