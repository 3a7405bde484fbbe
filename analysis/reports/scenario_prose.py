"""A run's network, demand and controller in words, from what it recorded."""

from collections.abc import Iterable, Mapping
from typing import Any

from analysis.reports.settings_prose import Config, parameters
from analysis.run_folder import Run, canonical, flattened
from networks.benchmarks import publications
from networks.sumo_files.roads import Roads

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
    "SelfControl": ("self_control", "Lämmer and Helbing's self-control"),
    "Gating": ("gating", "perimeter gating"),
    "Impulse": ("impulse", "virtual-impulse control"),
    "WastedGreen": ("wasted_green", "control that avoids wasted green"),
    "Lookahead": ("", "shingo's search over schedules of greens"),
    "Policy": ("", "a trained policy"),
}
_GENERATED = ("Grid", "RingRadial", "Corridor", "Junction", "OpenStreetMap")
_NETWORKS = {
    "Grid": "a grid of two-way streets",
    "RingRadial": "a city of rings and spokes after Yanai\0yanai\0, with evenly spread trip ends",
    "Corridor": "a main street with a side street at each signal",
    "Junction": "a single junction",
    "OpenStreetMap": "a network whose roads and guessed signals come from OpenStreetMap\0osm\0",
}


def kind_of(node: Mapping[str, Any]) -> str:
    """Its class's name, if it is one of shingo's."""
    package, *_, name = node["_target_"].split(".")
    return str(name) if package in ("networks", "controllers") else ""


def config_of(run: Run) -> Config:
    return dict(flattened(canonical(run.config)))


def network_sentences(name: str, runs: list[Run]) -> str:
    """Describe the runs on one network: its size, its demand and its drivers."""
    configs = list({str(run.config["network"]): config_of(run) for run in runs}.values())
    kind = kind_of(runs[0].config["network"])
    minutes = _span(round((run.period.until_s - run.record["begin_s"]) / 60) for run in runs)
    vehicles = _span(run.metrics["vehicles"] for run in runs)
    distinct = {str(run.config["network"]): run for run in runs}.values()
    drivers = "SUMO's Krauss model" if kind in _GENERATED else "the scenario's own vehicle types"
    if any(run.config.get("drivers", {}).get("models") for run in runs):
        drivers += ", unless another model is named below"
    flows_vph = [round(x) for run in runs if (x := run.record.get("saturation_vph"))]
    if flows_vph:
        drivers += f", and a queue of them discharged {_span(flows_vph)} veh/h per lane"
    what = _NETWORKS.get(kind, "a network")
    own_settings = f" Its settings were: {parameters(configs, 'network')}."
    if kind == "Benchmark":
        own_settings = ""
        published = publications()[runs[0].config["network"]["scenario"]]
        what = f"a public scenario from {published.source}{cited(published.citation)}"
    return (
        f"The scenario {name} is {what}, with "
        f"{_size([run.roads for run in distinct])}.{own_settings} "
        f"Drivers followed {drivers}. Each run had {minutes} "
        f"minutes of traffic, with {vehicles} counted vehicles."
    )


def controller_phrase(name: str, runs: list[Run]) -> str:
    """With a marker for its citation, if it has one."""
    key, what = CONTROLLERS.get(kind_of(runs[0].config["controller"]), ("", "our own method"))
    own = parameters(list(map(config_of, runs)), "controller")
    phrase = f"{name}, {what}{cited(key)}"
    return f"{phrase} ({own})" if own else phrase


def cited(key: str) -> str:
    return f"\0{key}\0" if key else ""


def _size(networks: list[Roads]) -> str:
    signals = []
    lane_km = []
    limits_kmh = []
    for roads in networks:
        streets = [e for e in roads.edges.values() if e.function == "normal" and e.vehicle_lanes]
        signals.append(len({c.signal_id for c in roads.connections if c.signal_id}))
        lane_km.append(round(sum(e.length_m * len(e.vehicle_lanes) for e in streets) / 1000, 1))
        limits_kmh += [round(3.6 * e.lanes[-1].speed_mps) for e in streets]
    noun = "signal" if max(signals) == 1 else "signals"
    return (
        f"{_span(signals)} {noun}, {_span(lane_km)} lane-km of road and speed limits of "
        f"{_span(limits_kmh)} km/h"
    )


def _span(values: Iterable[float]) -> str:
    low, *_, high = sorted(values) * 2
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
