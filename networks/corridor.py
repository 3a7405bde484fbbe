"""A main road with a signal and a side street at every junction, after Morioka's Chuo-dori."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Annotated

from networks.blueprint import Blueprint
from networks.corridor_counts import (
    JunctionCounts,
    check_counts,
    counted_route_flows,
    junction_ids,
    read_counts,
)
from networks.demand import VehicleType
from networks.errors import ShingoError
from networks.generated import Generated
from networks.params import Bounds, RoadLength, Share, SpeedLimit
from networks.saturation import calibrate
from networks.scenario import RouteFlows


@dataclass(frozen=True)
class Corridor(Generated):
    table: Path | None
    junctions: tuple[JunctionCounts, ...]
    lanes: Annotated[int, Bounds(1, 4)]
    approach_m: RoadLength
    main_speed_kmh: SpeedLimit
    side_speed_kmh: SpeedLimit
    main_saturation_vph: Annotated[float, Bounds(500, 3000)]
    far_turn_share: Share

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.junctions:
            raise ShingoError("network.junctions: needs at least one junction")
        places = [f"network.junctions[{i}]," for i in range(len(self.counts))]
        check_counts(self.counts, places)

    @cached_property
    def counts(self) -> Sequence[JunctionCounts]:
        return read_counts(self.table) if self.table else self.junctions

    @property
    def signal_ids(self) -> list[str]:
        return junction_ids(len(self.counts))

    def draw(self, blueprint: Blueprint) -> None:
        # The paper gives one saturation flow per approach, whichever way its vehicles turn.
        blueprint.options["junctions.limit-turn-speed"] = -1
        # Wide lanes and corners let traffic pass a car that waits to turn across the road.
        blueprint.options |= {"default.lanewidth": 5, "default.junctions.radius": 10}
        counts = self.counts
        ids = self.signal_ids
        positions_m = list(accumulate(junction.distance_m for junction in counts))
        blueprint.node("W", -self.approach_m, 0)
        blueprint.node("E", positions_m[-1] + self.approach_m, 0)
        for node, x_m in zip(ids, positions_m, strict=True):
            blueprint.node(node, x_m, 0, "traffic_light")
            for side, y_m in (("N", self.approach_m), ("S", -self.approach_m)):
                blueprint.node(side + node, x_m, y_m)
                blueprint.street(side + node, node, self.side_speed_kmh)
        for west, east in pairwise(["W", *ids, "E"]):
            blueprint.street(west, east, self.main_speed_kmh, self.lanes, priority=2)

    def route_flows(self) -> RouteFlows:
        return counted_route_flows(self.counts, self.far_turn_share, self.left_hand)

    def vehicle_type(self) -> VehicleType:
        return calibrate(self.vehicle, self.main_speed_kmh, self.main_saturation_vph)
