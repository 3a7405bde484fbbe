"""A run's network, demand and controller in words, from what it recorded."""

from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

from analysis.labels import Words, plain_value
from analysis.run_folder import Run

# By the class's name: its key in references.bib, if it has a source, and what it is.
CONTROLLERS = {
    "Existing": ("", "the network's own programs"),
    "Webster": ("webster", "Webster's fixed-time plan"),
    "SumoTools": ("", "the fixed-time plan of SUMO's cycle and coordination tools"),
    "Clayton": ("clayton", "a coordinated fixed-time plan from Clayton's queue model"),
    "Maxband": ("maxband", "the fixed-time plan with the widest green bands"),
    "Actuated": ("", "fully actuated control"),
    "DelayBased": ("delay_based", "SUMO's delay-based control"),
    "Greedy": ("", "green for the phase with the most vehicles"),
    "MaxPressure": ("max_pressure", "max-pressure control"),
    "AdvancedPressure": ("advanced_pressure", "advanced max-pressure control"),
    "CyclicPressure": ("cyclic_pressure", "max-pressure control in a fixed phase order"),
    "Sotl": ("sotl", "self-organising traffic lights"),
    "Surtrac": ("surtrac", "schedule-driven control"),
    "Impulse": ("impulse", "virtual-impulse control"),
    "WastedGreen": ("wasted_green", "control that avoids wasted green"),
    "Lookahead": ("", "shingo's search over schedules of greens"),
    "Policy": ("", "a trained policy"),
}
_NETWORKS = {
    "Grid": "a {columns} × {rows} grid with {spacing_m} m between junctions",
    "RingRadial": "a city of {rings} rings and {spokes} spokes, {radius_m} m in radius",
    "Corridor": "a main street with a side street at each signal",
    "Junction": "a junction with {arms} arms",
    "OpenStreetMap": "a network whose roads and guessed signals come from OpenStreetMap\0osm\0",
}


def listed(words: Iterable[str], last: str = "and") -> str:
    *first, final = dict.fromkeys(words)
    return f"{', '.join(first)} {last} {final}" if first else final


def kind_of(node: Mapping[str, Any]) -> str:
    """Its class's name, if it is one of shingo's."""
    package, *_, name = node["_target_"].split(".")
    return str(name) if package in ("networks", "controllers") else ""


def network_sentences(name: str, runs: list[Run]) -> str:
    """Of the runs on one network."""
    nodes, roads = [run.config["network"] for run in runs], runs[0].roads
    values = {key: listed((plain_value(node.get(key)) for node in nodes), "or") for key in nodes[0]}
    what = _NETWORKS.get(kind_of(nodes[0]), "").format(**values) or "a network"
    what += f" ({PurePath(nodes[0]['path']).name})" if isinstance(nodes[0].get("path"), str) else ""
    streets = [e for e in roads.edges.values() if e.function == "normal" and e.vehicle_lanes]
    lane_km = sum(e.length_m * len(e.vehicle_lanes) for e in streets) / 1000
    limits = _span(round(3.6 * e.lanes[-1].speed_mps) for e in streets)
    signals = len({c.signal_id for c in roads.connections if c.signal_id})
    size = f", with {signals} signal{'s' * (signals != 1)}, {lane_km:.1f} lane-km of road"
    size += f" and speed limits of {limits} km/h"
    is_one = all(
        len({str(node.get(key)) for node in nodes}) == 1
        for key in (
            "columns",
            "rows",
            "spacing_m",
            "rings",
            "spokes",
            "radius_m",
            "lanes",
            "arms",
            "path",
            "speed_kmh",
        )
    )
    minutes = _span(round((run.record["end_s"] - run.record["begin_s"]) / 60) for run in runs)
    vehicles = _span(run.metrics["vehicles"] for run in runs)
    return (
        f"The scenario {name} is {what}{size * is_one}. Each run lasted {minutes} minutes, "
        f"with {vehicles} vehicles{_demand(nodes[0], values)}."
    )


def controller_phrase(name: str, nodes: list[Mapping[str, Any]]) -> str:
    """With a marker for its citation, if it has one."""
    key, what = CONTROLLERS.get(kind_of(nodes[0]), ("", "our own method"))
    shown = (
        k
        for k in nodes[0]
        if k not in ("name", "_target_") and any(node.get(k) not in (None, []) for node in nodes)
    )
    values = {
        k: listed(
            (
                PurePath(v).name if k == "path" else plain_value(v)
                for node in nodes
                if (v := node.get(k)) is not None
            ),
            "or",
        )
        for k in shown
    }
    own = ", ".join(Words().phrase(f"controller.{k}", value) for k, value in values.items())
    return f"{name}, {what}{cited(key)}" + f" ({own})" * bool(own)


def cited(key: str) -> str:
    return f"\0{key}\0" * bool(key)


def _demand(node: Mapping[str, Any], values: Mapping[str, str]) -> str:
    if node.get("counts"):
        return f", fitted to the counts in {PurePath(node['counts']).name}"
    spacing = "at even intervals" if node.get("arrivals") == "regular" else "at random"
    if "trips_vph" in node:
        return f", from {values['trips_vph']} trips per hour that departed {spacing}"
    if "flow_vph" in node:
        return f" that arrived {spacing}, at {values['flow_vph']} veh/h per entry"
    return ""


def _span(values: Iterable[int]) -> str:
    low, *_, high = sorted(values) * 2
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
