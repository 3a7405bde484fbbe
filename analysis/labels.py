"""Metrics, keys and values in words with units, and the order in which a report lists things."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from networks.errors import ShingoError
from networks.params import suggestion

METRIC_LABELS = {
    "delay_s": "Delay (s)",
    "delay_p95_s": "95th percentile delay (s)",
    "entry_delay_s": "Wait to enter (s)",
    "stops": "Stops per vehicle",
    "unserved_percent": "Not arrived (%)",
    "throughput_vph": "Throughput (veh/h)",
    "travel_time_s": "Travel time (s)",
    "queue_vehicles": "Mean queue (vehicles)",
    "mean_speed_mps": "Mean speed (m/s)",
    "person_delay_s": "Delay per person (s)",
    "pedestrian_delay_s": "Pedestrian delay (s)",
    "wasted_green_share": "Wasted green (share)",
    "blocking_green_share": "Blocking green (share of time)",
    "co2_kg": "CO₂ (kg)",
    "co2_g_per_km": "CO₂ (g/km)",
    "recovery_s": "Time to recover (s)",
    "unblocked": "Vehicles unblocked",
    "saturation_vph": "Saturation flow (veh/h)",
    "route_gap": "Gap to the fastest routes (share)",
    "busiest_ring_share": "Busiest ring's share",
    "busiest_ring_ratio": "Busiest ring / mean",
    "flow_gini": "Gini of edge flows",
}
MORE_IS_BETTER = ("throughput_vph", "mean_speed_mps", "arrived")
CLASS_DELAY = re.compile(r"delay_(?!p95_)(\w+)_s")
_SUFFIX_UNITS = {
    "_veh_s": "veh·s",
    "_s": "s",
    "_m": "m",
    "_vph": "veh/h",
    "_kmh": "km/h",
    "_ph": "per h",
    "_mps2": "m/s²",
    "_mps": "m/s",
}
_KEYS = {
    "network": ("scenario", ""),
    "method": ("controller", ""),
    "drivers.name": ("drivers", ""),
    "incident.name": ("incident", ""),
    "sim.unblock_s": ("unblocking after", "s"),
    "wait_s": ("wait", "s"),
    "ring_share": ("share of ring flow", ""),
    "network.inputs": ("input files", ""),
    "network.flow_vph": ("flow per entry", "veh/h"),
    "network.trips_vph": ("demand", "trips/h"),
    "sim.end": ("end of run", "s"),
    "sim.warmup": ("warm-up", "s"),
    "sim.step": ("step length", "s"),
    "sim.scale": ("demand factor", ""),
    "sim.teleport": ("teleporting after", "s"),
    "signals.yellow": ("amber", "s"),
    "signals.all_red": ("all-red", "s"),
    "signals.min_green": ("minimum green", "s"),
    "signals.min_red": ("minimum red", "s"),
    "signals.max_red": ("maximum red", "s"),
    "signals.max_hold": ("longest hold", "s"),
    "signals.short_road": ("short road", "m"),
    "sensing.mode": ("sensing", ""),
    "sensing.range": ("sensing range", "m"),
    "sensing.position_error": ("position error", "m"),
    "sim.gridlock": ("gridlock after", "s"),
    "advice.share": ("share advised", ""),
    "network.path": ("file", ""),
    "network.left_hand": ("left-hand traffic", ""),
    "network.profile": ("demand profile as [time in s, factor]", ""),
    "network.cycle_s": ("own program's cycle", "s"),
    "network.amber_s": ("own program's amber", "s"),
    "network.all_red_s": ("own program's all-red", "s"),
    "network.sides": ("sides with entering traffic", ""),
    "network.vehicle.accel_mps2": ("vehicle acceleration", "m/s²"),
    "network.vehicle.decel_mps2": ("vehicle deceleration", "m/s²"),
    "network.ring_speed.kmh": ("ring speed", "km/h"),
    "network.radial_speed.kmh": ("radial speed", "km/h"),
    "controller.path": ("file", ""),
    "controller.lost_s": ("lost time", "s"),
    "controller.depth": ("stages searched in full", ""),
    "controller.platoon_tail": ("platoon tail", "vehicles"),
}
_GROUPS = ("network", "controller", "method")
_VARIANT = re.compile(r"(?P<name>.+?) \((?P<own>[\w.]+=.*)\)")


def presented(
    runs: pd.DataFrame, order: Sequence[str] = (), labels: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Copy the runs, so that their tables and figures follow an order and use these labels."""
    names = [str(name) for key in _GROUPS for name in runs[key].unique()]
    for option, given, known in (
        ("order", order, names),
        ("label", labels or {}, [*names, *runs.columns]),
    ):
        for name in given:
            if name not in known:
                hint = suggestion(name, list(dict.fromkeys(known)))
                raise ShingoError(f"{option}: these runs have no {name}{hint}")
    runs = runs.copy()
    runs.attrs = {"order": list(order), "labels": dict(labels or {})}
    return runs


class Words:
    def __init__(self, runs: pd.DataFrame | None = None) -> None:
        attrs: Mapping[Any, Any] = {} if runs is None else runs.attrs
        self._labels: dict[str, str] = attrs.get("labels", {})
        self._order: list[str] = attrs.get("order", [])

    def heading(self, key: str) -> str:
        """Title a column or an axis, as in `Flow per entry (veh/h)`."""
        known = self._labels.get(key) or METRIC_LABELS.get(key)
        if known:
            return known
        found = CLASS_DELAY.fullmatch(key)
        if found:
            return f"{found[1].capitalize()} delay (s)"
        words, unit = words_and_unit(key)
        title = words[:1].upper() + words[1:]
        return f"{title} ({unit})" if unit else title

    def name(self, name: object) -> str:
        """Name a controller or a network, as in `greedy (reach 50 m)`."""
        text = str(name)
        found = _VARIANT.fullmatch(text)
        if text in self._labels or not found:
            return self._labels.get(text, text)
        pairs = (pair.partition("=") for pair in re.split(r", (?=[\w.]+=)", found["own"]))
        own = ", ".join(self.phrase(f"controller.{key}", value) for key, _, value in pairs)
        return f"{self._labels.get(found['name'], found['name'])} ({own})"

    def value(self, key: str, value: object) -> str:
        if value is None or (isinstance(value, float) and np.isnan(value)):
            return "–"
        return self.name(value) if key in _GROUPS else plain_value(value)

    def phrase(self, key: str, value: object) -> str:
        """`flow per entry 200 veh/h`."""
        if key in _GROUPS:
            return self.name(value)
        words, unit = (self._labels[key], "") if key in self._labels else words_and_unit(key)
        return f"{words} {plain_value(value)} {unit}".strip()

    def setting(self, values: Mapping[str, Any]) -> str:
        return ", ".join(
            self.phrase(key, value) for key, value in values.items() if not pd.isna(value)
        )

    def rank(self, value: object) -> tuple[Any, ...]:
        """A key for sorting: the chosen order, then numbers as numbers, even inside names."""
        if isinstance(value, int | float | np.number):
            return (2,) if np.isnan(value) else (0, float(value))
        text = str(value)
        places = (
            k for k, name in enumerate(self._order) if text == name or text.startswith(f"{name} (")
        )
        parts = re.split(r"(\d+(?:\.\d+)?)", text)
        return (
            1,
            next(places, len(self._order)),
            [float(x) if k % 2 else x for k, x in enumerate(parts)],
        )


def words_and_unit(key: str) -> tuple[str, str]:
    if key in _KEYS:
        return _KEYS[key]
    name = key.partition(".")[2] or key
    suffix = next((suffix for suffix in _SUFFIX_UNITS if name.endswith(suffix)), "")
    return re.sub(r"[._]", " ", name.removesuffix(suffix)), _SUFFIX_UNITS.get(suffix, "")


def plain_value(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return f"{value:.10g}" if isinstance(value, float) else str(value)
