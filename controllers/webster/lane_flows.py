"""From route flows to the load on each stop-line lane."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from networks.arrays import Floats
from networks.scenario import RouteFlows
from networks.signals.model import Signal
from networks.sumo_files.roads import Connection

TurnFlows = Mapping[tuple[str, str], float]

# A yielding turn discharges about (1400 − opposing flow) veh/h (Highway Capacity Manual, 1985).
_UNOPPOSED_VPH = 1400.0
_LEAST_YIELDING_VPH = 200.0
_BALANCING_ROUNDS = 30


def turn_flows(routes: RouteFlows) -> TurnFlows:
    """Vehicles per hour from each edge to each next one."""
    flows: dict[tuple[str, str], float] = defaultdict(float)
    for route, flow_vph in routes.items():
        for turn in pairwise(route):
            flows[turn] += flow_vph
    return dict(flows)


def connection_flows(signal: Signal, turns: TurnFlows) -> dict[Connection, float]:
    """Spread each turn over its lanes as drivers do, towards equal queues."""
    choices = defaultdict(list)
    for movement in signal.movements:
        for c in movement.connections:
            if turns.get((c.source.edge, c.target.edge), 0.0) > 0:
                choices[c.source.edge, c.target.edge].append(c)
    spread = balanced([(ways, turns[turn]) for turn, ways in choices.items()])
    return {c: flow_vph for own in spread for c, flow_vph in own.items()}


def balanced(groups: Sequence[tuple[Sequence[Connection], float]]) -> list[dict[Connection, float]]:
    """Each group of drivers has a flow and the connections that it can take."""
    spread = [dict.fromkeys(ways, flow_vph / len(ways)) for ways, flow_vph in groups]
    for _ in range(_BALANCING_ROUNDS):
        loads: dict[str, float] = defaultdict(float)
        for c, flow_vph in (item for own in spread for item in own.items()):
            loads[c.source.id] += flow_vph
        for own, (_, flow_vph) in zip(spread, groups, strict=True):
            weights = {c: own[c] / loads[c.source.id] for c in own}
            own.update({c: flow_vph * w / sum(weights.values()) for c, w in weights.items()})
    return spread


def lane_flows(signal: Signal, turns: TurnFlows) -> dict[str, dict[Connection, float]]:
    """The flows out of each stop-line lane that has any."""
    lanes: dict[str, dict[Connection, float]] = defaultdict(dict)
    for c, flow_vph in connection_flows(signal, turns).items():
        lanes[c.source.id][c] = flow_vph
    return dict(lanes)


def lane_service(signal: Signal, turns: TurnFlows, saturation_vph: float) -> tuple[Floats, Floats]:
    """(the share of saturation flow that each phase gives each lane, each lane's q/S)."""
    lanes = lane_flows(signal, turns)
    flows = {c: flow_vph for own in lanes.values() for c, flow_vph in own.items()}
    link_vph: dict[int, float] = defaultdict(float)
    for c, flow_vph in flows.items():
        link_vph[c.link] += flow_vph
    service = np.zeros((len(lanes), len(signal.phases)))
    for column, phase in enumerate(signal.phases):
        rate_vph = dict.fromkeys(phase, saturation_vph)
        for i in signal.yielding(phase):
            opposing_vph = sum(link_vph[j] for j in signal.movements[i].yields_to & phase)
            rate_vph[i] = min(
                saturation_vph, max(_UNOPPOSED_VPH - opposing_vph, _LEAST_YIELDING_VPH)
            )
        for row, own in enumerate(lanes.values()):
            # One vehicle at a red light blocks a shared lane, unless no phase serves all of it.
            links = {c.link for c in own}
            moving = [c for c in own if c.link in phase]
            if links <= phase or (moving and not any(links <= p for p in signal.phases)):
                green_hours = sum(flows[c] / rate_vph[c.link] for c in moving)
                service[row, column] = sum(flows[c] for c in moving) / saturation_vph / green_hours
    ratios = [sum(flows[c] for c in own) / saturation_vph for own in lanes.values()]
    return service, np.array(ratios)
