"""A grid of two-way streets with a signal at every junction."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal
from xml.etree.ElementTree import Element

import numpy as np

from networks.building.blueprint import Blueprint, edges_along
from networks.building.demand import Departures, Profile, check_profile, vehicle
from networks.building.generated import Generated, Trips
from networks.building.routing import fastest_routes
from networks.errors import ShingoError
from networks.params import Bounds, Flow, NonNegative, Positive, RoadLength, Share, SpeedLimit
from networks.scenario import Route, Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.roads import read_roads
from networks.sumo_files.xml_files import element

Side = Literal["west", "south", "east", "north"]
_Cell = tuple[int, int]
_HEADINGS: dict[Side, _Cell] = {"west": (1, 0), "south": (0, 1), "east": (-1, 0), "north": (0, -1)}


@dataclass(frozen=True)
class Blockage:
    """A vehicle that breaks down halfway along a lane."""

    edge: str
    begin_s: NonNegative
    duration_s: Positive


@dataclass(frozen=True)
class Grid(Generated):
    columns: Annotated[int, Bounds(1, 50)]
    rows: Annotated[int, Bounds(1, 50)]
    spacing_m: RoadLength
    lanes: Annotated[int, Bounds(1, 5)]
    speed_kmh: SpeedLimit
    sides: Literal[2, 4]
    flow_vph: Flow
    turn_share: Share
    side_profiles: dict[Side, Profile]
    internal_trips_vph: NonNegative
    blockage: Blockage | None
    offset_step_s: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for side, profile in self.side_profiles.items():
            check_profile(profile, f"network.side_profiles.{side}")
        if self.internal_trips_vph and self.columns * self.rows == 1:
            raise ShingoError("network.internal_trips_vph: needs at least two junctions")

    def draw(self, blueprint: Blueprint) -> None:
        # Junctions are at 1 to n. The fringe, where traffic enters and leaves, is at 0 and n + 1.
        lines = [[(x, y) for x in range(self.columns + 2)] for y in range(1, self.rows + 1)]
        lines += [[(x, y) for y in range(self.rows + 2)] for x in range(1, self.columns + 1)]
        for x, y in dict.fromkeys(cell for line in lines for cell in line):
            kind = "traffic_light" if self._is_junction((x, y)) else "priority"
            blueprint.node(_name((x, y)), x * self.spacing_m, y * self.spacing_m, kind)
        for line in lines:
            for a, b in pairwise(line):
                blueprint.street(_name(a), _name(b), self.speed_kmh, self.lanes)

    def build(self, seed: int, end_s: float | None, folder: Path) -> Scenario:
        scenario = super().build(seed, end_s, folder)
        if not self.offset_step_s:
            return scenario
        offsets = (
            element(
                "tlLogic",
                id=_name((x + 1, y + 1)),
                programID=0,
                offset=(x + y) * self.offset_step_s % self.cycle_s,
            )
            for x in range(self.columns)
            for y in range(self.rows)
        )
        return replace(
            scenario,
            additional_files=(xml_files.write(folder / "offsets.add.xml", "additional", offsets),),
        )

    def trips(self, departures: Departures, net_file: Path, folder: Path) -> Trips:
        trips: Trips = []
        for side in list(_HEADINGS)[: self.sides]:
            for entry in self._entries(side):
                for depart_s in departures.times_s(self.flow_vph, self.side_profiles.get(side, ())):
                    trips.append((depart_s, self._drive(entry, _HEADINGS[side], departures.rng)))
        if self.internal_trips_vph:
            trips += fastest_routes(net_file, self.journeys(departures), folder)
        return trips

    def other_traffic(self, departures: Departures) -> Iterator[Element]:
        if self.blockage is None:
            return
        edge = read_roads(self.net_file()).edges.get(self.blockage.edge)
        if edge is None:
            raise ShingoError(
                f"network.blockage.edge: no edge {self.blockage.edge}; they are named like "
                "x1y1_x2y1"
            )
        until_s = self.blockage.begin_s + self.blockage.duration_s
        stop = element("stop", lane=edge.lanes[0].id, endPos=edge.length_m / 2, until=until_s)
        broken = vehicle("blockage", self.blockage.begin_s, (edge.id,), stop)
        broken.attrib.update(departLane="0", departPos="stop", departSpeed="0")
        yield broken

    def _is_junction(self, cell: _Cell) -> bool:
        return 1 <= cell[0] <= self.columns and 1 <= cell[1] <= self.rows

    def _entries(self, side: Side) -> list[_Cell]:
        if side in ("west", "east"):
            return [(0 if side == "west" else self.columns + 1, y + 1) for y in range(self.rows)]
        return [(x + 1, 0 if side == "south" else self.rows + 1) for x in range(self.columns)]

    def _drive(self, entry: _Cell, heading: _Cell, rng: np.random.Generator) -> Route:
        """Cross the grid, turning at random but never back against an earlier heading."""
        cells = [entry, (entry[0] + heading[0], entry[1] + heading[1])]
        taken = {heading}
        while self._is_junction(cells[-1]):
            if self.turn_share and rng.random() < self.turn_share:
                turns = [(-heading[1], heading[0]), (heading[1], -heading[0])]
                turns = [(dx, dy) for dx, dy in turns if (-dx, -dy) not in taken]
                heading = turns[rng.integers(len(turns))]
                taken.add(heading)
            cells.append((cells[-1][0] + heading[0], cells[-1][1] + heading[1]))
        return edges_along([_name(cell) for cell in cells])

    def journeys(self, departures: Departures) -> Iterator[tuple[float, str, str]]:
        names = [_name((x + 1, y + 1)) for x in range(self.columns) for y in range(self.rows)]
        for depart_s in departures.times_s(self.internal_trips_vph):
            origin, destination = departures.rng.choice(len(names), 2, replace=False)
            yield depart_s, names[origin], names[destination]


def _name(cell: _Cell) -> str:
    return f"x{cell[0]}y{cell[1]}"
