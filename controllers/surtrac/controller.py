"""The `surtrac` controller: inflows from sensors and neighbours, a schedule, and its first step."""

from dataclasses import dataclass, field

import numpy as np

from controllers.compiled import announce
from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Observation
from controllers.lights.transitions import change_time_s
from controllers.surtrac.schedule import best_schedule, cluster
from networks.arrays import Floats, Ints
from networks.params import NonNegative, Positive, Share
from networks.signals.approaches import exits
from networks.signals.model import Phase, Signal

_QUEUED_MPS = 2.0


@dataclass
class _Junction:
    service: Floats  # [phase, movement]
    switch_s: Floats  # [from, to]
    lane: Ints
    speed_mps: Floats
    # (the upstream signal, its movement, the travel time in s, our movements at the road's end)
    roads_in: list[tuple[str, int, float, Floats]] = field(default_factory=list)
    # The last schedule's outflow: times on the clock, and loads, by [vehicle, movement].
    outflow: tuple[Floats, Floats] | None = None
    phase: int = 0
    green_since_s: float = 0.0


@dataclass
class Surtrac(Controller):
    """Each second, order the clusters of all phases for the least total delay. Extend the green if
    the first cluster is its own, and otherwise switch in time for that cluster. Neighbours pass on
    their planned outflows, which lengthens the horizon."""

    headway_s: Positive
    start_up_s: NonNegative
    gap_s: NonNegative
    lead_s: NonNegative
    reach_m: Positive
    horizon_s: NonNegative
    max_green_s: Positive
    yielding_share: Share

    def start(self, context: Context) -> None:
        announce("surtrac")
        self._min_green_s = context.rules.min_green
        self._junctions = {i: self._junction(signal) for i, signal in context.signals.items()}
        for signal in context.signals.values():
            for index, way, road in exits(context.roads, signal, context.signals):
                if road.next_signal is not None:
                    ahead = self._junctions[road.next_signal]
                    fed = np.zeros(len(ahead.lane))
                    fed[list(road.next_movements)] = 1.0
                    travel_s = road.length_m / way.target.speed_mps + self.start_up_s
                    ahead.roads_in.append((signal.id, index, travel_s, fed))

    def decide(self, observation: Observation) -> Phase:
        phases = observation.signal.phases
        now_s = observation.time_s
        own = self._junctions[observation.signal.id]
        if observation.target in phases:
            own.phase = phases.index(observation.target)
        if not observation.can_switch:
            own.green_since_s = now_s - self._min_green_s
            return phases[own.phase]
        if observation.is_empty:
            own.outflow = None
            return phases[own.phase]

        arrival_s, loads = self._inflow(observation, own)
        # A movement belongs to the present phase if that serves it in full, else to the busiest.
        merit = own.service * (own.service @ loads.sum(axis=0) + 1e-9)[:, None]
        home = np.where(own.service[own.phase] == 1, own.phase, merit.argmax(axis=0))
        headway_s = self.headway_s / np.maximum(own.service[home, np.arange(len(home))], 0.1)
        clusters, ranks = cluster(
            arrival_s, loads, home, own.lane, headway_s, len(phases), self.gap_s
        )
        if now_s - own.green_since_s >= self.max_green_s:
            clusters.length[own.phase] = 0
        first, delays_s = best_schedule(
            clusters, own.phase, own.switch_s, self.start_up_s, self._min_green_s
        )
        own.outflow = (now_s + arrival_s[:, None] + delays_s[home, ranks], loads)
        if (
            first >= 0
            and clusters.arrival_s[first, 0] <= own.switch_s[own.phase, first] + self.lead_s
        ):
            own.phase = first
        return phases[own.phase]

    def _inflow(self, observation: Observation, own: _Junction) -> tuple[Floats, Floats]:
        """Arrival times in order, and the loads that they put on each movement."""
        vehicles = observation.vehicles
        shares = vehicles.shares * (vehicles.distance_m <= self.reach_m)[:, None]
        limit_mps = shares @ own.speed_mps / np.maximum(shares.sum(axis=1), 1e-9) + 1e-9
        free_s = vehicles.distance_m / limit_mps * (vehicles.speed_mps > _QUEUED_MPS)
        times_s = [np.zeros(1), free_s]
        loads = [observation.pedestrians[None], shares]
        for there, movement, travel_s, fed in own.roads_in:
            outflow = self._junctions[there].outflow if travel_s < self.horizon_s else None
            if outflow:
                leaves_s = outflow[0][:, movement] - observation.time_s
                leaving = outflow[1][:, movement]
                due = (leaving > 0) & (leaves_s >= 0) & (leaves_s + travel_s < self.horizon_s)
                if due.any():
                    turning = (observation.crossed + 1) * fed
                    times_s.append(leaves_s[due] + travel_s)
                    loads.append(leaving[due, None] * (turning / turning.sum()))
        arrival_s = np.concatenate(times_s)
        order = arrival_s.argsort(kind="stable")
        return arrival_s[order], np.concatenate(loads)[order]

    def _junction(self, signal: Signal) -> _Junction:
        return _Junction(
            np.array(signal.service(self.yielding_share)),
            np.array([[change_time_s(signal, a, b) for b in signal.phases] for a in signal.phases]),
            np.array([min(signal.lane_mates(m.index)) for m in signal.movements]),
            np.array([m.speed_limit_mps for m in signal.movements]),
        )
