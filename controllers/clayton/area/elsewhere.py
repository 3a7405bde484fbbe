"""The delay that no signal plan changes, for a car of SUMO's Krauss model.

SUMO counts all time below a driver's desired speed, so a prediction of its figure needs this too.
"""

import math
from collections import defaultdict
from xml.etree.ElementTree import Element

from controllers.webster.lane_flows import TurnFlows, turn_flows
from networks.scenario import RouteFlows
from networks.signals.right_of_way import priority_streams
from networks.sumo_files.roads import Connection, Roads

# Behind slower drivers: measured on one lane at this flow and spread of speeds, and assumed to
# grow in proportion to both.
_FOLLOWING_SHARE = 0.075
_FOLLOWING_VPH = 400.0
_FOLLOWING_SPREAD = 0.1
_MINOR_MPS = 4.5  # at which it enters a junction where it has to give way
_GAP_S = 5.0  # (assumed)
_FOLLOW_UP_S = 2.5  # (assumed)


def edge_flows_vph(routes: RouteFlows) -> dict[str, float]:
    flows_vph: dict[str, float] = defaultdict(float)
    for route, flow_vph in routes.items():
        for edge in route:
            flows_vph[edge] += flow_vph
    return flows_vph


def other_delay_s(
    roads: Roads, routes: RouteFlows, starts_at_rest: bool, car: Element
) -> dict[str, float]:
    """Per vehicle on each edge: cruising, starting, slowing to turn, and giving way off signals.

    `car` is a `<vType>`.
    """
    accel_mps2 = float(car.get("accel", 2.6))
    decel_mps2 = float(car.get("decel", 4.5))
    dawdles = car.get("carFollowModel", "Krauss").startswith("Krauss")
    dawdling_mps = float(car.get("sigma", 0.5)) * accel_mps2 / 2 if dawdles else 0.0
    following = _FOLLOWING_SHARE * float(car.get("speedDev", 0.1)) / _FOLLOWING_SPREAD
    flows_vph = {edge: x for edge, x in edge_flows_vph(routes).items() if edge in roads.edges and x}
    delays_s: dict[str, float] = defaultdict(float)

    for name, flow_vph in flows_vph.items():
        lane = roads.edges[name].lanes[-1]
        lane_vph = flow_vph / max(len(roads.edges[name].vehicle_lanes), 1)
        slow_mps = max(lane.speed_mps - dawdling_mps, lane.speed_mps / 2)
        slow_mps /= 1 + following * min(lane_vph / _FOLLOWING_VPH, 1.0)
        delays_s[name] = lane.length_m * (1 / slow_mps - 1 / lane.speed_mps)

    for route, flow_vph in routes.items():
        if starts_at_rest and route[0] in flows_vph:
            starting_s = _change_s(roads.edges[route[0]].lanes[-1].speed_mps, 0.0, accel_mps2)
            delays_s[route[0]] += starting_s * flow_vph / flows_vph[route[0]]

    turns = turn_flows(routes)
    minor = {
        c: foes for j in roads.junctions.values() for c, foes in priority_streams(roads, j).items()
    }
    for (edge, onward), flow_vph in turns.items():
        for c in roads.between(edge, onward)[-1:] if edge in flows_vph else ():
            least_mps = min(x.speed_mps for x in (c.source, *roads.lanes_inside(c), c.target))
            lost_s = 0.0
            if c in minor and c.signal_id is None:
                least_mps = min(least_mps, _MINOR_MPS)
                lost_s = _gap_wait_s(flow_vph, minor[c], turns)
            lost_s += _change_s(c.source.speed_mps, least_mps, decel_mps2)
            lost_s += _change_s(c.target.speed_mps, least_mps, accel_mps2)
            delays_s[edge] += lost_s * flow_vph / flows_vph[edge]
    return delays_s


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
