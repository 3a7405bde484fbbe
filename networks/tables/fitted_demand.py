"""Demand that reproduces counts, chosen from many routes by SUMO's routeSampler."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from networks.building.demand import MAX_VEHICLES
from networks.building.random_routes import random_routes
from networks.errors import ShingoError
from networks.scenario import Route, Scenario
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.cache import cached_folder
from networks.sumo_files.contents import file_hash
from networks.sumo_files.roads import Roads
from networks.sumo_files.xml_files import element
from networks.tables.road_counts import Count, read_road_counts

_CANDIDATES_PER_ROAD, _LEAST_CANDIDATES, _MOST_CANDIDATES = 8, 500, 20_000
_GOOD_GEH = 5.0
_LEEWAY = 10  # vehicles by which a route may leave its sampled use; unbounded, a few would take all

_Group = tuple[str, float, float]
"""A class of vehicle, and a period."""


def geh(modelled_vph: float, counted_vph: float) -> float:
    total_vph = modelled_vph + counted_vph
    return math.sqrt(2 * (modelled_vph - counted_vph) ** 2 / total_vph) if total_vph else 0.0


def fitted_to_counts(scenario: Scenario, table: Path, seed: int, folder: Path) -> Scenario:
    """With its route files replaced. The routes are the same for every seed; the times are not."""
    begin_s = scenario.begin_s
    counts, notices = read_road_counts(
        table, scenario.roads, (begin_s, scenario.end_s or begin_s + 3600)
    )
    groups: dict[_Group, list[Count]] = defaultdict(list)
    for count in counts:
        groups[count.vehicle_class, count.begin_s, count.end_s].append(count)
    if sum(max(c.vehicles for c in own) for own in groups.values()) > MAX_VEHICLES:
        raise ShingoError(f"{table}: the demand exceeds the limit of {MAX_VEHICLES:,} vehicles")
    fitted = _fit(scenario.roads, groups)
    rng = np.random.default_rng(seed)
    trips = sorted(
        (float(rng.integers(int(from_s), int(to_s))), kind, route)
        for (kind, from_s, to_s), own in fitted.items()
        for route in own
    )
    types = [
        element("vType", id=f"counted_{kind}", vClass=kind)
        for kind in sorted({k for k, _, _ in groups})
    ]
    vehicles = (
        element(
            "vehicle",
            element("route", edges=route),
            id=f"counted_{k}",
            type=f"counted_{kind}",
            depart=depart_s,
            departLane="best",
            departSpeed="max",
        )
        for k, (depart_s, kind, route) in enumerate(trips)
    )
    file = xml_files.write(folder / "counted.rou.xml", "routes", [*types, *vehicles])
    first_s, last_s = min(c.begin_s for c in counts), max(c.end_s for c in counts)
    return replace(
        scenario,
        route_files=(file,),
        begin_s=first_s,
        end_s=last_s,
        options={**scenario.options, "begin": f"{first_s:.10g}"},
        route_flows=None,
        notices=(*scenario.notices, *notices, f"{table}: {_fit_in_words(groups, fitted)}"),
    )


def _fit(roads: Roads, groups: dict[_Group, list[Count]]) -> dict[_Group, list[Route]]:
    def fill(folder: Path) -> None:
        found, streets = [], sum(map(roads.is_street, roads.edges))
        size = min(max(_CANDIDATES_PER_ROAD * streets, _LEAST_CANDIDATES), _MOST_CANDIDATES)
        pools = {
            kind: random_routes(roads, size, np.random.default_rng(0), folder, kind, evenly=True)
            for kind in {k for k, _, _ in groups}
        }
        for (kind, _, _), counts in groups.items():
            found.append(_sample(_candidates(roads, pools[kind], counts), counts, folder))
        for file in list(folder.iterdir()):
            file.unlink()
        (folder / "routes.json").write_text(json.dumps(found))

    cached = cached_folder("counts", repr((file_hash(roads.path), dict(groups), _LEEWAY)), fill)
    routes = json.loads((cached / "routes.json").read_text())
    return {group: list(map(tuple, own)) for group, own in zip(groups, routes, strict=True)}


def _candidates(roads: Roads, pool: Sequence[Route], counts: Sequence[Count]) -> list[Route]:
    """Without U-turns that nobody counted, and with a route for each count that the pool misses."""
    counted = {count.edges for count in counts}
    routes = [
        route
        for route in pool
        if all(x in counted or roads.between(*x)[0].turn.lower() != "t" for x in pairwise(route))
    ]
    return [*routes, *sorted(counted.difference(*map(_passed, routes)))]


def _passed(route: Route) -> tuple[Route, ...]:
    return (*zip(route), *pairwise(route))


def _sample(pool: Sequence[Route], counts: Sequence[Count], folder: Path) -> list[Route]:
    if not any(round(count.vehicles) for count in counts):
        return []
    xml_files.write(
        folder / "pool.xml",
        "routes",
        (element("route", id=k, edges=r) for k, r in enumerate(dict.fromkeys(pool))),
    )
    arguments: list[object] = [
        "-r",
        "pool.xml",
        "-o",
        "sampled.xml",
        "--optimize",
        _LEEWAY,
        "--seed",
        1,
    ]
    on_roads = [
        element("edge", id=c.edges[0], entered=round(c.vehicles))
        for c in counts
        if len(c.edges) == 1
    ]
    turning = [
        element("edgeRelation", from_=c.edges[0], to=c.edges[1], count=round(c.vehicles))
        for c in counts
        if len(c.edges) == 2
    ]
    for option, items in (("--edgedata-files", on_roads), ("--turn-files", turning)):
        if items:
            interval = element("interval", *items, id="counts", begin=0, end=3600)
            arguments += [
                option,
                xml_files.write(folder / f"{option[2:]}.xml", "data", [interval]).name,
            ]
    sumo_tools.run("routeSampler.py", arguments, folder)
    routes = (r for x in xml_files.children(folder / "sampled.xml") for r in x.findall("route"))
    return [tuple(route.attrib["edges"].split()) for route in routes]


def _fit_in_words(groups: dict[_Group, list[Count]], fitted: dict[_Group, list[Route]]) -> str:
    errors = []
    for group, counts in groups.items():
        hours = (group[2] - group[1]) / 3600
        passing = Counter(x for route in fitted[group] for x in _passed(route))
        errors += [(geh(passing[c.edges] / hours, c.vehicles / hours), c.edges) for c in counts]
    good, (worst, edges) = sum(error < _GOOD_GEH for error, _ in errors), max(errors)
    return (
        f"the fitted routes give a GEH under {_GOOD_GEH:g} for {good} of {len(errors)} counts "
        f"({good / len(errors):.0%}); the worst is {worst:.1f}, on {' to '.join(edges)}"
    )
