"""Build a map's network with netconvert: first its junctions, and then the use of their lanes."""

import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from networks.errors import ShingoError
from networks.maps import access
from networks.maps.account import account, warnings_in
from networks.maps.driving_side import driving_side
from networks.maps.extract import Extract, Way, read_extract
from networks.maps.lane_use import LaneUse
from networks.maps.signal_nodes import signal_anchors
from networks.maps.traces import Traces
from networks.maps.turn_bans import find_bans
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.cache import cached_folder
from networks.sumo_files.contents import file_hash
from networks.sumo_files.roads import Roads, read_roads
from networks.sumo_files.xml_files import element

NETWORK = "map.net.xml"
LOG = "netconvert.log"
_TOWN_TYPES = ("osmNetconvert.typ.xml", "osmNetconvertUrbanDe.typ.xml")  # mostly 50 km/h
_BOTH_PASSES = (
    # Four cars that each wait for the one on their right would wait for ever.
    "--junctions.right-before-left.speed-threshold=0",
    "--no-turnarounds.except-deadend",
    "--tls.default-type=actuated",  # with guessed fixed times, close signals block each other
    "--tls.allred.time=2",
    "--output.street-names",
    "--xml-validation=never",
    "--aggregate-warnings=-1",
    f"--output-file={NETWORK}",
)
_FIRST_PASS = (
    "--osm-files=map.osm",
    f"--type-files={','.join(_TOWN_TYPES)}",
    "--keep-edges.by-vclass=passenger",
    "--keep-edges.components=1",
    "--geometry.remove",
    "--roundabouts.guess",
    "--junctions.join",
    "--junctions.join-dist=25",
    "--junctions.join-output=joined.xml",
    "--output.original-names",
    "--plain-output-prefix=plain",
    "--plain-output.lanes",
)
_SECOND_PASS = (
    "-n=plain.nod.xml",
    "-e=edges.xml",
    "-x=links.xml",
    "-t=plain.typ.xml",
    "--offset.disable-normalization",
)
_WALKING = ("--sidewalks.guess", "--sidewalks.guess.max-speed=20", "--crossings.guess")
_BUSES = "bus coach taxi emergency"
_SHAPING_TAGS = ("highway", "name", "ref", "lanes", "maxspeed", "junction", "layer", "width")


def imported(path: Path, left_hand: bool | None, with_walking: bool) -> tuple[Path, list[str]]:
    """The network file, from the cache if it was built before, and an account of it."""

    def fill(folder: Path) -> None:
        extract = read_extract(path)
        try:
            notices = _build(extract, left_hand, with_walking, folder)
        except ShingoError as error:
            raise ShingoError(f"{path}: {error}") from None
        for file in [file for file in folder.iterdir() if file.name not in (NETWORK, LOG)]:
            file.unlink()
        (folder / "notices.json").write_text(json.dumps(notices))

    code = [file_hash(file) for file in sorted(Path(__file__).parent.glob("*.py"))]
    folder = cached_folder("map", repr((file_hash(path), left_hand, with_walking, code)), fill)
    notices = json.loads((folder / "notices.json").read_text())
    warnings = warnings_in((folder / LOG).read_text(encoding="utf-8", errors="replace"))
    where = [f"all of netconvert's warnings are in {folder / LOG}"] if warnings else []
    return folder / NETWORK, [*notices, *warnings, *where]


def _build(extract: Extract, left_hand: bool | None, with_walking: bool, folder: Path) -> list[str]:
    notices = []
    if left_hand is None:
        left_hand, how = driving_side(extract)
        notices.append(f"guessed: {how} (network.left_hand)")
    anchors = signal_anchors(extract)
    xml_files.write(folder / "map.osm", "osm", _tidied(extract, anchors, with_walking))
    for name in _TOWN_TYPES:
        shutil.copy(sumo_tools.home() / "data" / "typemap" / name, folder)
    side = f"--lefthand={str(left_hand).lower()}"
    _netconvert(
        [*_FIRST_PASS, side, *(_WALKING if with_walking else ["--tls.discard-simple"])], folder
    )
    if not any(item.tag == "edge" for item in xml_files.children(folder / NETWORK)):
        raise ShingoError("it has no road for cars")

    roads = read_roads(folder / NETWORK)
    traces = Traces(extract, roads, _joined(roads, folder))
    bans = find_bans(extract, roads, traces)
    notices += account(extract, roads, traces, anchors, bans)
    if _rewrite_lanes(roads, LaneUse(extract, roads, traces, bans.turns, left_hand), folder):
        _netconvert([*_SECOND_PASS, side, f"--walkingareas={str(with_walking).lower()}"], folder)
    return notices


def _netconvert(options: Sequence[str], folder: Path) -> None:
    sumo_tools.run("netconvert", [*options, *_BOTH_PASSES, "--error-log=pass.log"], folder)
    lines = (folder / "pass.log").read_bytes().splitlines(keepends=True)
    with (folder / LOG).open("ab") as log:
        # The only ways of one node are those that `_tidied` adds.
        log.writelines(line for line in lines if b"it has only 1 node" not in line)


def _tidied(extract: Extract, anchors: Mapping[str, str], with_walking: bool) -> Iterator[Element]:
    """The map as netconvert needs it: in order, with signals at their junctions, and cars' roads.

    Other ways stay as footways, and one is added at each signal node. netconvert numbers a way's
    edges by where other ways meet it, so the ids do not depend on what is left out.
    """
    ways = {name: way for name, way in extract.ways.items() if len(way.nodes) > 1}
    stubs = (Way([name, name], {}) for name in anchors)
    first_id = 1 + max(abs(int(name)) for name in ways)
    ways |= {str(first_id + k): stub for k, stub in enumerate(stubs)}
    ways = {
        name: x for name, x in ways.items() if not x.tags or {"highway", "railway"} & x.tags.keys()
    }
    signals = {x for x in anchors.values() if with_walking or extract.is_junction(x)}
    for name in sorted({node for way in ways.values() for node in way.nodes}, key=int):
        node = extract.nodes[name]
        tags = _tags({"highway": "traffic_signals"} if name in signals else {})
        yield element("node", *tags, id=name, lat=repr(node.lat), lon=repr(node.lon))
    for name in sorted(ways, key=int):
        points = (element("nd", ref=node) for node in ways[name].nodes)
        own = _road_tags(ways[name]) if name in extract.car_ways else {"highway": "footway"}
        yield element("way", *points, *_tags(own), id=name)


def _road_tags(way: Way) -> dict[str, str]:
    tags = {key: x for key, x in way.tags.items() if key.partition(":")[0] in _SHAPING_TAGS}
    tags = {key: x for key, x in tags.items() if not key.startswith(("lanes:bus", "lanes:psv"))}
    directions = access.directions(way.tags)
    return {**tags, "oneway": "no" if len(directions) > 1 else "yes" if directions[0] else "-1"}


def _tags(tags: Mapping[str, str]) -> Iterator[Element]:
    return (element("tag", k=key, v=value) for key, value in tags.items())


def _joined(roads: Roads, folder: Path) -> dict[str, str]:
    """Map each node that was joined with others to the junction that they became."""
    named = {x.tags["origTo"]: x.end for x in roads.edges.values() if "origTo" in x.tags}
    named |= {x.tags["origFrom"]: x.start for x in roads.edges.values() if "origFrom" in x.tags}
    found = dict(named)
    for join in xml_files.children(folder / "joined.xml"):
        nodes = join.attrib["nodes"].split()
        for junction in [named[node] for node in nodes if node in named][:1]:
            found |= dict.fromkeys(nodes, junction)
    return found


def _rewrite_lanes(roads: Roads, use: LaneUse, folder: Path) -> bool:
    """Write the edges and links of the second pass. Returns whether they differ from the first."""
    streets = (edge for edge in roads.edges.values() if edge.function == "normal")
    changed = {edge.id: links for edge in streets if (links := use.links(edge)) is not None}
    edges = list(xml_files.children(folder / "plain.edg.xml"))
    for edge in edges:
        for lane in edge.findall("lane"):
            if f"{edge.get('id')}_{lane.get('index')}" in use.bus_lanes:
                lane.attrib.pop("disallow", None)
                lane.set("allow", _BUSES)
    xml_files.write(folder / "edges.xml", "edges", edges)
    items = [
        x for x in xml_files.children(folder / "plain.con.xml") if x.get("from") not in changed
    ]
    for name, links in changed.items():
        items += [
            element(
                "connection",
                from_=name,
                to=link.target.edge,
                fromLane=link.source.id.rpartition("_")[2],
                toLane=link.target.id.rpartition("_")[2],
                allow=_BUSES if link.is_for_buses else None,
            )
            for link in links
        ] or [element("connection", from_=name)]
    xml_files.write(folder / "links.xml", "connections", items)
    return bool(changed or use.bus_lanes)
