"""`sim.unblock_s`: let a driver who is stuck in the wrong lane drive on.

SUMO's `time-to-teleport.highways` does the same, but whatever the light shows. So it is done here,
and only on green.
"""

from collections import defaultdict
from collections.abc import Sequence

from controllers.interface.clock import Ticker
from controllers.interface.observation import HALTED_MPS
from experiments.simulation.backend import Sumo
from networks.sumo_files.programs import GREEN_LETTERS
from networks.sumo_files.roads import Connection, Roads

_PERIOD_S = 2.0


def missed_turn(sumo: Sumo, roads: Roads, name: str) -> list[Connection]:
    """The ways on for a vehicle at the head of a lane that does not lead where it is going."""
    vehicle = sumo.vehicle
    lane = roads.lanes.get(vehicle.getLaneID(name))
    if lane is None or not roads.is_street(lane.edge):
        return []
    if sumo.lane.getLastStepVehicleIDs(lane.id)[-1] != name:
        return []
    following = vehicle.getRoute(name)[vehicle.getRouteIndex(name) + 1 :][:1]
    ways = roads.between(lane.edge, following[0]) if following else []
    return [] if any(c.source is lane for c in ways) else ways


class Unblocker:
    """Moves such a vehicle onto its next road, once it has stood through `after_s` of green."""

    def __init__(self, sumo: Sumo, roads: Roads, after_s: float) -> None:
        self.moved = 0
        self._sumo = sumo
        self._roads = roads
        self._after_s = after_s
        self._ticker = Ticker(_PERIOD_S)
        self._green_s: dict[str, float] = {}  # that each has stood through

    def step(self, now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]) -> None:
        if not self._ticker.is_due(now_s):
            return
        before = defaultdict(float, self._green_s)
        self._green_s = {}
        for name, speed_mps in zip(vehicle_ids, speeds_mps, strict=True):
            ways = missed_turn(self._sumo, self._roads, name) if speed_mps < HALTED_MPS else []
            if not ways or self._sumo.vehicle.isStopped(name):
                continue
            open_ways = list(filter(self._is_open, ways))
            self._green_s[name] = before[name] + (_PERIOD_S if open_ways else 0.0)
            if self._green_s[name] > self._after_s:
                self._move(name, open_ways)

    def _is_open(self, way: Connection) -> bool:
        if way.signal_id is None:
            return True
        state = self._sumo.trafficlight.getRedYellowGreenState(way.signal_id)
        return state[way.link] in GREEN_LETTERS

    def _move(self, name: str, ways: Sequence[Connection]) -> None:
        """Move a vehicle on to its next road, unless that is full."""
        vehicle = self._sumo.vehicle
        length_m = vehicle.getLength(name)
        for way in ways:
            others = self._sumo.lane.getLastStepVehicleIDs(way.target.id)
            tails_m = (vehicle.getLanePosition(x) - vehicle.getLength(x) for x in others)
            is_free = all(tail_m > length_m + vehicle.getMinGap(name) for tail_m in tails_m)
            inside = self._roads.lanes_inside(way)
            if is_free and not any(self._sumo.lane.getLastStepVehicleNumber(x.id) for x in inside):
                vehicle.moveTo(name, way.target.id, min(length_m, way.target.length_m))
                self.moved += 1
                return
