"""Random trips through any network. Most run between its edges, and along its larger roads."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from networks.errors import ShingoError
from networks.scenario import Route
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.roads import Edge, Roads
from networks.sumo_files.xml_files import element

_FRINGE_M = 1000.0  # a road out of the map stands for so much road beyond it (assumed)
_SHORTEST_END_M = 15.0
_ROUNDS = 20
_MOST_DETOUR = 1.6  # over the straight line


def is_entry(roads: Roads, edge: Edge) -> bool:
    return all(c.turn.lower() == "t" for c in roads.entering[edge.id])


def is_exit(roads: Roads, edge: Edge) -> bool:
    return all(c.turn.lower() == "t" for c in roads.onward(edge.id))


def random_routes(
    roads: Roads,
    count: int,
    rng: np.random.Generator,
    folder: Path,
    vehicle_class: str = "passenger",
    evenly: bool = False,
) -> list[Route]:
    """`evenly` gives every road the same chance, and varies the routes, to fit counts with."""
    edges = [e for e in roads.edges.values() if e.function == "normal" and e.vehicle_lanes]
    chances = []
    for is_fringe in (is_entry, is_exit):
        fringe = np.array([is_fringe(roads, e) for e in edges])
        sizes = np.array([len(e.vehicle_lanes) * e.lanes[-1].speed_mps ** 2 for e in edges])
        lengths_m = np.array([e.length_m * (e.length_m >= _SHORTEST_END_M) for e in edges])
        weights = (
            1 + 4.0 * fringe
            if evenly
            else sizes * (lengths_m + _FRINGE_M * fringe * (lengths_m > 0))
        )
        chances.append((weights + 1e-9) / (weights + 1e-9).sum())
    found: list[Route] = []
    for _ in range(_ROUNDS):
        if len(found) >= count:
            return found[:count]
        origins, ends = (
            rng.choice(len(edges), 2 * (count - len(found)) + 20, p=p) for p in chances
        )
        pairs = [
            (edges[a].id, edges[b].id)
            for a, b in zip(origins, ends, strict=True)
            if edges[a].start != edges[b].end and a != b
        ]
        routes = routed(roads, pairs, vehicle_class, 2.0 if evenly else 1.3, folder)
        found += [route for route in routes if evenly or _is_direct(roads, route)]
    if not found:
        raise ShingoError(
            f"{roads.path}: hardly any of its roads are joined for class {vehicle_class}"
        )
    return [found[k % len(found)] for k in range(count)]


def _is_direct(roads: Roads, route: Route) -> bool:
    """Nobody drives into a map to turn round, and such turns would jam the junctions at its rim."""
    ends = roads.edges[route[0]].lanes[0].points()[0], roads.edges[route[-1]].lanes[0].points()[-1]
    inner = [roads.junctions[roads.edges[edge].end].position for edge in route[:-1]]
    return sum(map(math.dist, [ends[0], *inner], [*inner, ends[1]])) <= _MOST_DETOUR * math.dist(
        *ends
    )


def routed(
    roads: Roads, pairs: Sequence[tuple[str, str]], vehicle_class: str, noise: float, folder: Path
) -> list[Route]:
    """Return the routes of those pairs of roads that have one, in order."""
    trips = (
        element("trip", id=k, type="t", depart=k, from_=a, to=b) for k, (a, b) in enumerate(pairs)
    )
    xml_files.write(
        folder / "pairs.xml", "routes", [element("vType", id="t", vClass=vehicle_class), *trips]
    )
    if not (folder / "routed.net.xml").exists():
        with xml_files.open_bytes(roads.path) as file:
            (folder / "routed.net.xml").write_bytes(file.read())
    arguments = [
        "--net-file=routed.net.xml",
        "--route-files=pairs.xml",
        "--output-file=pairs.rou.xml",
        "--alternatives-output=NUL",
        f"--weights.random-factor={noise}",
        "--ignore-errors",
        "--no-warnings",
        "--xml-validation=never",
    ]
    sumo_tools.run("duarouter", arguments, folder)
    routes = (r for x in xml_files.children(folder / "pairs.rou.xml") for r in x.findall("route"))
    return [tuple(route.attrib["edges"].split()) for route in routes]
