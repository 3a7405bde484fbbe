"""The `lookahead` controller: it keeps each signal's records and calls the compiled decision."""

from dataclasses import dataclass, field
from typing import Annotated, Any, get_type_hints

import numpy as np

from controllers.compiled import announce, grid, table
from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Floats, Observation
from controllers.lookahead import records
from controllers.lookahead.decision import decide
from controllers.lookahead.junction import lay_out, lights_of, roads_between
from controllers.lookahead.records import MOST_JOBS, Board, Junction, Scratch, Sensed, Settings
from controllers.lookahead.search import MOST_CUTS
from networks.params import Bounds, NonNegative, Positive
from networks.signals.model import Phase

_RETIRED = (
    "by_movement",
    "deliberate_red",
    "drop_idle",
    "full_road_weight",
    "stall_s",
    "hold_s",
    "side_turns",
    "stop_cost_s",
    "watch_room",
    "whole_turns",
)


@dataclass
class _Unit:
    junction: Junction
    members: list[Phase]  # the movements of each light
    flows_vps: Floats | None = None
    shown: tuple[Phase, Phase] | None = None
    requests: dict[bytes, Phase] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._lights = np.asarray(self.junction.lights)
        self._wanted = self._lights["is_wanted"]
        roads = np.asarray(self.junction.roads_in)
        self.upstream = np.unique(roads["upstream"][roads["is_in_sight"]])
        walks = (
            own
            for own, light in zip(self.members, self.junction.lights, strict=True)
            if light.is_walk
        )
        self.walks = frozenset[int]().union(*walks)

    def read_lights(self, observation: Observation) -> None:
        lights = observation.lights
        if self.shown != (lights.green, lights.protected):
            self.shown = lights.green, lights.protected
            turns = {i for i in lights.protected if observation.signal.movements[i].yields_to}
            self._lights["is_green"] = [own <= lights.green for own in self.members]
            self._lights["is_protected"] = [not own.isdisjoint(turns) for own in self.members]
            for name, times_s in (("may_end", lights.may_end_s), ("clear", lights.clear_s)):
                self._lights[f"{name}_clock_s"] = [
                    max(map(times_s.__getitem__, own)) for own in self.members
                ]

    def update_flows(self, flows_vps: Floats) -> None:
        self.flows_vps = flows_vps
        np.asarray(self.junction.ways)["flow_vps"] = flows_vps

    def request(self) -> Phase:
        if (key := self._wanted.tobytes()) not in self.requests:
            wanted = (own for own, is_wanted in zip(self.members, key, strict=True) if is_wanted)
            self.requests[key] = frozenset().union(*wanted)
        return self.requests[key]


@dataclass
class Lookahead(Controller):
    """conf/controller/lookahead.yaml explains the parameters. The order is the released one."""

    depth: Annotated[int, Bounds(1, 6)]
    by_movement: bool | None
    deliberate_red: bool | None
    drop_idle: bool | None
    watch_room: bool | None
    announce_s: NonNegative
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
    hold_s: NonNegative | None = None
    unseen_weight: NonNegative = 0.0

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
        signals, roads = context.signals.values(), roads_between(context)
        self._board = Board(
            grid(records.Departure, len(signals), MOST_JOBS), np.zeros(len(signals), np.int64)
        )
        self._units = {}
        for number, signal in enumerate(signals):
            members = lights_of(signal, whole_lanes=not context.sensing.knows_every_turn)
            junction = lay_out(number, signal, members, context, roads)
            self._units[signal.id] = _Unit(junction, members)
        self._scratch = self._make_scratch([unit.junction for unit in self._units.values()])

    def decide(self, observation: Observation) -> Phase:
        unit = self._units[observation.signal.id]
        if observation.flows_vps is not unit.flows_vps:
            unit.update_flows(observation.flows_vps)
        if not observation.can_switch:
            return observation.target
        if observation.is_empty and not self._board.sizes[unit.upstream].any():
            self._board.sizes[unit.junction.number] = 0
            return observation.target - unit.walks
        unit.read_lights(observation)
        self._settings.headway_s = self.headway_s or observation.headway_s
        vehicles = observation.vehicles
        sensed = Sensed(
            vehicles.distance_m,
            vehicles.speed_mps,
            vehicles.waited_s,
            vehicles.shares,
            vehicles.people,
            observation.pedestrians,
            observation.unseen,
        )
        decide(
            unit.junction, sensed, observation.time_s, self._board, self._settings, self._scratch
        )
        return unit.request()

    def _make_scratch(self, junctions: list[Junction]) -> Scratch:
        ways, stages = max(len(own.ways) for own in junctions), self.depth + 1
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
