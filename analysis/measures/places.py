"""Delay and stops on each edge and at each junction."""

from collections import Counter, defaultdict
from pathlib import Path

from analysis import run_folder
from analysis.outputs import read_halts
from networks.signals.approaches import upstream_edges
from networks.sumo_files import xml_files
from networks.sumo_files.roads import Roads

Figures = dict[str, float]

_SIGNAL_REACH_M = 200.0


def edge_totals(folder: Path, roads: Roads, from_s: float) -> dict[str, Figures]:
    """Sums over every edge that was used, those inside junctions included."""
    halts = Counter(edge for t, edge in read_halts(folder / run_folder.HALTS) if t >= from_s)
    totals = {}
    for interval in xml_files.children(folder / run_folder.EDGE_DATA):
        for edge in interval.iter("edge"):
            if edge.attrib["id"] in roads.edges:
                totals[edge.attrib["id"]] = {
                    "vehicles": int(edge.get("entered", 0)) + int(edge.get("departed", 0)),
                    "vehicle_km": float(edge.get("distance", 0)) / 1000,
                    "total_time_s": float(edge.get("sampledSeconds", 0)),
                    "total_delay_s": float(edge.get("timeLoss", 0)),
                    "total_stops": halts[edge.attrib["id"]],
                }
    return totals


def with_means(totals: Figures) -> Figures:
    """Add the delay and stops per vehicle, and round for storage."""
    vehicles = max(totals["vehicles"], 1)
    means = {
        "delay_s": totals["total_delay_s"] / vehicles,
        "stops": totals["total_stops"] / vehicles,
    }
    return {name: round(value, 4) for name, value in {**totals, **means}.items()}


def junction_totals(roads: Roads, edges: dict[str, Figures]) -> dict[str, Figures]:
    """Charge each edge to a signal less than 200 m ahead, or else to the junction it leads to."""
    signalled = [c for c in roads.connections if c.signal_id and roads.is_street(c.source.edge)]
    approaches = upstream_edges(
        roads,
        (c.source.edge for c in signalled),
        _SIGNAL_REACH_M,
        {c.signal_id for c in signalled if c.signal_id},
    )
    owners = {edge: roads.edges[approach].end for edge, (_, approach) in approaches.items()}
    totals: dict[str, Figures] = defaultdict(
        lambda: {"vehicles": 0, "total_delay_s": 0.0, "total_stops": 0}
    )
    for edge, figures in edges.items():
        end = roads.edges[edge].end
        owner = totals[owners.get(edge, end)]
        owner["total_delay_s"] += figures["total_delay_s"]
        owner["total_stops"] += figures["total_stops"]
        if roads.is_street(edge):
            totals[end]["vehicles"] += figures["vehicles"]
    return dict(sorted(totals.items()))
