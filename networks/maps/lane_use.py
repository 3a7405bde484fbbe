"""Which lanes cars may use, and where each leads, by the map's arrows and turn bans.

netconvert applies these where a way ends. Here they are applied to the finished junctions, which
may be joined from several nodes, and whose approaches may be made of several ways.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from networks.maps import access
from networks.maps.extract import Extract
from networks.maps.traces import Traces
from networks.maps.turn_bans import Turn
from networks.sumo_files.roads import Edge, Lane, Roads

_NEXT_JUNCTION_M = 60.0  # within which arrows may be meant for it, as across a dual carriageway
# SUMO's letters for the turns that each arrow can mean, the likeliest first.
_MEANINGS = {
    "through": "sLR",
    "merge_to_left": "s",
    "merge_to_right": "s",
    "left": "lL",
    "sharp_left": "l",
    "slight_left": "Lls",
    "right": "rR",
    "sharp_right": "r",
    "slight_right": "Rrs",
}


class Link(NamedTuple):
    source: Lane
    target: Lane
    is_for_buses: bool = False


class LaneUse:
    def __init__(
        self,
        extract: Extract,
        roads: Roads,
        traces: Traces,
        bans: Mapping[Turn, bool],
        left_hand: bool,
    ) -> None:
        self._roads = roads
        self._bans = bans
        self._left_hand = left_hand
        self.bus_lanes: set[str] = set()
        self._arrows: dict[str, list[str]] = {}  # by edge, from left to right
        streets = [edge for edge in roads.edges.values() if edge.function == "normal"]
        for edge in streets:
            lanes = self._left_to_right(edge.vehicle_lanes)
            ways = [(extract.ways[x.way].tags, x.is_forward) for x in traces.approach(edge)]
            for tags, is_forward in ways[-1:]:
                closed = access.closed_lanes(tags, is_forward, len(lanes), left_hand)
                if not all(closed):
                    self.bus_lanes.update(
                        x.id for x, shut in zip(lanes, closed, strict=True) if shut
                    )
            for tags, is_forward in ways:
                arrows = access.per_lane(tags, "turn", is_forward)
                if len(arrows) == len(lanes):
                    self._arrows[edge.id] = arrows
        for name in list(self._arrows):
            self._carry_on(roads.edges[name])

    def links(self, edge: Edge) -> list[Link] | None:
        """All that leave an edge, or None if netconvert's own may stay."""
        usual = [Link(c.source, c.target) for c in self._roads.onward(edge.id)]
        banned = [link for link in usual if (edge.id, link.target.edge) in self._bans]
        has_bus_lane = any(x.id in self.bus_lanes for link in usual for x in link[:2])
        if not (banned or has_bus_lane or edge.id in self._arrows):
            return None
        exits = self._exits(edge)
        lanes = self._left_to_right(edge.vehicle_lanes)
        targets = {
            lane: {x.target.edge for x in usual if x.source is lane} & exits.keys()
            for lane in lanes
        }
        usual_targets = dict(targets)
        for lane, arrows in zip(lanes, self._arrows.get(edge.id, ()), strict=False):
            meant = [self._meant(arrow, exits) for arrow in arrows.split(";") if arrow in _MEANINGS]
            # An arrow that fits no turn here is for the next junction.
            ahead = self._meant("through", exits)
            targets[lane] = set().union(*(x or ahead for x in meant)) or targets[lane]
        for_cars = [lane for lane in lanes if lane.id not in self.bus_lanes]
        for name in exits.keys() - set().union(*(targets[lane] for lane in for_cars)):
            had = [lanes.index(lane) for lane in lanes if name in usual_targets[lane]]
            targets[min(for_cars, key=lambda x: abs(lanes.index(x) - had[0]))].add(name)
        for lane in lanes:  # one whose only turn is banned goes on with its neighbour
            nearest = sorted(lanes, key=lambda x: abs(lanes.index(x) - lanes.index(lane)))
            choices = next((targets[x] for x in nearest if targets[x]), set())
            targets[lane] = targets[lane] or set(
                sorted(choices, key=lambda x: (exits[x] != "s", x))[:1]
            )
        links = [
            link
            for name, turn in exits.items()
            for link in self._lane_to_lane([x for x in lanes if name in targets[x]], name, turn)
        ]
        spared = (link for link in banned if self._bans[edge.id, link.target.edge])
        return [*links, *(link._replace(is_for_buses=True) for link in spared)]

    def _carry_on(self, edge: Edge) -> None:
        """Hand arrows that fit no turn here to the short road straight ahead."""
        exits = self._exits(edge)
        arrows = self._arrows[edge.id]
        named = {arrow for own in arrows for arrow in own.split(";")} & _MEANINGS.keys()
        if all(self._meant(arrow, exits) for arrow in named):
            return
        for name in self._meant("through", exits) - self._arrows.keys():
            ahead = self._roads.edges[name]
            if ahead.length_m < _NEXT_JUNCTION_M and len(ahead.vehicle_lanes) == len(arrows):
                self._arrows[name] = arrows

    def _exits(self, edge: Edge) -> dict[str, str]:
        """The turn into each road that cars may take next."""
        ways = self._roads.onward(edge.id)
        return {c.target.edge: c.turn for c in ways if (edge.id, c.target.edge) not in self._bans}

    def _meant(self, arrow: str, exits: Mapping[str, str]) -> set[str]:
        fitting = (
            {x for x, turn in exits.items() if turn == letter} for letter in _MEANINGS[arrow]
        )
        return next(filter(None, fitting), set())

    def _lane_to_lane(self, sources: Sequence[Lane], target: str, turn: str) -> list[Link]:
        """Lanes keep their order, from the side that they turn to or else from the kerb."""
        lanes = self._left_to_right(self._roads.edges[target].vehicle_lanes)
        is_from_left = turn in "lL" or (turn not in "rR" and self._left_hand)
        links = []
        for is_bus in (False, True):
            own, onto = (
                [x for x in xs if (x.id in self.bus_lanes) == is_bus] for xs in (sources, lanes)
            )
            step = 1 if is_from_left else -1
            onto = (onto or lanes)[::step]
            links += [Link(lane, onto[min(k, len(onto) - 1)]) for k, lane in enumerate(own[::step])]
        return links

    def _left_to_right(self, lanes: Sequence[Lane]) -> list[Lane]:
        return list(lanes if self._left_hand else reversed(lanes))
