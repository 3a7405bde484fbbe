"""Describe a network and its demand as lanes at stop lines, and the platoons between them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from controllers.clayton.area.lane_choice import choose_lanes
from controllers.clayton.arterial import Hop, Turn, find_hops
from controllers.clayton.assumptions import Assumptions
from controllers.interface.methods import Context
from controllers.interface.observation import SPACING_M
from controllers.webster.lane_flows import turn_flows
from networks.scenario import COUNT_INTERVAL_S, CountedFlows, RouteFlows
from networks.signals.model import Signal
from networks.sumo_files.roads import Connection, Roads

_SLOWEST_TURN_S = 0.6  # of headway, added in proportion to how much a turn slows its vehicles
_LONGEST_PLATOON_S = 120.0  # after that it has dispersed
_LEAST_PLATOON_VPH = 5.0
_LEAST_INTERVALS = 3

Takers = dict[tuple[Turn, Turn | None], dict[int, float]]
"""Each lane's share of a turn; or of its traffic that is in lane for the turn that follows."""


@dataclass(frozen=True)
class Way:
    link: int
    flow_vph: float
    gives_way_to: frozenset[int] = frozenset()  # links
    room: float = 1.0


@dataclass
class Lane:
    name: str
    node: int
    ways: list[Way]
    headway_s: float
    storage: float = np.inf
    burstiness: float = 1.0  # the variance of its counts over their mean; 1 for Poisson arrivals
    # Per lane upstream: the flow from there, and its mean travel time in s.
    feeds: dict[int, tuple[float, float]] = field(default_factory=dict)

    @property
    def flow_vph(self) -> float:
        return sum(way.flow_vph for way in self.ways)

    @property
    def peak_factor(self) -> float:
        """The factor that raises its rate by one standard deviation."""
        return 1 + math.sqrt((self.burstiness - 1) * 3600 / COUNT_INTERVAL_S / self.flow_vph)


def survey(context: Context, routes: RouteFlows, driving: Assumptions) -> list[Lane]:
    """Every lane with traffic, by signal."""
    roads = context.roads
    turns = turn_flows(routes)
    hops = find_hops(context, routes)
    main_edges = {hop.arriving[0] for hop in hops} | {
        hop.leaving[0] for hop in hops if roads.between(*hop.leaving)[-1].turn == "s"
    }
    starting = defaultdict(list)
    for hop in hops:
        starting[hop.start].append(hop)
    lanes: list[Lane] = []
    takers: Takers = defaultdict(lambda: defaultdict(float))
    for node, signal in enumerate(context.signals.values()):
        choices = choose_lanes(roads, signal, turns, starting[signal.id])
        by_lane: dict[str, dict[Connection, float]] = defaultdict(lambda: defaultdict(float))
        for c, flow_vph in (item for own in choices.values() for item in own.items()):
            by_lane[c.source.id][c] += flow_vph
        places = {name: len(lanes) + k for k, name in enumerate(by_lane)}
        for (turn, following), own in choices.items():
            for c, flow_vph in own.items():
                takers[turn, None][places[c.source.id]] += flow_vph / turns[turn]
                if following:
                    takers[turn, following][places[c.source.id]] += flow_vph / sum(own.values())
        for name, flows_vph in by_lane.items():
            is_main = roads.lanes[name].edge in main_edges
            full_vph = driving.main_saturation_vph if is_main else driving.side_saturation_vph
            slowness = [_slowness(roads, c) for c in flows_vph]
            slower_s = _SLOWEST_TURN_S * np.average(slowness, weights=list(flows_vph.values()))
            ways = [_way(roads, signal, c, vph) for c, vph in flows_vph.items()]
            lanes.append(Lane(name, node, ways, 3600 / full_vph + float(slower_s)))
    _connect(lanes, hops, takers, driving.speed_share)
    if isinstance(routes, CountedFlows):
        _measure_bursts(lanes, routes, takers)
    return lanes


def _slowness(roads: Roads, connection: Connection) -> float:
    limit_mps = connection.source.speed_mps
    return 1 - min([limit_mps, *(x.speed_mps for x in roads.lanes_inside(connection))]) / limit_mps


def _way(roads: Roads, signal: Signal, connection: Connection, flow_vph: float) -> Way:
    movement = signal.movements[connection.link]
    inside = roads.lanes_inside(connection)
    # A turn with a place to wait inside the junction is split there into two lanes.
    room = 1 + inside[0].length_m // SPACING_M if len(inside) > 1 else 0.5
    foes = movement.foes if movement.red_letter == "s" else movement.yields_to
    return Way(connection.link, flow_vph, foes, room)


def _connect(
    lanes: Sequence[Lane],
    hops: Sequence[Hop],
    takers: Takers,
    speed_share: float,
) -> None:
    for hop in hops:
        travel_s = hop.free_s / speed_share
        sources = takers.get((hop.leaving, hop.arriving), takers[hop.leaving, None])
        for target, arriving_share in (
            takers[hop.arriving, None].items() if travel_s < _LONGEST_PLATOON_S else ()
        ):
            lane = lanes[target]
            lane.storage = min(lane.storage, max(hop.length_m / SPACING_M, 1.0))
            for source, leaving_share in sources.items():
                flow_vph = hop.flow_vph * leaving_share * arriving_share
                known_vph, known_s = lane.feeds.get(source, (0.0, 0.0))
                total_vph = known_vph + flow_vph + 1e-12
                lane.feeds[source] = (
                    total_vph,
                    (known_vph * known_s + flow_vph * travel_s) / total_vph,
                )
    for lane in lanes:
        lane.feeds = {i: feed for i, feed in lane.feeds.items() if feed[0] >= _LEAST_PLATOON_VPH}


def _measure_bursts(lanes: Sequence[Lane], routes: CountedFlows, takers: Takers) -> None:
    intervals = max(map(len, routes.counts.values()), default=0)
    counts = np.zeros((len(lanes), intervals))
    for route, own in routes.counts.items():
        for index, share in (
            taker for turn in pairwise(route) for taker in takers.get((turn, None), {}).items()
        ):
            counts[index] += share * np.array(own)
    for lane, own_counts in (
        zip(lanes, counts, strict=True) if intervals >= _LEAST_INTERVALS else ()
    ):
        lane.burstiness = max(1.0, own_counts.var(ddof=1) / (own_counts.mean() or 1.0))
