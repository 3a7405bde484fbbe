"""The `lookahead` controller: it keeps each signal's records and calls the compiled decision."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Annotated, Any, get_type_hints

import numpy as np

from controllers.compiled import announce, grid, table
from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Observation
from controllers.lookahead import records
from controllers.lookahead.decision import decide
from controllers.lookahead.junction import lay_out, lights_of
from controllers.lookahead.overload import keeps_its_green
from controllers.lookahead.records import MOST_JOBS, Junction, Scratch, Sensed, Settings
from controllers.lookahead.room_ahead import RoomAhead
from controllers.lookahead.search import MOST_CUTS
from networks.arrays import Floats
from networks.params import Bounds, NonNegative, Positive
from networks.signals.model import Phase

_RETIRED = (
    "announce_s",
    "by_movement",
    "deliberate_red",
    "drop_idle",
    "full_road_weight",
    "stall_s",
    "side_turns",
    "stop_cost_s",
    "watch_room",
    "whole_turns",
)


class _Controlled:
    """One signal's records for the compiled decision, and the way back to its movements."""

    def __init__(self, junction: Junction, members: list[Phase], room: RoomAhead) -> None:
        self.junction = junction
        self.room = room
        self._members = members  # the movements of each light
        self._lights = np.asarray(junction.lights)
        self._is_wanted = self._lights["is_wanted"]
        self._flows_vps: Floats | None = None
        self._shown: tuple[Phase, Phase] | None = None
        self._requests: dict[bytes, Phase] = {}
        self.walks = frozenset[int]().union(*compress(members, self._lights["is_walk"]))

    def read_flows(self, observation: Observation) -> None:
        if observation.flows_vps is not self._flows_vps:
            self._flows_vps = observation.flows_vps
            np.asarray(self.junction.ways)["flow_vps"] = self._flows_vps

    def read_lights(self, observation: Observation) -> None:
        lights = observation.lights
        if self._shown == (lights.green, lights.protected):
            return
        self._shown = lights.green, lights.protected
        turns = {i for i in lights.protected if observation.signal.movements[i].yields_to}
        self._lights["is_green"] = [own <= lights.green for own in self._members]
        self._lights["is_protected"] = [not own.isdisjoint(turns) for own in self._members]
        self._lights["may_end_clock_s"] = self._latest(lights.may_end_s)
        self._lights["clear_clock_s"] = self._latest(lights.clear_s)

    def request(self) -> Phase:
        """Return the movements of the lights that the decision wants."""
        wanted = self._is_wanted.tobytes()
        if wanted not in self._requests:
            self._requests[wanted] = frozenset().union(*compress(self._members, wanted))
        return self._requests[wanted]

    def _latest(self, times_s: Sequence[float]) -> list[float]:
        return [max(map(times_s.__getitem__, own)) for own in self._members]


@dataclass
class Lookahead(Controller):
    """conf/controller/lookahead.yaml explains the parameters. The order is the released one."""

    depth: Annotated[int, Bounds(1, 6)]
    by_movement: bool | None
    deliberate_red: bool | None
    drop_idle: bool | None
    watch_room: bool | None
    announce_s: NonNegative | None
    stop_cost_s: NonNegative | None
    patience_s: Positive
    headway_s: Positive | None
    turn_headway_s: NonNegative
    yield_gap_s: NonNegative
    start_up_s: NonNegative
    margin_s: float
    lead_s: NonNegative
    gap_s: NonNegative
    stall_s: NonNegative | None
    side_turns: bool | None = None
    whole_turns: bool | None = None
    moving_headway_share: Annotated[float, Bounds(0.1, 1)] = 1.0
    yield_headway_s: NonNegative = 0.0
    protect_turners: NonNegative = 0.0
    pedestrian_weight: Positive = 1.0
    weigh_riders: bool = False
    full_road_weight: NonNegative | None = None
    hold_s: NonNegative = 0.0
    unseen_weight: NonNegative = 0.0
    back_pressure: NonNegative = 0.0

    def notices(self) -> list[str]:
        given = (key for key in _RETIRED if getattr(self, key) is not None)
        return [f"controller.{key} is retired, and has no effect" for key in given]

    def start(self, context: Context) -> None:
        announce("lookahead")
        values: dict[str, Any] = {**vars(self), "min_green_s": context.rules.min_green}
        values["headway_s"] = 0.0  # each signal has its own
        self._settings = table(Settings, 1)[0]
        for name in get_type_hints(Settings):
            setattr(self._settings, name, values[name])
        self._controlled = {}
        for signal in context.signals.values():
            members = lights_of(signal, whole_lanes=not context.sensing.knows_every_turn)
            junction = lay_out(signal, members, context)
            self._controlled[signal.id] = _Controlled(junction, members, RoomAhead(signal, context))
        self._scratch = self._make_scratch([own.junction for own in self._controlled.values()])

    def decide(self, observation: Observation) -> Phase:
        signal = self._controlled[observation.signal.id]
        signal.read_flows(observation)
        if not observation.can_switch:
            return observation.target
        if observation.is_empty:
            return observation.target - signal.walks
        if keeps_its_green(observation, self.hold_s):
            return observation.target
        signal.read_lights(observation)
        self._settings.headway_s = self.headway_s or observation.headway_s
        sensed = self._sense(observation, signal.room)
        now_s = observation.time_s
        decide(signal.junction, sensed, now_s, self._settings, self._scratch)
        return signal.request()

    def _sense(self, observation: Observation, room: RoomAhead) -> Sensed:
        vehicles = observation.vehicles
        discounts = room.discounts(observation, self.back_pressure)
        worth = 1 - vehicles.shares @ discounts
        return Sensed(
            vehicles.distance_m,
            vehicles.speed_mps,
            vehicles.waited_s,
            vehicles.shares,
            worth * vehicles.people if self.weigh_riders else worth,
            observation.pedestrians,
            observation.unseen * (1 - discounts),
        )

    def _make_scratch(self, junctions: list[Junction]) -> Scratch:
        ways = max(len(own.ways) for own in junctions)
        stages = self.depth + 1
        return Scratch(
            listed=table(records.Job, MOST_JOBS),
            jobs=table(records.Job, MOST_JOBS),
            queues=table(records.Queue, ways),
            active=np.zeros(ways, np.int64),
            phases=np.zeros((max(len(own.phases) for own in junctions), ways), np.bool_),
            lights=grid(records.LightState, stages, ways),
            lanes=grid(records.QueueState, stages, ways),
            passages=grid(records.Passage, stages, MOST_JOBS),
            steps=table(records.Step, stages),
            cuts_s=np.zeros((stages, MOST_CUTS)),
            numbers=np.zeros((3, max(ways, MOST_JOBS))),
        )
