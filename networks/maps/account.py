"""Say how many roads, signals and restrictions a map has, and why its network has fewer."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from networks.maps.extract import Extract
from networks.maps.traces import Traces
from networks.maps.turn_bans import Bans
from networks.sumo_files import xml_files
from networks.sumo_files.roads import Roads

_MOST_WARNINGS = 8
_UNCONNECTED = "not connected to the main network"


def account(
    extract: Extract, roads: Roads, traces: Traces, anchors: Mapping[str, str], bans: Bans
) -> Iterator[str]:
    kept = _ways_in(roads.path)
    highways = {name: way for name, way in extract.ways.items() if "highway" in way.tags}
    fates = {}
    for name, way in highways.items():
        is_inside = len({traces.junction_of(way.nodes[k]) or k for k in (0, -1) if way.nodes}) == 1
        is_kept = name in kept or (is_inside and not extract.exclusion(way))
        fates[name] = None if is_kept else extract.exclusion(way) or _UNCONNECTED
    yield _line("ways", "are in the network", fates.values())

    driven = {node for name, fate in fates.items() if not fate for node in highways[name].nodes}
    signals = (_signal_fate(extract, roads, traces, node, driven) for node in anchors.values())
    yield _line("signal nodes", f"belong to the network's {len(roads.programs)} signals", signals)
    restrictions = map(bans.lost.get, extract.restrictions)
    yield _line("turn restrictions", "are obeyed", restrictions)

    streets = [x.removeprefix("-").partition("#")[0] for x in roads.edges if roads.is_street(x)]
    tags = [extract.ways[way].tags for way in streets if way in extract.ways]
    lanes, limits = (sum(key not in own for own in tags) for key in ("lanes", "maxspeed"))
    joined = sum(name.startswith("cluster") for name in roads.junctions)
    yield (
        f"guessed: of {len(streets)} roads, {lanes} have the lanes and {limits} the speed limit of "
        f"their type in a town; {joined} junctions are joined from several nodes; the signals "
        "have netconvert's phases, which SUMO actuates"
    )


def warnings_in(log: str) -> list[str]:
    """Give one line for each kind of netconvert's warnings, the commonest first."""
    messages = list(dict.fromkeys(re.findall(r"^Warning: (.*)", log, re.MULTILINE)))
    kinds = [re.sub(r"'[^']*'|[-\d.#]+", "", message) for message in messages]
    return [
        f"netconvert warns: {messages[kinds.index(kind)]}"
        + (f" ({count} like it)" if count > 1 else "")
        for kind, count in Counter(kinds).most_common(_MOST_WARNINGS)
    ]


def _signal_fate(
    extract: Extract, roads: Roads, traces: Traces, node: str, driven: set[str]
) -> str | None:
    junction = traces.junction_of(node)
    if junction and roads.junctions[junction].kind.startswith("traffic_light"):
        return None
    if node not in driven:
        return "on ways that are left out"
    if not extract.is_junction(node):
        return "between junctions, where a signal needs a crosswalk and network.pedestrians_ph"
    return "where no roads cross"


def _line(what: str, kept: str, fates: Iterable[str | None]) -> str:
    counts = Counter(fates)
    total = counts.total()
    text = f"of the map's {total} {what}, {counts.pop(None, 0)} {kept}"
    reasons = "; ".join(f"{count} {reason}" for reason, count in counts.most_common())
    return f"{text}. The rest: {reasons}" if reasons else text


def _ways_in(net_file: Path) -> set[str]:
    edges = (item for item in xml_files.children(net_file) if item.tag == "edge")
    names = (
        x.attrib["value"] for edge in edges for x in edge.iterfind("lane/param[@key='origId']")
    )
    return {way.partition("#")[0] for text in names for way in text.split()}
