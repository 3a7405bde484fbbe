"""A main road with a signal and a side street at every junction, after Morioka's Chuo-dori."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Annotated

from networks.building.blueprint import Blueprint, edge_id
from networks.building.demand import VehicleType
from networks.building.generated import Generated
from networks.building.saturation import calibrate
from networks.corridor_flows import counted_route_flows, junction_ids
from networks.errors import ShingoError
from networks.params import Bounds, RoadLength, Share, SpeedLimit
from networks.scenario import RouteFlows, Scenario
from networks.sumo_files.programs import Program, Step, write_programs
from networks.sumo_files.xml_files import element
from networks.tables.corridor_counts import LANES, JunctionCounts, check_counts, read_counts
from networks.tables.corridor_timing import Timing, timings_in_use
from networks.tables.reader import Table


@dataclass(frozen=True)
class Corridor(Generated):
    table: Path | None
    junctions: tuple[JunctionCounts, ...]
    lanes: Annotated[int, LANES]
    turn_lanes: bool
    approach_m: RoadLength
    main_speed_kmh: SpeedLimit
    side_speed_kmh: SpeedLimit
    main_saturation_vph: Annotated[float, Bounds(500, 3000)] | None
    far_turn_share: Share

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.junctions:
            raise ShingoError("network.junctions: needs at least one junction")
        check_counts(self.counts, self._read.places)
        self._in_use  # noqa: B018 (it checks the plan)

    @cached_property
    def _read(self) -> Table[JunctionCounts]:
        places = [f"network.junctions[{i}]," for i in range(len(self.junctions))]
        return read_counts(self.table) if self.table else Table(list(self.junctions), places, [])

    @cached_property
    def _in_use(self) -> tuple[list[Timing], list[str]]:
        return timings_in_use(self.counts, self._read.places, self.amber_s + self.all_red_s)

    @property
    def has_plan_in_use(self) -> bool:
        return bool(self._in_use[0])

    @property
    def counts(self) -> Sequence[JunctionCounts]:
        return self._read.records

    def notices(self) -> list[str]:
        notices = self._read.notices + self._in_use[1]
        if self.main_saturation_vph and self.vehicle.headway_s != 1:
            notices.append(
                "network.vehicle.headway_s is ignored, as the headway is calibrated; set "
                "network.main_saturation_vph=null to use it"
            )
        return notices

    @property
    def signal_ids(self) -> list[str]:
        return junction_ids(len(self.counts))

    def draw(self, blueprint: Blueprint) -> None:
        # The paper gives one saturation flow per approach, whichever way its vehicles turn.
        blueprint.options["junctions.limit-turn-speed"] = -1
        counts = self.counts
        ids = self.signal_ids
        positions_m = list(accumulate(junction.distance_m for junction in counts))
        blueprint.node("W", -self.approach_m, 0)
        blueprint.node("E", positions_m[-1] + self.approach_m, 0)
        for node, x_m in zip(ids, positions_m, strict=True):
            blueprint.node(node, x_m, 0, "traffic_light")
            for side, y_m in (("N", self.approach_m), ("S", -self.approach_m)):
                blueprint.node(side + node, x_m, y_m)
                blueprint.edge(
                    side + node, node, self.side_speed_kmh, 1 + self.turn_lanes, priority=1
                )
                blueprint.edge(node, side + node, self.side_speed_kmh, priority=1)
        for link in pairwise(["W", *ids, "E"]):
            for start, end in (link, link[::-1]):
                lanes = self._lanes_into(end) + (self.turn_lanes and end in ids)
                blueprint.edge(start, end, self.main_speed_kmh, lanes, priority=2)
        for west, node, east in zip(["W", *ids], ids, [*ids[1:], "E"], strict=False):
            # In this order each arm's near turn leads to the next arm.
            arms = [west, "N" + node, east, "S" + node]
            self._connect(blueprint, node, arms if self.left_hand else arms[::-1])

    def _lanes_into(self, node: str) -> int:
        """Count the main road's through lanes before a junction, or before the street's end."""
        index = {"W": 0, "E": -1}[node] if node in "WE" else self.signal_ids.index(node)
        return self.counts[index].lanes or self.lanes

    def _connect(self, blueprint: Blueprint, node: str, arms: list[str]) -> None:
        is_side = {arm: arm[1:] == node for arm in arms}
        lanes_in = {arm: 1 if is_side[arm] else self._lanes_into(node) for arm in arms}
        lanes_out = {arm: 1 if is_side[arm] else self._lanes_into(arm) for arm in arms}
        for i, arm in enumerate(arms):
            near, straight, far = (arms[(i + turn) % 4] for turn in (1, 2, 3))
            ways = [(near, 0, 0)]
            for lane in range(lanes_in[arm]):
                ways.append((straight, lane, min(lane, lanes_out[straight] - 1)))
            ways.append((far, lanes_in[arm] - 1 + self.turn_lanes, lanes_out[far] - 1))
            for target, from_lane, to_lane in ways:
                ends = {"from_": edge_id(arm, node), "to": edge_id(node, target)}
                blueprint.connections.append(
                    element("connection", **ends, fromLane=from_lane, toLane=to_lane)
                )

    def build(self, seed: int, end_s: float | None, folder: Path) -> Scenario:
        scenario = super().build(seed, end_s, folder)
        if not self.has_plan_in_use:
            return scenario
        roads = scenario.roads
        main_links = {
            c.signal_id: c.link for c in roads.connections if c.source.edge[0] not in "NS"
        }
        programs = (
            _retimed(roads.programs[node], main_links[node], timing)
            for node, timing in zip(self.signal_ids, self._in_use[0], strict=True)
        )
        return replace(
            scenario, additional_files=(write_programs(folder / "in_use.add.xml", programs),)
        )

    def route_flows(self) -> RouteFlows:
        return counted_route_flows(self.counts, self.far_turn_share, self.left_hand)

    def vehicle_type(self) -> VehicleType:
        if self.main_saturation_vph is None:
            return self.vehicle
        return calibrate(self.vehicle, self.main_speed_kmh, self.main_saturation_vph)


def _retimed(program: Program, main_link: int, timing: Timing) -> Program:
    def green_s(step: Step) -> float:
        return timing.main_green_s if main_link in step.showing("Gg") else timing.side_green_s

    steps = [
        replace(step, duration_s=green_s(step))
        if step.showing("Gg") and not step.showing("y")
        else step
        for step in program.steps
    ]
    timed = Program(program.signal_id, tuple(steps), name="in_use")
    return replace(
        timed, offset_s=(timing.offset_s - timed.greens(main_link)[0][0]) % timed.cycle_s
    )
