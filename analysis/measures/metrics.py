"""From the files of a run to its metrics."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis import outputs, run_folder
from analysis.measures import disruptions, earlier_formats, places
from analysis.measures.ledger import balance
from analysis.measures.queues import over_time, read_counts
from analysis.measures.rings import ring_metrics
from analysis.measures.service import service_metrics
from analysis.measures.signal_audit import audit_run
from analysis.measures.wasted_green import GreenUse
from analysis.outputs import Trip
from analysis.run_folder import Run
from networks.params import build
from networks.rings.ring_roads import Rings
from networks.sumo_files import xml_files
from networks.sumo_files.roads import Roads

_DIGITS = 6


def analyse(run: Run, roads: Roads | None = None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Compute the contents of metrics.json and breakdown.json from the run's other files."""
    roads = roads or run.roads
    version = run.record["format_version"]
    records = run.trip_records()
    trips, walk_delays_s = run.counted(records)
    totals = {x.tag: x.attrib for x in xml_files.children(run.folder / run_folder.STATISTICS)}
    timelines = outputs.read_timelines(run.folder / run_folder.SIGNALS)
    journeys = {x.id: x for x in outputs.read_journeys(run.folder / run_folder.ROUTES)}
    counts = read_counts(run.folder / run_folder.SUMMARY)
    green_use = GreenUse(roads, timelines, journeys.values(), *run.period)
    percentiles_s = np.percentile([t.delay_s for t in trips] or [0.0], range(101))

    metrics: dict[str, Any] = {
        "format_version": version,
        **_trip_metrics(trips),
        "wasted_green_share": _rounded(green_use.wasted_share()),
        "pedestrians": len(walk_delays_s),
        "pedestrian_delay_s": _mean(walk_delays_s),
        "teleports": int(totals["teleports"]["total"]),
        "collisions": int(totals["safety"]["collisions"]),
        "emergency_brakes": int(totals["safety"]["emergencyBraking"]),
        "gridlock": run.record["longest_standstill_s"] >= run.config["sim"]["gridlock"],
    }
    if version >= 2:
        service = service_metrics(run, records, counts)
        metrics |= {key: _rounded(value) for key, value in service.items()}
        metrics["cut_short"] = run.record["cut_short"]
        metrics["removed"] = sum(trip.id in records.removed for trip in trips)
        breaches = audit_run(run, timelines)
        metrics["rule_breaches"] = sum(breaches.values())
        metrics["signal_audit"] = breaches
        metrics["blocking_green_share"] = _rounded(green_use.blocking_share())
        if run.record.get("route_gaps"):
            metrics["route_gap"] = _rounded(run.record["route_gaps"][-1])
        metrics["ledger"] = balance(records, totals, run.record)

    if version >= 3:
        metrics |= disruptions.recovery(run, counts) | disruptions.unblockings(run)
        edges = places.edge_totals(run, trips, journeys)
    else:
        edges = earlier_formats.edge_totals(run, roads)
    edges = {name: figures for name, figures in edges.items() if name in roads.edges}
    rings = build(Rings, run.config["rings"], "rings").find(roads)
    if rings:
        metrics |= ring_metrics(roads, rings, edges)
    junctions = places.junction_totals(roads, edges)
    breakdown = {
        "delay_percentiles_s": percentiles_s.round(_DIGITS).tolist(),
        "over_time": over_time(counts),
        "edges": {e: places.with_means(v) for e, v in edges.items() if roads.is_street(e)},
        "junctions": {j: places.with_means(v) for j, v in junctions.items()},
    }
    if version < 3:
        earlier_formats.as_released(run, metrics, breakdown)
    return metrics, breakdown


def _trip_metrics(trips: Sequence[Trip]) -> dict[str, Any]:
    delays_s = [trip.delay_s for trip in trips]
    driven_m = sum(trip.distance_m for trip in trips)
    driving_s = sum(trip.duration_s for trip in trips)
    return {
        "vehicles": len(trips),
        "arrived": sum(trip.arrived for trip in trips),
        "unfinished": sum(trip.inserted and not trip.arrived for trip in trips),
        "not_inserted": sum(not trip.inserted for trip in trips),
        "delay_s": _mean(delays_s),
        "delay_p95_s": float(np.percentile(delays_s, 95).round(_DIGITS)) if trips else None,
        "entry_delay_s": _mean([trip.entry_delay_s for trip in trips]),
        "unfinished_delay_s": _mean([0.0 if trip.arrived else trip.delay_s for trip in trips]),
        "stops": _mean([trip.stops for trip in trips]),
        "mean_speed_mps": _rounded(driven_m / driving_s) if driving_s else None,
    }


def _mean(values: Sequence[float]) -> float | None:
    return _rounded(sum(values) / len(values) if values else None)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, _DIGITS)
