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
    "delay_share": "Share of all delay",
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
    roads: Roads, rings: Mapping[str, Sequence[str]], edges: Mapping[str, Figures]
) -> dict[str, Any]:
    """A ring's flow is the mean over its length, so that long rings do not seem busier."""
    flows_vph = {}
    found = {}
    all_delay_s = sum(figures["total_delay_s"] for figures in edges.values())
    for name, edge_ids in rings.items():
        streets = [roads.edges[edge] for edge in edge_ids]
        used = {edge: edges[edge] for edge in edge_ids if edge in edges}
        driven_km, time_s, delay_s, stops = (
            sum(figures[key] for figures in used.values())
            for key in ("vehicle_km", "total_time_s", "total_delay_s", "total_stops")
        )
        driven_m_per_h = sum(x["flow_vph"] * roads.edges[edge].length_m for edge, x in used.items())
        lane_m = sum(street.length_m * len(street.vehicle_lanes) for street in streets)
        flows_vph[name] = driven_m_per_h / sum(street.length_m for street in streets)
        found[name] = {
            "vehicle_km": driven_km,
            "flow_per_lane_vph": driven_m_per_h / lane_m,
            "speed_mps": 1000 * driven_km / time_s if time_s else None,
            "delay_s_per_km": delay_s / driven_km if driven_km else None,
            "stops_per_km": stops / driven_km if driven_km else None,
            "delay_share": delay_s / all_delay_s if all_delay_s else None,
        }
    all_flow_vph = sum(flows_vph.values())
    shares = {name: flow_vph / (all_flow_vph or 1) for name, flow_vph in flows_vph.items()}
    for name, figures in found.items():
        figures["share"] = shares[name]
    busiest = max(shares, key=shares.__getitem__)
    driven = [e for e in roads.edges.values() if e.function == "normal" and e.vehicle_lanes]
    return {
        "busiest_ring": busiest,
        "busiest_ring_share": round(shares[busiest], _DIGITS),
        "busiest_ring_ratio": round(shares[busiest] * len(shares), _DIGITS),
        "flow_gini": round(gini([edges.get(e.id, {}).get("vehicles", 0) for e in driven]), _DIGITS),
        "rings": {name: _rounded(figures) for name, figures in found.items()},
    }


def _rounded(figures: Mapping[str, float | None]) -> dict[str, float | None]:
    return {key: None if x is None else round(x, _DIGITS) for key, x in figures.items()}
