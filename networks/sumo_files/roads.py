"""A SUMO network in memory.

sumolib's reader is not used: it is several times slower, and drops the links inside junctions
and at crossings unless the whole geometry is loaded too.
"""

import html
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element

from networks.errors import ShingoError
from networks.sumo_files import xml_files
from networks.sumo_files.contents import expanded
from networks.sumo_files.loaded_programs import LoadedPrograms
from networks.sumo_files.programs import Program


@dataclass(frozen=True, slots=True)
class Lane:
    id: str
    edge: str
    length_m: float
    speed_mps: float
    is_footway: bool
    shape: str

    def points(self) -> list[tuple[float, float]]:
        coordinates = (point.split(",") for point in self.shape.split())
        return [(float(x), float(y)) for x, y, *_ in coordinates]


@dataclass(frozen=True, slots=True)
class Edge:
    id: str
    function: str  # normal, internal, crossing or walkingarea
    start: str
    end: str  # the junction it leads to, or lies inside
    lanes: tuple[Lane, ...]
    tags: dict[str, str]
    name: str = ""  # of its street

    @property
    def length_m(self) -> float:
        return self.lanes[0].length_m

    @property
    def vehicle_lanes(self) -> list[Lane]:
        return [lane for lane in self.lanes if not lane.is_footway]


@dataclass(frozen=True, slots=True, eq=False)
class Connection:
    source: Lane
    target: Lane
    via: str | None  # the first lane inside the junction
    turn: str  # s, l, r, t, L or R
    signal_id: str | None
    link: int

    @property
    def is_walk(self) -> bool:
        """Whether it is for people on foot, whose connections start inside the junction."""
        return self.source.edge.startswith(":")


@dataclass(frozen=True, slots=True)
class Junction:
    id: str
    kind: str
    position: tuple[float, float]
    incoming_lanes: tuple[str, ...]
    # SUMO's right-of-way rows. The last character belongs to the junction's first link.
    foes: tuple[str, ...]
    responses: tuple[str, ...]


@dataclass
class Roads:
    path: Path
    edges: dict[str, Edge] = field(default_factory=dict)
    lanes: dict[str, Lane] = field(default_factory=dict)
    junctions: dict[str, Junction] = field(default_factory=dict)
    connections: list[Connection] = field(default_factory=list)
    programs: dict[str, Program] = field(default_factory=dict)  # the active one of each signal
    timetabled: set[str] = field(default_factory=set)  # signals whose program a WAUT switches
    program_names: set[str] = field(default_factory=set)  # of all programs, active or not

    @cached_property
    def leaving(self) -> dict[str, list[Connection]]:
        """The connections out of each lane."""
        found: dict[str, list[Connection]] = {lane: [] for lane in self.lanes}
        for connection in self.connections:
            found[connection.source.id].append(connection)
        return found

    @cached_property
    def entering(self) -> dict[str, list[Connection]]:
        """The vehicle connections into each edge, from the stop lines before it."""
        found = defaultdict(list)
        for c in self.connections:
            if self.is_street(c.source.edge) and self.is_street(c.target.edge):
                found[c.target.edge].append(c)
        return {edge: found[edge] for edge in self.edges}

    def is_street(self, edge: str) -> bool:
        return self.edges[edge].function == "normal"

    def street_names(self, edges: Iterable[str]) -> str:
        return " × ".join(dict.fromkeys(filter(None, (self.edges[edge].name for edge in edges))))

    def onward(self, edge: str) -> list[Connection]:
        """The vehicle connections out of an edge."""
        return [
            connection
            for lane in self.edges[edge].vehicle_lanes
            for connection in self.leaving[lane.id]
            if self.is_street(connection.target.edge)
        ]

    def lanes_inside(self, connection: Connection) -> list[Lane]:
        """The lanes that a connection follows across its junction."""
        path = []
        via = connection.via
        while via is not None:
            path.append(self.lanes[via])
            via = next((following.via for following in self.leaving[via]), None)
        return path

    def length_inside_m(self, connection: Connection) -> float:
        return sum(lane.length_m for lane in self.lanes_inside(connection))

    def between(self, edge: str, following: str) -> list[Connection]:
        return [c for c in self.onward(edge) if c.target.edge == following]


def read_roads(
    path: Path,
    additional_files: Sequence[Path] = (),
    begin_s: float = 0.0,
    state_file: Path | None = None,
) -> Roads:
    """Read a network, with the program that each signal runs as the clock starts at `begin_s`."""
    roads = Roads(path)
    programs = LoadedPrograms(begin_s)
    for source in (path, *additional_files):
        for item in expanded(source):
            try:
                if source is path and item.tag in _READERS:
                    _READERS[item.tag](roads, item)
                else:
                    programs.read(item)
            except (KeyError, IndexError, ValueError) as error:
                name = item.get("id") or item.get("from", "")
                cause = f"{error} is missing" if isinstance(error, KeyError) else error
                raise ShingoError(f"{source}: <{item.tag}> {name}: {cause}") from None
    if not roads.edges:
        raise ShingoError(f"{path}: not a SUMO network (it has no edges)")
    for item in xml_files.children(state_file) if state_file else ():
        programs.read_saved(item)
    roads.programs = programs.active()
    roads.timetabled = programs.timetabled
    roads.program_names = {name for _, name in programs.loaded}
    return roads


def _add_edge(roads: Roads, item: Element) -> None:
    edge_id = item.attrib["id"]
    lanes = tuple(
        Lane(
            lane.attrib["id"],
            edge_id,
            float(lane.attrib["length"]),
            float(lane.attrib["speed"]),
            lane.get("allow") == "pedestrian",
            lane.get("shape", ""),
        )
        for lane in item.findall("lane")
    )
    if not lanes:
        raise ValueError("it has no lanes; build the network with netconvert first")
    inside = edge_id[1:].rpartition("_")[0]
    function = item.get("function", "normal").replace("connector", "normal")
    tags = {tag.attrib["key"]: tag.get("value", "") for tag in item.findall("param")}
    roads.edges[edge_id] = Edge(
        edge_id,
        function,
        item.get("from", inside),
        item.get("to", inside),
        lanes,
        tags,
        html.unescape(item.get("name", "")),  # netconvert escapes the names of a map twice
    )
    roads.lanes.update((lane.id, lane) for lane in lanes)


def _add_junction(roads: Roads, item: Element) -> None:
    if item.get("type") != "internal":
        rows = sorted(item.findall("request"), key=lambda row: int(row.attrib["index"]))
        roads.junctions[item.attrib["id"]] = Junction(
            item.attrib["id"],
            item.attrib["type"],
            (float(item.attrib["x"]), float(item.attrib["y"])),
            tuple(item.get("incLanes", "").split()),
            tuple(row.attrib["foes"] for row in rows),
            tuple(row.attrib["response"] for row in rows),
        )


def _add_connection(roads: Roads, item: Element) -> None:
    link = int(item.get("linkIndex", "-1"))
    roads.connections.append(
        Connection(
            roads.edges[item.attrib["from"]].lanes[int(item.attrib["fromLane"])],
            roads.edges[item.attrib["to"]].lanes[int(item.attrib["toLane"])],
            item.get("via"),
            item.get("dir", "s"),
            item.get("tl") if link >= 0 else None,
            link,
        )
    )


_READERS = {"edge": _add_edge, "junction": _add_junction, "connection": _add_connection}
