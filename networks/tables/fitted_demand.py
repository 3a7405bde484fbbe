"""The least demand that reproduces counts, chosen from many routes by a linear programme."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from networks.building.demand import MAX_VEHICLES
from networks.building.random_routes import is_entry, is_exit, random_routes, routed
from networks.errors import ShingoError
from networks.scenario import Count, Route, Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.cache import cached_folder
from networks.sumo_files.contents import file_hash
from networks.sumo_files.roads import Roads
from networks.sumo_files.xml_files import element
from networks.tables.road_counts import read_road_counts

_CANDIDATES_PER_ROAD = 8
_CANDIDATES = (500, 20_000)  # least and most
_GOOD_GEH = 5.0
# Beside the cost of a trip, which is 1 (all assumed).
_MISS_COST = 100.0  # of each vehicle by which a count is missed
_INNER_END_COST = 0.25  # of starting or ending inside the network
_UNCOUNTED_KM_COST = 0.1


class Passing(NamedTuple):
    """A vehicle's route, and when it left each road of it."""

    id: str
    edges: Sequence[str]
    exits_s: Sequence[float]


def fitted_to_counts(scenario: Scenario, table: Path, seed: int, folder: Path) -> Scenario:
    """Replace the route files. The routes are the same for every seed; the times are not."""
    roads = scenario.roads
    usual_s = scenario.begin_s, scenario.end_s or scenario.begin_s + 3600
    counts, notices = read_road_counts(table, roads, usual_s)
    by_group = defaultdict(list)
    for count in counts:
        by_group[count.group].append(count)
    groups = list(by_group.values())
    if sum(max(count.vehicles for count in group) for group in groups) > MAX_VEHICLES:
        raise ShingoError(f"{table}: the demand exceeds the limit of {MAX_VEHICLES:,} vehicles")
    fitted = list(zip(groups, _fit(roads, groups), strict=True))

    rng = np.random.default_rng(seed)
    trips = []
    met: Counter[Count] = Counter()
    all_m = uncounted_m = 0.0
    for group, routes in fitted:
        kind, begin_s, end_s = group[0].group
        trips += [(int(rng.integers(int(begin_s), int(end_s))), kind, route) for route in routes]
        met.update(count for _, count in _passed(routes, group))
        all_m += sum(_lengths_m(roads, routes, []))
        uncounted_m += sum(_lengths_m(roads, routes, group))
    file = xml_files.write(folder / "counted.rou.xml", "routes", _demand(sorted(trips)))
    fit = (
        f"{table}: the least traffic that explains the counts is {len(trips):,} vehicles, and no "
        f"count constrains {uncounted_m / (all_m or 1):.0%} of the distance that they drive; "
        f"their routes give {_geh_in_words(counts, met)}"
    )
    first_s = min(count.begin_s for count in counts)
    return replace(
        scenario,
        route_files=(file,),
        begin_s=first_s,
        end_s=max(count.end_s for count in counts),
        options={**scenario.options, "begin": f"{first_s:.10g}"},
        route_flows=None,
        notices=(*scenario.notices, *notices, fit),
        counts=tuple(counts),
    )


def simulated_fit(counts: Sequence[Count], vehicles: Sequence[Passing], end_s: float) -> list[str]:
    """Say how well a run met the counts whose periods it covered."""
    covered = [count for count in counts if count.end_s <= end_s]
    met: Counter[Count] = Counter()
    for (number, step), count in _passed((tuple(x.edges) for x in vehicles), covered):
        vehicle = vehicles[number]
        is_in_time = any(count.begin_s <= x < count.end_s for x in vehicle.exits_s[step : step + 1])
        met[count] += is_in_time and vehicle.id.startswith(f"counted_{count.vehicle_class}_")
    return [f"the simulated flows give {_geh_in_words(covered, met)}"] if covered else []


def geh(modelled_vph: float, counted_vph: float) -> float:
    total_vph = modelled_vph + counted_vph
    return math.sqrt(2 * (modelled_vph - counted_vph) ** 2 / total_vph) if total_vph else 0.0


def _demand(trips: Sequence[tuple[int, str, Route]]) -> Iterator[Element]:
    for kind in sorted({kind for _, kind, _ in trips}):
        yield element("vType", id=f"counted_{kind}", vClass=kind)
    for k, (depart_s, kind, route) in enumerate(trips):
        names = {"id": f"counted_{kind}_{k}", "type": f"counted_{kind}"}
        start = {"depart": depart_s, "departLane": "best", "departSpeed": "max"}
        yield element("vehicle", element("route", edges=route), **names, **start)


def _fit(roads: Roads, groups: Sequence[Sequence[Count]]) -> list[list[Route]]:
    """Return each group's routes, one for each vehicle."""

    def fill(folder: Path) -> None:
        kinds = {group[0].vehicle_class for group in groups}
        pools = {kind: _pool(roads, kind, folder) for kind in kinds}
        found = [_least_traffic(roads, pools[x[0].vehicle_class], x) for x in groups]
        for file in list(folder.iterdir()):
            file.unlink()
        (folder / "routes.json").write_text(json.dumps(found))

    key = repr((file_hash(roads.path), groups, file_hash(Path(__file__))))
    fitted = json.loads((cached_folder("counts", key, fill) / "routes.json").read_text())
    return [list(map(tuple, routes)) for routes in fitted]


def _pool(roads: Roads, kind: str, folder: Path) -> list[Route]:
    """List random routes, and those between the network's ends if there are not too many."""
    streets = [x for x in roads.edges.values() if x.function == "normal" and x.vehicle_lanes]
    size = int(np.clip(_CANDIDATES_PER_ROAD * len(streets), *_CANDIDATES))
    pool = random_routes(roads, size, np.random.default_rng(0), folder, kind, evenly=True)
    entries = [edge.id for edge in streets if is_entry(roads, edge)]
    exits = [edge.id for edge in streets if is_exit(roads, edge)]
    if 0 < len(entries) * len(exits) <= _CANDIDATES[1]:
        pool += routed(roads, list(product(entries, exits)), kind, 1.0, folder)
    return list(dict.fromkeys(pool))


def _least_traffic(roads: Roads, pool: Sequence[Route], counts: Sequence[Count]) -> list[Route]:
    from scipy import optimize, sparse

    def has_u_turn(route: Route) -> bool:
        return any(roads.between(*turn)[0].turn.lower() == "t" for turn in pairwise(route))

    routes = [*(route for route in pool if not has_u_turn(route)), *(x.edges for x in counts)]
    rows = {count: row for row, count in enumerate(counts)}
    passes = sparse.lil_array((len(counts), len(routes)))
    for (number, _), count in _passed(routes, counts):
        passes[rows[count], number] += 1
    costs = []
    for route, uncounted_m in zip(routes, _lengths_m(roads, routes, counts), strict=True):
        outer_ends = is_entry(roads, roads.edges[route[0]]) + is_exit(roads, roads.edges[route[-1]])
        costs.append(
            1 + _INNER_END_COST * (2 - outer_ends) + _UNCOUNTED_KM_COST * uncounted_m / 1e3
        )
    misses = sparse.eye_array(len(counts))
    balance: Any = sparse.hstack([passes, misses, -misses])
    solution: Any = optimize.linprog(
        [*costs, *[_MISS_COST] * (2 * len(counts))],
        A_eq=balance,
        b_eq=[count.vehicles for count in counts],
    )
    vehicles = np.diff(np.round(np.cumsum(solution.x[: len(routes)])), prepend=0).astype(int)
    return [route for route, number in zip(routes, vehicles, strict=True) for _ in range(number)]


def _passed(
    routes: Iterable[Route], counts: Sequence[Count]
) -> Iterator[tuple[tuple[int, int], Count]]:
    """Yield each count that a route passes, with the route's number and the step along it."""
    by_first_road = defaultdict(list)
    for count in counts:
        by_first_road[count.edges[0]].append(count)
    for number, route in enumerate(routes):
        for step, edge in enumerate(route):
            for count in by_first_road.get(edge, ()):
                if route[step : step + len(count.edges)] == count.edges:
                    yield (number, step), count


def _lengths_m(roads: Roads, routes: Sequence[Route], without: Sequence[Count]) -> list[float]:
    counted = {edge for count in without for edge in count.edges}
    return [sum(roads.edges[x].length_m for x in route if x not in counted) for route in routes]


def _geh_in_words(counts: Sequence[Count], met: Mapping[Count, int]) -> str:
    errors = {}
    for count in counts:
        hours = (count.end_s - count.begin_s) / 3600
        errors[count] = geh(met[count] / hours, count.vehicles / hours)
    good = sum(error < _GOOD_GEH for error in errors.values())
    worst = max(errors, key=errors.__getitem__)
    return (
        f"a GEH under {_GOOD_GEH:g} for {good} of {len(errors)} counts ({good / len(errors):.0%}); "
        f"the worst is {errors[worst]:.1f}, on {' to '.join(worst.edges)}"
    )
