"""Stability under route choice (the paper's section 2), on two equal routes that cross at a signal.

A control that gives the busier route more green draws more drivers to it. Then the routes on
which they settle can depend on where they started.
"""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import numpy as np

from analysis.reports.tables import Table, mean_text
from analysis.run_folder import Run
from experiments.studies.study import Case, Study, crossed, each, table_of
from experiments.studies.verdicts import below
from networks.building.blueprint import Blueprint, edge_id, edges_along
from networks.params import Bounds, Count, Flow, Positive
from networks.sumo_files import xml_files
from networks.sumo_files.config_files import write_sumocfg
from networks.sumo_files.xml_files import element

_CONTROLLERS = ("existing", "max_pressure", "wasted_green")
_STARTS = (0.1, 0.9)  # the share of the drivers on the first route
_SAME = 0.2  # shares that end closer than this count as one equilibrium
# Each route changes sides at the signal, so that both have the same turns.
_NODES = {
    "in": (-500, 0),
    "fork": (-300, 0),
    "a": (-150, 150),
    "b": (-150, -150),
    "signal": (0, 0),
    "c": (150, -150),
    "d": (150, 150),
    "end": (300, 0),
    "out": (500, 0),
}
_ROUTES = [("in", "fork", a, "signal", b, "end", "out") for a, b in ("ac", "bd")]


@dataclass(frozen=True)
class Settings:
    seeds: Count
    duration_s: Positive
    route_flow_vph: Flow
    days: Annotated[int, Bounds(2)]


def run(study: Study, settings: Settings) -> None:
    scenes = [_scene(study.folder / "two_routes", share, settings) for share in _STARTS]
    cases = crossed(each("controller", _CONTROLLERS), scenes)
    runs = study.without("network.").sweep("route_choice", cases, settings.seeds)
    runs["share"] = [_first_routes_share(Run(Path(folder))) for folder in runs["folder"]]
    shares, delays_s = (
        table_of(runs, key, len(_CONTROLLERS), len(_STARTS)) for key in ("share", "delay_s")
    )
    rows = [
        [
            name,
            *(mean_text(x) for x in (*shares[:, k].T, delays_s[:, k].mean(axis=1))),
        ]
        for k, name in enumerate(_CONTROLLERS)
    ]
    header = ["Controller", *(f"First route's share, from {x:g}" for x in _STARTS), "Delay (s)"]
    study.page.heading("Route choice")
    study.page.table(
        "route_choice", Table(f"After {settings.days} days, on two equal routes.", header, rows)
    )
    statistic = f"The shares that start {_STARTS[1] - _STARTS[0]:g} apart end apart by"
    for k, name in enumerate(_CONTROLLERS):
        claim = (
            f"Under {name}, route choice settles in one place from either start (within {_SAME})"
        )
        evidence = below(np.abs(shares[:, k, 1] - shares[:, k, 0]), _SAME)
        if name == "wasted_green":
            study.claim(claim, "expected in section 2(3)", statistic, evidence)
        else:
            study.finding(claim, statistic, evidence)


def _scene(folder: Path, share: float, settings: Settings) -> Case:
    blueprint = Blueprint({"tls.cycle.time": 40, "tls.allred.time": 2, "tls.yellow.time": 3})
    for name, position in _NODES.items():
        blueprint.node(name, *position, "traffic_light" if name == "signal" else "priority")
    for start, end in dict.fromkeys(pair for route in _ROUTES for pair in pairwise(route)):
        blueprint.edge(start, end, 50, lanes=1 + (start == "in" or end == "out"))
    for lane, route in enumerate(_ROUTES):
        _, fork, a, signal, b, end, out = route
        # Neither route gives way to the other, apart from the signal.
        for turn, lanes in (
            ((a, signal, b), (0, 0)),
            (("in", fork, a), (1 - lane, 0)),
            ((b, end, out), (0, lane)),
        ):
            edges = {"from_": edge_id(*turn[:2]), "to": edge_id(*turn[1:])}
            blueprint.connections.append(
                element("connection", **edges, fromLane=lanes[0], toLane=lanes[1])
            )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "routes.net.xml").write_bytes(blueprint.build().read_bytes())
    flows = (
        element(
            "flow",
            element("route", edges=edges_along(route)),
            id=k,
            begin=0,
            end=settings.duration_s,
            period=f"exp({own * settings.route_flow_vph / 3600})",
            departLane="best",
            departSpeed="max",
        )
        for k, (route, own) in enumerate(zip(_ROUTES, (share, 1 - share), strict=True))
    )
    demand = xml_files.write(folder / f"from_{share}.rou.xml", "routes", flows)
    path = write_sumocfg(folder / f"from_{share}.sumocfg", "routes.net.xml", [demand.name], [])
    return {"network": "sumocfg", "network.path": path, "sim.reroute_days": settings.days - 1}


def _first_routes_share(run: Run) -> float:
    first, second = (
        run.breakdown["edges"].get(edge_id(*route[1:3]), {}).get("vehicles", 0) for route in _ROUTES
    )
    return float(first / max(first + second, 1))
