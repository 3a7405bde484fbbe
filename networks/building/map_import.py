"""From an OpenStreetMap extract to a SUMO network, with a list of what had to be guessed."""

import json
import shutil
from collections import Counter
from pathlib import Path

from networks.errors import ShingoError
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.cache import cached_folder
from networks.sumo_files.contents import file_hash
from networks.sumo_files.roads import Roads, read_roads

NETWORK = "map.net.xml"
_OPTIONS = (
    "--keep-edges.by-vclass=passenger",
    "--remove-edges.by-type=highway.service,highway.track,highway.living_street",
    "--keep-edges.components=1",
    "--geometry.remove",
    "--roundabouts.guess",
    "--junctions.join",
    "--junctions.join-dist=25",
    # Four cars that each wait for the one on their right would wait for ever.
    "--junctions.right-before-left.speed-threshold=0",
    "--no-turnarounds.except-deadend",
    "--osm.turn-lanes",
    "--tls.guess-signals",
    "--tls.discard-simple",
    "--tls.default-type=actuated",  # with guessed fixed times, close signals block each other
    "--tls.allred.time=2",
    "--output.street-names",
    "--xml-validation=never",
    "--no-warnings",
)
_TOWN_TYPES = ("osmNetconvert.typ.xml", "osmNetconvertUrbanDe.typ.xml")  # mostly 50 km/h
_WALKING = ("--sidewalks.guess", "--sidewalks.guess.max-speed=20", "--crossings.guess")
# (south, north, west, east) in degrees. They are rough, and wrong near some borders.
_KEEPS_LEFT: dict[str, list[tuple[float, float, float, float]]] = {
    "Japan": [
        (30, 34.8, 129.4, 142),
        (34.8, 42, 131.5, 146),
        (42, 45.6, 139.3, 146),
        (24, 30, 123, 132),
    ],
    "the British Isles": [(50.6, 61, -11, 1.5), (49.9, 50.6, -6.5, 0), (52, 53, 1.5, 1.8)],
    "Australia, New Zealand or Indonesia": [(-48, 4.5, 95, 179)],
    "Thailand or Malaysia": [(4.5, 17.5, 98.5, 102.3), (4.5, 7.4, 102.3, 119.3)],
    "South Asia": [(5, 30, 66, 92.4), (30, 34.5, 70.5, 79)],
    "Hong Kong or Macao": [(22.1, 22.5, 113.5, 114.5)],
    "southern or eastern Africa": [(-35, -17.3, 11, 41), (-17.3, -8, 25, 41), (-8, 4, 31, 41)],
}


def imported(path: Path, left_hand: bool | None, with_walking: bool) -> tuple[Path, list[str]]:
    """The network file, from the cache if it was built before, and the guesses."""

    def fill(folder: Path) -> None:
        if (tag := xml_files.root_of(path).tag if xml_files.starts_with_tag(path) else "") != "osm":
            raise ShingoError(
                f"{path}: not OpenStreetMap XML"
                + f" (it holds <{tag}>)" * bool(tag)
                + "; convert a .pbf file first"
            )
        with xml_files.open_bytes(path) as source, (folder / "map.osm").open("wb") as copy:
            shutil.copyfileobj(source, copy)
        ways, signals, place = _read(path)
        keeps_left, side = _side(place) if left_hand is None else (left_hand, "")
        options = [*_OPTIONS, *_WALKING * with_walking, f"--lefthand={str(keeps_left).lower()}"]
        for name in _TOWN_TYPES:
            shutil.copy(sumo_tools.home() / "data" / "typemap" / name, folder)
        options.append(f"--type-files={','.join(_TOWN_TYPES)}")
        try:
            sumo_tools.run(
                "netconvert", ["--osm-files", "map.osm", *options, "-o", NETWORK], folder
            )
        except ShingoError as error:
            raise ShingoError(f"{path}: {error}") from None
        (folder / "map.osm").unlink()
        if not any(item.tag == "edge" for item in xml_files.children(folder / NETWORK)):
            raise ShingoError(f"{path}: it has no road for cars")
        guesses = [side] * bool(side) + _guesses(read_roads(folder / NETWORK), ways, signals)
        (folder / "guesses.json").write_text(json.dumps(guesses))

    key = (file_hash(path), left_hand, with_walking, _OPTIONS, _TOWN_TYPES, _WALKING)
    folder = cached_folder("map", repr(key), fill)
    return folder / NETWORK, json.loads((folder / "guesses.json").read_text())


def _read(path: Path) -> tuple[dict[str, set[str]], int, tuple[float, float]]:
    """Each road's tags, the number of signal nodes, and the latitude and longitude of one node."""
    ways, signals, place = {}, 0, None
    for item in xml_files.children(path):
        tags = {tag.get("k", ""): tag.get("v") for tag in item.iter("tag")}
        if item.tag == "way" and "highway" in tags:
            ways[item.get("id", "")] = set(tags)
        elif item.tag == "node":
            signals += tags.get("highway") == "traffic_signals"
            place = place or (float(item.get("lat", 0)), float(item.get("lon", 0)))
    if not ways or place is None:
        raise ShingoError(f"{path}: it has no roads, or not their nodes")
    return ways, signals, place


def _side(place: tuple[float, float]) -> tuple[bool, str]:
    for name, boxes in _KEEPS_LEFT.items():
        if any(s <= place[0] <= n and w <= place[1] <= e for s, n, w, e in boxes):
            return (
                True,
                f"traffic keeps left, as the map seems to lie in {name} (network.left_hand)",
            )
    return False, "traffic keeps right, by where the map lies (network.left_hand)"


def _guesses(roads: Roads, ways: dict[str, set[str]], signal_nodes: int) -> list[str]:
    streets = [
        edge.removeprefix("-").partition("#")[0] for edge in roads.edges if roads.is_street(edge)
    ]
    lacking = Counter(
        key for way in streets for key in ("lanes", "maxspeed") if key not in ways.get(way, ())
    )
    joined = sum(name.startswith("cluster") for name in roads.junctions)
    return [
        f"of {len(streets)} roads, {lacking['lanes']} have the lanes and "
        f"{lacking['maxspeed']} the speed limit of their type in a town",
        f"{joined} junctions are joined from several nodes; service roads and islands are left out",
        f"the map's {signal_nodes} signal nodes give {len(roads.programs)} signals, "
        "with netconvert's phases, which SUMO actuates",
    ]
