"""The delay that no signal plan changes, for SUMO's default car.

SUMO counts all time below a driver's desired speed, so a prediction of its figure needs this too.
"""

import math
from collections import defaultdict

from controllers.webster.lane_flows import TurnFlows, turn_flows
from networks.scenario import RouteFlows
from networks.signals.right_of_way import priority_streams
from networks.sumo_files.roads import Connection, Roads

_ACCEL_MPS2 = 2.6
_DECEL_MPS2 = 4.5
_DAWDLING_MPS = 0.65  # half of its imperfection times its acceleration
# Behind slower drivers: measured on one lane at this flow, and assumed to grow in proportion.
_FOLLOWING_SHARE, _FOLLOWING_VPH = 0.075, 400.0
_MINOR_MPS = 4.5  # at which it enters a junction where it has to give way
_GAP_S, _FOLLOW_UP_S = 5.0, 2.5  # (assumed)


def other_delay_s_per_h(roads: Roads, routes: RouteFlows, starts_at_rest: bool) -> dict[str, float]:
    """Per edge: cruising, starting, slowing for turns, and giving way where there is no signal."""
    turns, delays = turn_flows(routes), defaultdict[str, float](float)
    edge_vph = defaultdict[str, float](float)
    for route, flow_vph in routes.items():
        for edge in route:
            edge_vph[edge] += flow_vph
    for route, flow_vph in routes.items():
        lanes = [roads.edges[edge].lanes[-1] for edge in route if edge in roads.edges]
        for lane in lanes:
            slow_mps = max(lane.speed_mps - _DAWDLING_MPS, lane.speed_mps / 2)
            lane_vph = edge_vph[lane.edge] / max(len(roads.edges[lane.edge].vehicle_lanes), 1)
            slow_mps /= 1 + _FOLLOWING_SHARE * min(lane_vph / _FOLLOWING_VPH, 1.0)
            delays[lane.edge] += flow_vph * lane.length_m * (1 / slow_mps - 1 / lane.speed_mps)
        for lane in lanes[: int(starts_at_rest)]:
            delays[lane.edge] += flow_vph * _change_s(lane.speed_mps, 0.0, _ACCEL_MPS2)
    minor = {
        c: foes for j in roads.junctions.values() for c, foes in priority_streams(roads, j).items()
    }
    for turn, flow_vph in turns.items():
        for c in roads.between(*turn)[-1:] if turn[0] in roads.edges else ():
            least_mps = min(x.speed_mps for x in (c.source, *roads.lanes_inside(c), c.target))
            lost_s = 0.0
            if c in minor and c.signal_id is None:
                least_mps, lost_s = (
                    min(least_mps, _MINOR_MPS),
                    _gap_wait_s(flow_vph, minor[c], turns),
                )
            lost_s += _change_s(c.source.speed_mps, least_mps, _DECEL_MPS2)
            lost_s += _change_s(c.target.speed_mps, least_mps, _ACCEL_MPS2)
            delays[turn[0]] += flow_vph * lost_s
    return dict(delays)


def _change_s(high_mps: float, low_mps: float, rate_mps2: float) -> float:
    return (high_mps - low_mps) ** 2 / (2 * rate_mps2 * high_mps)


def _gap_wait_s(flow_vph: float, foes: list[Connection], turns: TurnFlows) -> float:
    """Siegloch's capacity, and the Highway Capacity Manual's wait over an hour."""
    major_vps = (
        sum(turns.get(t, 0.0) for t in {(c.source.edge, c.target.edge) for c in foes}) / 3600
    )
    service_s = _FOLLOW_UP_S * math.exp(major_vps * (_GAP_S - _FOLLOW_UP_S / 2))
    degree = flow_vph / 3600 * service_s
    queued_s = 900 * (degree - 1 + math.sqrt((degree - 1) ** 2 + service_s * degree / 450))
    return service_s - _FOLLOW_UP_S + queued_s
