"""How much traffic concentrates on ring roads."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.measures.places import Figures
from networks.sumo_files.roads import Roads

RING_LABELS = {
    "vehicle_km": "Vehicle-km",
    "share": "Share of flow",
    "flow_per_lane_vph": "Flow per lane (veh/h)",
    "speed_mps": "Speed (m/s)",
    "delay_s_per_km": "Delay (s/km)",
    "stops_per_km": "Stops per km",
}
_DIGITS = 6


def gini(values: ArrayLike) -> float:
    """0 if all values are equal, and towards 1 if one of them holds the whole."""
    x = np.sort(np.asarray(values, dtype=np.float64))
    ranks = 2 * np.arange(len(x)) + 1 - len(x)
    return float(ranks @ x / (len(x) * x.sum())) if x.sum() else 0.0


def ring_metrics(
    roads: Roads, rings: Mapping[str, Sequence[str]], edges: Mapping[str, Figures], hours: float
) -> dict[str, Any]:
    """A ring's flow is its vehicle-km per km of road, so that long rings do not seem busier."""
    found, flows = {}, {}
    for name, own in rings.items():
        km, time_s, delay_s, stops = (
            sum(edges[edge][key] for edge in own if edge in edges)
            for key in ("vehicle_km", "total_time_s", "total_delay_s", "total_stops")
        )
        streets = [roads.edges[edge] for edge in own]
        lane_km = sum(e.length_m * len(e.vehicle_lanes) for e in streets) / 1000
        flows[name] = km / sum(e.length_m for e in streets)
        found[name] = {
            "vehicle_km": km,
            "flow_per_lane_vph": km / lane_km / hours,
            "speed_mps": 1000 * km / (time_s or 1),
            "delay_s_per_km": delay_s / (km or 1),
            "stops_per_km": stops / (km or 1),
        }
    for name, figures in found.items():
        figures["share"] = flows[name] / (sum(flows.values()) or 1)
    busiest = max(flows, key=flows.__getitem__)
    driven = [e for e in roads.edges.values() if e.function == "normal" and e.vehicle_lanes]
    return {
        "busiest_ring": busiest,
        "busiest_ring_share": round(found[busiest]["share"], _DIGITS),
        "busiest_ring_ratio": round(found[busiest]["share"] * len(found), _DIGITS),
        "flow_gini": round(gini([edges.get(e.id, {}).get("vehicles", 0) for e in driven]), _DIGITS),
        "rings": {n: {k: round(v, _DIGITS) for k, v in own.items()} for n, own in found.items()},
    }
