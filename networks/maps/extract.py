"""An OpenStreetMap extract in memory, and the roads in it that cars may use."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from networks.errors import ShingoError
from networks.maps import access
from networks.sumo_files import xml_files

_METRES_PER_DEGREE = 111_320.0


@dataclass
class Node:
    lat: float
    lon: float
    tags: dict[str, str]


@dataclass
class Way:
    nodes: list[str]
    tags: dict[str, str]


class Restriction(NamedTuple):
    members: dict[str, list[tuple[str, str]]]  # by role: the type and the id of each
    tags: dict[str, str]


class Segment(NamedTuple):
    """From one node of a way to the next, in a direction that cars may take."""

    way: str
    start: str
    end: str
    is_forward: bool


@dataclass
class Extract:
    nodes: dict[str, Node] = field(default_factory=dict)
    ways: dict[str, Way] = field(default_factory=dict)
    restrictions: dict[str, Restriction] = field(default_factory=dict)

    @cached_property
    def car_ways(self) -> dict[str, Way]:
        return {name: way for name, way in self.ways.items() if not self.exclusion(way)}

    def exclusion(self, way: Way) -> str | None:
        """Why a way is no road for cars."""
        return access.exclusion(way.tags) or (_NO_NODES if len(way.nodes) < 2 else None)

    @cached_property
    def segments(self) -> list[Segment]:
        return [
            Segment(name, *ends, is_forward)
            for name, way in self.car_ways.items()
            for is_forward in access.directions(way.tags)
            for ends in pairwise(way.nodes if is_forward else way.nodes[::-1])
        ]

    @cached_property
    def leaving(self) -> dict[str, list[Segment]]:
        found = defaultdict(list)
        for segment in self.segments:
            found[segment.start].append(segment)
        return found

    @cached_property
    def entering(self) -> dict[str, list[Segment]]:
        found = defaultdict(list)
        for segment in self.segments:
            found[segment.end].append(segment)
        return found

    def neighbours(self, node: str) -> set[str]:
        return {x.end for x in self.leaving[node]} | {x.start for x in self.entering[node]}

    def is_junction(self, node: str) -> bool:
        return len(self.neighbours(node)) > 2

    def offset_m(self, start: str, end: str) -> tuple[float, float]:
        """How far east and north one node is from another."""
        a, b = self.nodes[start], self.nodes[end]
        east = (b.lon - a.lon) * math.cos(math.radians(a.lat))
        return east * _METRES_PER_DEGREE, (b.lat - a.lat) * _METRES_PER_DEGREE

    def distance_m(self, start: str, end: str) -> float:
        return math.hypot(*self.offset_m(start, end))


_NO_NODES = "without their nodes in the file"


def is_map(path: Path) -> bool:
    """Whether a file holds a map, judged by its content and not by its name."""
    is_xml = xml_files.starts_with_tag(path)
    return xml_files.root_of(path).tag == "osm" if is_xml else _is_pbf(path)


def read_extract(path: Path) -> Extract:
    """Elements may come in any order and more than once, as they do from Overpass."""
    if not is_map(path):
        raise ShingoError(f"{path}: not OpenStreetMap data, as XML or PBF")
    extract = Extract()
    for item in _elements(path):
        if item.get("action") == "delete" or item.get("visible") == "false":
            continue
        try:
            _add(extract, item)
        except (KeyError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise ShingoError(f"{path}: <{item.tag}> {item.get('id', '')}: {cause}") from None
    for way in extract.ways.values():
        way.nodes = [node for node in way.nodes if node in extract.nodes]
    _cut_at_barriers(extract)
    if not extract.car_ways:
        raise ShingoError(f"{path}: it has no road for cars, or not their nodes")
    return extract


def _is_pbf(path: Path) -> bool:
    with xml_files.open_bytes(path) as file:
        return b"OSMHeader" in file.read(20)


def _elements(path: Path) -> Iterator[Element]:
    if not _is_pbf(path):
        yield from xml_files.children(path)
        return
    import osmium

    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        try:
            with osmium.SimpleWriter(f"{scratch}/map.osm") as writer:
                for item in osmium.FileProcessor(osmium.io.File(str(path), "pbf")):
                    writer.add(item)
        except RuntimeError as error:
            raise ShingoError(f"{path}: damaged ({error})") from None
        yield from xml_files.children(Path(scratch, "map.osm"))


def _add(extract: Extract, item: Element) -> None:
    tags = {tag.get("k", ""): tag.get("v", "") for tag in item.findall("tag")}
    if item.tag == "node":
        _add_node(extract, item.attrib["id"], item).tags.update(tags)
    elif item.tag == "way":
        for point in item.findall("nd[@lat]"):  # Overpass's `out geom`
            _add_node(extract, point.attrib["ref"], point)
        way = Way([point.attrib["ref"] for point in item.findall("nd")], {})
        extract.ways.setdefault(item.attrib["id"], way).tags.update(tags)
    elif item.tag == "relation" and tags.get("type", "").startswith("restriction"):
        members = defaultdict(list)
        for member in item.findall("member"):
            members[member.get("role", "")].append((member.attrib["type"], member.attrib["ref"]))
        extract.restrictions[item.attrib["id"]] = Restriction(members, tags)


def _add_node(extract: Extract, name: str, item: Element) -> Node:
    node = Node(float(item.attrib["lat"]), float(item.attrib["lon"]), {})
    if not (abs(node.lat) <= 90 and abs(node.lon) <= 180):
        raise ValueError(f"{node.lat:g}, {node.lon:g} is no latitude and longitude")
    return extract.nodes.setdefault(name, node)


def _cut_at_barriers(extract: Extract) -> None:
    """Every road that meets a barrier gets an end of its own there."""
    next_id = 1 + max(abs(int(x)) for x in ("0", *extract.nodes, *extract.ways) if x[-1:].isdigit())
    pending = [way for way in extract.ways.values() if not extract.exclusion(way)]
    while pending:
        way = pending.pop()
        for k, name in enumerate(way.nodes):
            node = extract.nodes[name]
            if not access.is_barrier(node.tags):
                continue
            next_id += 1
            extract.nodes[str(next_id)] = Node(node.lat, node.lon, {})
            if 0 < k < len(way.nodes) - 1:
                rest = extract.ways[str(next_id)] = Way(way.nodes[k:], dict(way.tags))
                pending.append(rest)
                del way.nodes[k + 1 :]
            way.nodes[k] = str(next_id)
