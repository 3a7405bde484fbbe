"""Vehicles that wait to enter the network, which a camera would see just before its edge.

Where an approach is too short to stop in, SUMO lets a vehicle in only on green. Unseen, it would
never get one.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from networks.sumo_files.roads import Connection, Roads


class Entry(NamedTuple):
    lane: str
    first_signalled: Connection | None


class Entries:
    def __init__(
        self, roads: Roads, signals: Collection[str], route_of: Callable[[str], Sequence[str]]
    ) -> None:
        self._roads = roads
        self._signals = signals
        self._route_of = route_of
        self._waiting: Sequence[str] = ()
        self._entries: dict[str, Entry] = {}
        self._by_route: dict[Sequence[str], Entry] = {}

    def first_in_each_lane(self, waiting: Sequence[str]) -> Iterator[Entry]:
        if waiting != self._waiting:
            known = self._entries
            self._waiting = waiting
            self._entries = {name: known.get(name) or self._entry(name) for name in waiting}
        return iter({entry.lane: entry for entry in reversed(self._entries.values())}.values())

    def _entry(self, vehicle_id: str) -> Entry:
        route = tuple(self._route_of(vehicle_id))
        if route not in self._by_route:
            turns = (turn for turn in pairwise(route) if turn[0] in self._roads.edges)
            ways = [c for turn in turns for c in self._roads.between(*turn)[:1]]
            lane = ways[0].source.id if ways else ""
            signalled = next((c for c in ways if c.signal_id in self._signals), None)
            self._by_route[route] = Entry(lane, signalled)
        return self._by_route[route]
