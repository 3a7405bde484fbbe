"""Find rings of vehicles that wait for each other, while SUMO can still be asked about them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from controllers.interface.clock import Ticker
from controllers.interface.observation import HALTED_MPS
from experiments.simulation.backend import Sumo
from experiments.simulation.unblocking import missed_turn
from networks.sumo_files.roads import Roads

_PERIOD_S = 30.0
_STUCK_S = 150.0  # longer than a red should last
_LOOK_AHEAD_M = 60.0
_NEAR_M = 10.0
_NEXT_SPOT_M = 3.0


class LockupFinder:
    """A ring that comes apart before `lasting_s` was only a long wait, and is forgotten.

    One vehicle in a wrong lane or a junction is a lock-up too, once it has stood for so long.
    """

    def __init__(self, sumo: Sumo, roads: Roads, lasting_s: float) -> None:
        self.found: list[dict[str, Any]] = []  # docs/explain.md describes the fields
        self._sumo = sumo
        self._roads = roads
        self._lasting_s = lasting_s
        self._ticker = Ticker(_PERIOD_S)

    def step(self, now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]) -> None:
        if self._ticker.is_due(now_s):
            self.look(now_s, vehicle_ids, speeds_mps)

    def look(self, now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]) -> None:
        pairs = zip(vehicle_ids, speeds_mps, strict=True)
        standing = (name for name, speed_mps in pairs if speed_mps < HALTED_MPS)
        waits_s = {name: self._sumo.vehicle.getWaitingTime(name) for name in standing}
        stuck_s = {name: wait_s for name, wait_s in waits_s.items() if wait_s >= _STUCK_S}
        lasting = [lockup for lockup in self.found if lockup["end_s"] is None]
        known = set()
        for lockup in lasting:
            members = {member["id"] for member in lockup["vehicles"]}
            if members <= stuck_s.keys():
                known |= members
            elif now_s - lockup["start_s"] >= self._lasting_s:
                lockup["end_s"] = now_s
            else:
                self.found.remove(lockup)
        lanes = {name: self._sumo.vehicle.getLaneID(name) for name in stuck_s}
        lanes = {name: lane for name, lane in lanes.items() if lane in self._roads.lanes}
        blockers = {name: self._blocker(name, lanes) for name in lanes}
        taken = {lockup["junction"] for lockup in self.found if lockup["end_s"] is None}
        for ring in _rings(blockers):
            is_proven = len(ring) > 1 or stuck_s[ring[0]] >= self._lasting_s
            if is_proven and known.isdisjoint(ring):
                lockup = self._describe(ring, now_s, stuck_s, lanes)
                if lockup["junction"] not in taken:
                    taken.add(lockup["junction"])
                    self.found.append(lockup)
        self.found.sort(key=lambda lockup: lockup["start_s"])

    def _blocker(self, name: str, lanes: Mapping[str, str]) -> str | None:
        """Whom a stuck vehicle waits for. It is itself if it blocks others for no known cause."""
        vehicle = self._sumo.vehicle
        lane = self._roads.lanes[lanes[name]]
        leader, gap_m = vehicle.getLeader(name, _LOOK_AHEAD_M) or ("", 0.0)
        if missed_turn(self._sumo, self._roads, name):
            return next(iter(self._stuck_beside(name, lanes)), name)
        is_head = self._sumo.lane.getLastStepVehicleIDs(lane.id)[-1] == name
        if leader in lanes and (gap_m <= _NEAR_M or (is_head and self._fills_its_lane(leader))):
            return str(leader)
        if not is_head or (leader and gap_m <= _NEXT_SPOT_M):  # it waits for traffic that moves
            return None
        if lane.length_m - vehicle.getLanePosition(name) > _NEXT_SPOT_M:
            # It may be leaving room for a neighbour in the wrong lane, who cannot take it.
            for other in self._stuck_beside(name, lanes):
                if missed_turn(self._sumo, self._roads, other):
                    return other
        return self._in_the_way(name, lanes) or (name if self._is_inside(lane.id) else None)

    def _stuck_beside(self, name: str, lanes: Mapping[str, str]) -> list[str]:
        """List the stuck vehicles at the head of the other lanes of its road."""
        lane = self._roads.lanes[lanes[name]]
        beside = [x.id for x in self._roads.edges[lane.edge].lanes if x is not lane]
        heads = (x for own in beside for x in self._sumo.lane.getLastStepVehicleIDs(own)[-1:])
        return [head for head in heads if head in lanes]

    def _in_the_way(self, name: str, lanes: Mapping[str, str]) -> str | None:
        """The stuck vehicle inside its junction that is nearest to the spot in front of it."""
        junction = self._junction_of(lanes[name])
        inside = [
            other
            for other, lane in lanes.items()
            if self._is_inside(lane) and self._junction_of(lane) == junction and lane != lanes[name]
        ]
        ahead = self._point(name, _NEXT_SPOT_M)
        middles = {x: self._point(x, -self._sumo.vehicle.getLength(x) / 2) for x in inside}
        return min(inside, key=lambda other: math.dist(ahead, middles[other]), default=None)

    def _point(self, name: str, ahead_m: float) -> tuple[float, float]:
        x_m, y_m = self._sumo.vehicle.getPosition(name)
        bearing = math.radians(self._sumo.vehicle.getAngle(name))
        return x_m + ahead_m * math.sin(bearing), y_m + ahead_m * math.cos(bearing)

    def _junction_of(self, lane: str) -> str:
        """The junction that a lane leads to, or lies inside."""
        return self._roads.edges[self._roads.lanes[lane].edge].end

    def _fills_its_lane(self, name: str) -> bool:
        """There is no room behind it, so drivers wait before the junction."""
        vehicle = self._sumo.vehicle
        behind_m = vehicle.getLanePosition(name) - vehicle.getLength(name)
        return bool(behind_m <= _NEAR_M or self._is_inside(vehicle.getLaneID(name)))

    def _is_inside(self, lane: str) -> bool:
        return not self._roads.is_street(self._roads.lanes[lane].edge)

    def _describe(
        self, ring: list[str], now_s: float, stuck_s: Mapping[str, float], lanes: Mapping[str, str]
    ) -> dict[str, Any]:
        roads = self._roads
        ends = {name: self._junction_of(lanes[name]) for name in ring}
        astray = [name for name in ring if missed_turn(self._sumo, roads, name)]
        junctions = set(ends.values())
        is_local = len(junctions) == 1 or all(self._is_inside(lanes[name]) for name in ring)
        kind = "wrong_lane" if astray else "junction" if is_local else "block"
        first = max(astray or ring, key=stuck_s.__getitem__)
        from_first = ring[ring.index(first) :] + ring[: ring.index(first)]
        signals = (
            c.signal_id for c in roads.connections if roads.edges[c.source.edge].end in junctions
        )
        x_m, y_m = self._sumo.vehicle.getPosition(first)
        return {
            "kind": kind,
            "start_s": now_s - min(stuck_s[name] for name in ring),
            "end_s": None,
            "junction": ends[first],
            "lane": lanes[first],
            "position_m": [round(x_m, 1), round(y_m, 1)],
            "signals": sorted(set(filter(None, signals))),
            "vehicles": [
                {"id": name, "lane": lanes[name], "since_s": now_s - stuck_s[name]}
                for name in from_first
            ],
        }


def _rings(blockers: Mapping[str, str | None]) -> list[list[str]]:
    """The cycles among vehicles that each wait for one other at most."""
    rings = []
    walks: dict[str, str] = {}  # from which start each vehicle was first reached
    for start in sorted(blockers):
        path = []
        name: str | None = start
        while name is not None and name not in walks:
            walks[name] = start
            path.append(name)
            name = blockers[name]
        if name is not None and name in path:
            rings.append(path[path.index(name) :])
    return rings
