"""The route flows that reproduce a street's counts."""

from collections import defaultdict
from collections.abc import Sequence

from networks.building.blueprint import edges_along
from networks.scenario import Route, RouteFlows
from networks.tables.corridor_counts import JunctionCounts

_NEGLIGIBLE_VPH = 1e-6


def junction_ids(count: int) -> list[str]:
    return [f"J{i + 1}" for i in range(count)]


def counted_route_flows(
    junctions: Sequence[JunctionCounts], far_turn_share: float, left_hand: bool
) -> RouteFlows:
    """Route flows that give every count exactly.

    As in Hosokawa et al., the main-road traffic that drives on is the next junction's count less
    what turns in. What the counts leave unexplained starts or ends between the junctions.
    """
    flows: dict[Route, float] = defaultdict(float)
    ids = junction_ids(len(junctions))
    for node, counts in zip(ids, junctions, strict=True):
        for side, other in (("north", "S"), ("south", "N")):
            turning = getattr(counts, f"{side}_to_east") + getattr(counts, f"{side}_to_west")
            route = edges_along([side[0].upper() + node, node, other + node])
            flows[route] += getattr(counts, f"{side}_vph") * (1 - turning)
    for heading, order in (("east", 1), ("west", -1)):
        near, far = "NS" if (heading == "east") == left_hand else "SN"
        turn_offs = {near: 1 - far_turn_share, far: far_turn_share}
        nodes = ["W", *ids, "E"][::order]
        for path, flow_vph in _one_direction(nodes, junctions[::order], heading, turn_offs):
            flows[edges_along(path)] += flow_vph
    return {route: flow for route, flow in flows.items() if flow > _NEGLIGIBLE_VPH}


def _one_direction(
    nodes: list[str], junctions: Sequence[JunctionCounts], heading: str, turn_offs: dict[str, float]
) -> list[tuple[list[str], float]]:
    counts_vph = [getattr(junction, f"{heading}bound_vph") for junction in junctions]
    finished = []
    driving = [(nodes[:2], counts_vph[0])]
    for i, junction in enumerate(junctions):
        node = nodes[i + 1]
        ahead = nodes[i + 2]
        joining = [
            (
                [side[0].upper() + node, node, ahead],
                getattr(junction, f"{side}_vph") * getattr(junction, f"{side}_to_{heading}"),
            )
            for side in ("north", "south")
        ]
        joining_vph = sum(flow for _, flow in joining)
        # Past the last junction there is no count: assume that the flow stays the same.
        next_vph = counts_vph[i + 1] if i + 1 < len(junctions) else max(counts_vph[i], joining_vph)
        through_vph = min(max(next_vph - joining_vph, 0.0), counts_vph[i])
        through = through_vph / counts_vph[i] if counts_vph[i] else 0.0
        finished += [
            ([*path, side + node], flow * (1 - through) * share)
            for path, flow in driving
            for side, share in turn_offs.items()
        ]
        driving = [([*path, ahead], flow * through) for path, flow in driving] + joining
        if joining_vph > next_vph:
            finished += [(path, flow * (1 - next_vph / joining_vph)) for path, flow in driving]
            driving = [(path, flow * next_vph / joining_vph) for path, flow in driving]
        else:
            driving.append(([node, ahead], next_vph - joining_vph - through_vph))
    return finished + driving
