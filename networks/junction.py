"""One junction of three or four arms, with chosen lanes and signal heads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple
from xml.etree.ElementTree import Element

from networks.building.blueprint import Blueprint, edge_id
from networks.building.demand import Departures
from networks.building.generated import Generated
from networks.errors import ShingoError
from networks.params import Bounds, Flow, RoadLength, Share, SpeedLimit
from networks.scenario import Route, RouteFlows
from networks.signals.groups import HEAD_TAG
from networks.sumo_files.programs import Program, Step
from networks.sumo_files.xml_files import element

Head = Literal["ball", "turn_arrow", "arrows"]
LaneCount = Annotated[int, Bounds(1, 5)]

CENTRE = "J"
# With traffic on the left, A to B is the near turn, A to C straight on and A to D the far turn.
_DIRECTIONS = {"A": (-1, 0), "B": (0, 1), "C": (1, 0), "D": (0, -1)}
_NEAR = 1
_STRAIGHT = 2
_FAR = 3
_ARROW_S = 6.0
_PEDESTRIAN_CLEARANCE_S = 5.0


class _Link(NamedTuple):
    arm: str
    lane: int
    exit_arm: str
    turn: int


@dataclass(frozen=True)
class Junction(Generated):
    arms: Literal[3, 4]
    arm_length_m: RoadLength
    speed_kmh: SpeedLimit
    lanes: LaneCount | tuple[LaneCount, ...]
    heads: Head | tuple[Head, ...]
    flow_vph: Flow | tuple[Flow, ...]
    near_turn_share: Share
    far_turn_share: Share
    pedestrians_ph: Flow

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("lanes", "heads", "flow_vph"):
            value = getattr(self, key)
            if isinstance(value, tuple) and len(value) != self.arms:
                raise ShingoError(f"network.{key}: give one value, or one for each of the arms")
        if self.near_turn_share + self.far_turn_share > 1:
            raise ShingoError("network: near_turn_share and far_turn_share add up to more than 1")

    def draw(self, blueprint: Blueprint) -> None:
        blueprint.node(CENTRE, 0, 0, "traffic_light")
        footway = {"sidewalkWidth": 2.0} if self.pedestrians_ph else {}
        far_arrow = "ball+r" if self.left_hand else "ball+l"
        for arm in self._arm_names():
            x, y = _DIRECTIONS[arm]
            # Mirrored for right-hand traffic, so that A to B stays the near turn.
            y = y if self.left_hand else -y
            blueprint.node(arm, x * self.arm_length_m, y * self.arm_length_m)
            tags = {HEAD_TAG: self._head(arm).replace("turn_arrow", far_arrow)}
            shared = {"priority": 2 if arm in "AC" else 1, **footway}
            blueprint.edge(arm, CENTRE, self.speed_kmh, self._lanes(arm), tags, **shared)
            blueprint.edge(CENTRE, arm, self.speed_kmh, self._lanes(arm), None, **shared)
        links = self._links()
        blueprint.programs.append(self._program(links).to_element())
        for index, link in enumerate(links):
            ends = self._ends(link)
            blueprint.connections.append(element("connection", **ends))
            blueprint.programs.append(element("connection", **ends, tl=CENTRE, linkIndex=index))
        for index, arm in enumerate(self._crossed_arms(), start=len(links)):
            edges = [edge_id(arm, CENTRE), edge_id(CENTRE, arm)]
            crossing = element("crossing", node=CENTRE, edges=edges, linkIndex=index)
            blueprint.connections.append(crossing)

    def route_flows(self) -> RouteFlows:
        straight_share = 1 - self.near_turn_share - self.far_turn_share
        shares = {_NEAR: self.near_turn_share, _STRAIGHT: straight_share, _FAR: self.far_turn_share}
        flows: dict[Route, float] = {}
        for i, arm in enumerate(self._arm_names()):
            exits = self._exits(arm)
            total = sum(shares[turn] for turn in exits)
            flow_vph = self.flow_vph[i] if isinstance(self.flow_vph, tuple) else self.flow_vph
            for turn, exit_arm in exits.items():
                share = shares[turn] / total if total else 1 / len(exits)
                flows[(edge_id(arm, CENTRE), edge_id(CENTRE, exit_arm))] = flow_vph * share
        return flows

    def other_traffic(self, departures: Departures) -> Iterator[Element]:
        for arm in self._crossed_arms():
            sides = [(edge_id(arm, CENTRE), -10), (edge_id(CENTRE, arm), 10)]
            for i, depart_s in enumerate(departures.times_s(self.pedestrians_ph)):
                (start, start_m), (end, end_m) = sides if i % 2 else sides[::-1]
                walk = element("walk", from_=start, to=end, arrivalPos=end_m)
                name = f"walker_{arm}{i}"
                yield element("person", walk, id=name, depart=float(depart_s), departPos=start_m)

    def _arm_names(self) -> str:
        return "ABCD"[: self.arms]

    def _crossed_arms(self) -> str:
        return self._arm_names() if self.pedestrians_ph else ""

    def _lanes(self, arm: str) -> int:
        return self.lanes["ABCD".index(arm)] if isinstance(self.lanes, tuple) else self.lanes

    def _head(self, arm: str) -> Head:
        return self.heads["ABCD".index(arm)] if isinstance(self.heads, tuple) else self.heads

    def _exits(self, arm: str) -> dict[int, str]:
        around = {turn: "ABCD"[("ABCD".index(arm) + turn) % 4] for turn in (_NEAR, _STRAIGHT, _FAR)}
        return {turn: other for turn, other in around.items() if other in self._arm_names()}

    def _links(self) -> list[_Link]:
        """The far turn gets its own lane if there are two, and the near turn if there are three."""
        links = []
        for arm in self._arm_names():
            exits = self._exits(arm)
            count = self._lanes(arm)
            last = count - 1 if _FAR in exits and count > 1 else count
            first = 1 if _NEAR in exits and last > 1 else 0
            lanes = {
                _NEAR: range(1 if _STRAIGHT in exits else last),
                _STRAIGHT: range(first, last),
                _FAR: range(count - 1, count),
            }
            links += [_Link(arm, i, to, turn) for turn, to in exits.items() for i in lanes[turn]]
        return links

    def _ends(self, link: _Link) -> dict[str, object]:
        innermost = self._lanes(link.exit_arm) - 1
        to_lane = innermost if link.turn == _FAR else min(link.lane, innermost)
        footways = int(self.pedestrians_ph > 0)
        return {
            "from_": edge_id(link.arm, CENTRE),
            "to": edge_id(CENTRE, link.exit_arm),
            "fromLane": link.lane + footways,
            "toLane": to_lane + footways,
        }

    def _program(self, links: list[_Link]) -> Program:
        """Each road in turn, followed by its far-turn arrows if it has them."""
        roads = [[link for link in links if link.arm in road] for road in ("AC", "BD")]
        changes: list[list[Step]] = []
        for road in roads:
            opposed = len({link.arm for link in road}) == 2
            far = [link for link in road if link.turn == _FAR]
            arrows = [link for link in far if opposed and self._head(link.arm) != "ball"]
            walkers = "".join("r" if any(x.arm == a for x in road) else "G" for a in "ABCD")
            walkers = walkers[: len(self._crossed_arms())]
            yielding = [
                x for x in road if (opposed and x in far) or (walkers and x.turn != _STRAIGHT)
            ]
            main = "".join("g" if x in yielding else "G" if x in road else "r" for x in links)
            ending = "".join("g" if x in arrows else "y" if x in road else "r" for x in links)
            steps = [Step(main + walkers, 0.0)]
            if walkers:
                steps.append(Step(main, _PEDESTRIAN_CLEARANCE_S))
            steps.append(Step(ending, self.amber_s))
            if arrows:
                protected = "".join("G" if link in arrows else "r" for link in links)
                steps += [
                    Step(protected, _ARROW_S),
                    Step(protected.replace("G", "y"), self.amber_s),
                ]
            changes.append([*steps, Step("", self.all_red_s)] if self.all_red_s else steps)
        green_s = (self.cycle_s - sum(s.duration_s for steps in changes for s in steps)) / 2
        if green_s < 1:
            raise ShingoError(f"network.cycle_s: {self.cycle_s} s leaves no time for green")
        size = len(links) + len(self._crossed_arms())
        timed = [
            Step(s.state.ljust(size, "r"), s.duration_s or green_s) for c in changes for s in c
        ]
        return Program(CENTRE, tuple(timed), name="0")
