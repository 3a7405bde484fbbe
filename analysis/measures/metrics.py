"""From the files of a run to its metrics."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis import outputs, run_folder
from analysis.measures import places
from analysis.measures.ledger import balance
from analysis.measures.rings import ring_metrics
from analysis.measures.service import service_metrics
from analysis.measures.signal_audit import audit
from analysis.measures.wasted_green import GreenUse
from analysis.run_folder import Run
from networks.params import build
from networks.rings.ring_roads import Rings
from networks.sumo_files import xml_files
from networks.sumo_files.roads import Roads

_DIGITS = 6


def analyse(run: Run, roads: Roads | None = None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The contents of metrics.json and breakdown.json, computed from the run's other files."""
    roads = roads or run.roads
    folder, end_s = run.folder, run.record["end_s"]
    from_s = run.record["begin_s"] + run.config["sim"]["warmup"]
    records = outputs.read_trip_records(folder / run_folder.TRIPINFO, end_s)
    trips, walk_delays_s = run.counted(records)
    delays_s = [trip.delay_s for trip in trips]
    percentiles_s = np.percentile(delays_s or [0.0], range(101)).round(_DIGITS).tolist()
    driving_s = sum(trip.duration_s for trip in trips)
    totals = {item.tag: item.attrib for item in xml_files.children(folder / run_folder.STATISTICS)}
    timelines = outputs.read_timelines(folder / run_folder.SIGNALS)
    journeys = outputs.read_journeys(folder / run_folder.ROUTES)
    green_use = GreenUse(roads, timelines, journeys, from_s, end_s)
    edges = places.edge_totals(folder, roads, from_s)
    steps = [item.attrib for item in xml_files.children(folder / run_folder.SUMMARY)]
    over_time: dict[str, list[float]] = {
        "time_s": [float(step["time"]) for step in steps],
        "halted": [int(step["halting"]) for step in steps],
        "waiting_to_enter": [int(step["waiting"]) for step in steps],
        "running": [int(step["running"]) for step in steps],
    }
    metrics: dict[str, Any] = {
        "format_version": run.record["format_version"],
        "vehicles": len(trips),
        "arrived": sum(trip.arrived for trip in trips),
        "unfinished": sum(trip.inserted and not trip.arrived for trip in trips),
        "not_inserted": sum(not trip.inserted for trip in trips),
        "delay_s": _mean(delays_s),
        "delay_p95_s": percentiles_s[95] if trips else None,
        "stops": _mean([trip.stops for trip in trips]),
        "mean_speed_mps": _rounded(
            sum(t.distance_m for t in trips) / driving_s if driving_s else None
        ),
        "wasted_green_share": _rounded(green_use.wasted_share()),
        "pedestrians": len(walk_delays_s),
        "pedestrian_delay_s": _mean(walk_delays_s),
        "teleports": int(totals["teleports"]["total"]),
        "collisions": int(totals["safety"]["collisions"]),
        "emergency_brakes": int(totals["safety"]["emergencyBraking"]),
        "gridlock": run.record["longest_standstill_s"] >= run.config["sim"]["gridlock"],
    }
    if run.record["format_version"] == 1:
        # As its release gave them: without a ledger, and with 0 for a mean over nobody.
        metrics = {key: 0.0 if value is None else value for key, value in metrics.items()}
    else:
        service = service_metrics(run, trips, walk_delays_s, over_time)
        metrics |= {key: _rounded(value) for key, value in service.items()}
        metrics["cut_short"] = run.record["cut_short"]
        metrics["removed"] = sum(trip.id in records.removed for trip in trips)
        breaches = audit(timelines, run_folder.read_json(folder / run_folder.RULES))
        metrics |= {"rule_breaches": sum(breaches.values()), "signal_audit": breaches}
        metrics["blocking_green_share"] = _rounded(green_use.blocking_share())
        if gaps := run.record.get("route_gaps"):
            metrics["route_gap"] = _rounded(gaps[-1])
        metrics["ledger"] = balance(records, totals, run.record)
    if named := build(Rings, run.config["rings"], "rings").find(roads):
        metrics |= ring_metrics(roads, named, edges, (end_s - from_s) / 3600)
    junctions = places.junction_totals(roads, edges)
    breakdown = {
        "delay_percentiles_s": percentiles_s,
        "over_time": over_time,
        "edges": {e: places.with_means(v) for e, v in edges.items() if roads.is_street(e)},
        "junctions": {j: places.with_means(v) for j, v in junctions.items()},
    }
    return metrics, breakdown


def _mean(values: Sequence[float]) -> float | None:
    return _rounded(sum(values) / len(values) if values else None)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, _DIGITS)
