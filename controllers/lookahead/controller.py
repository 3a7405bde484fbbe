"""The `lookahead` controller: it keeps each signal's arrays and calls the compiled decision."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Floats, Observation
from controllers.lookahead import surroundings
from controllers.lookahead.decision import decide
from controllers.lookahead.jobs import MOST_JOBS, Setting
from controllers.lookahead.neighbours import Outlook, Plan
from controllers.prediction.layout import Flags, Layout
from networks.params import Bounds, NonNegative, Positive
from networks.signals.model import Phase

_FLOW_PERIOD_S = 30.0
_FLOW_MEMORY_S = 600.0


@dataclass
class _Unit:
    number: int
    layout: Layout
    phases: Flags
    outlook: Floats
    links_in: Floats
    links_out: Floats
    refused: Flags
    wanted: Flags
    crossed: Floats
    counted_at_s: float = -math.inf
    counted_for_s: float = 0.0
    request: tuple[bytes, Phase] = (b"", frozenset())

    def update_flows(self, observation: Observation) -> None:
        """A moving mean of the vehicles seen to cross."""
        if (elapsed_s := observation.time_s - self.counted_at_s) < math.inf:
            self.counted_for_s = min(self.counted_for_s + elapsed_s, _FLOW_MEMORY_S)
            flows_vps = self.outlook[Outlook.FLOW]
            surplus = observation.crossed - self.crossed - flows_vps * elapsed_s
            flows_vps += surplus / self.counted_for_s
        self.crossed, self.counted_at_s = observation.crossed.copy(), observation.time_s


@dataclass
class Lookahead(Controller):
    depth: Annotated[int, Bounds(1, 6)]
    by_movement: bool
    deliberate_red: bool
    drop_idle: bool
    watch_room: bool
    announce_s: NonNegative
    stop_cost_s: NonNegative
    patience_s: Positive
    headway_s: Positive
    turn_headway_s: NonNegative
    yield_gap_s: NonNegative
    start_up_s: NonNegative
    margin_s: float
    lead_s: NonNegative
    gap_s: NonNegative
    stall_s: NonNegative
    # These are off for a config that does not name them.
    side_turns: bool = False
    whole_turns: bool = False
    moving_headway_share: Annotated[float, Bounds(0.1, 1)] = 1.0
    yield_headway_s: NonNegative = 0.0
    protect_turners: NonNegative = 0.0

    def start(self, context: Context) -> None:
        values = {**vars(self), "min_green_s": context.rules.min_green}
        self._settings = np.array([float(values[setting.name.lower()]) for setting in Setting])
        self._plans = np.zeros((len(context.signals), MOST_JOBS, len(Plan)))
        self._plan_sizes = np.zeros(len(context.signals), dtype=np.int64)
        links_in, links_out = surroundings.links(context)
        self._units = {}
        for number, signal in enumerate(context.signals.values()):
            is_split = self.side_turns and context.sensing.mode == "camera"
            mains = surroundings.main_movements(signal) if is_split else {}
            layout = surroundings.lay_out(signal, context, mains, self.whole_turns)
            size = len(signal.movements)
            self._units[signal.id] = _Unit(
                number,
                layout,
                layout.flags(surroundings.candidates(layout, self.by_movement)),
                surroundings.outlook(layout, mains),
                links_in[signal.id],
                links_out[signal.id],
                refused=np.zeros(size, dtype=np.bool_),
                wanted=np.zeros(size, dtype=np.bool_),
                crossed=np.zeros(size),
            )

    def decide(self, observation: Observation) -> Phase:
        unit = self._units[observation.signal.id]
        if observation.time_s >= unit.counted_at_s + _FLOW_PERIOD_S:
            unit.update_flows(observation)
        if observation.is_empty and not (self.announce_s and len(unit.links_in)):
            self._plan_sizes[unit.number] = 0
            return observation.target
        vehicles = observation.vehicles
        decide(
            vehicles.distance_m,
            vehicles.speed_mps,
            vehicles.waited_s,
            vehicles.shares,
            observation.pedestrians,
            unit.layout.lights(observation.lights),
            observation.time_s,
            unit.layout.facts,
            unit.layout.relations,
            unit.phases,
            unit.outlook,
            unit.links_in,
            unit.links_out,
            self._plans,
            self._plan_sizes,
            unit.number,
            self._settings,
            unit.refused,
            unit.wanted,
        )
        if (key := unit.wanted.tobytes()) != unit.request[0]:
            unit.request = (key, frozenset(unit.wanted.nonzero()[0].tolist()))
        return unit.request[1]
