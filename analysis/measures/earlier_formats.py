"""What run folders of formats 1 and 2 hold, so that they can be analysed as their release did.

Their figures by place come from SUMO's edge data, which counts a vehicle on two edges while it
straddles their border. Their throughput leaves out vehicles that were due in the warm-up.
"""

from collections import Counter
from typing import Any

from analysis.measures.places import Figures
from analysis.run_folder import Run
from networks.sumo_files import xml_files
from networks.sumo_files.roads import Roads

_ADDED_IN_3 = ("entry_delay_s", "unfinished_delay_s", "flow_vph", "delay_share")


def edge_totals(run: Run, roads: Roads) -> dict[str, Figures]:
    lines = (run.folder / "halts.txt").read_text(encoding="utf-8").splitlines()
    halts = (line.split(" ", 1) for line in lines)
    stops = Counter(edge for time_s, edge in halts if float(time_s) >= run.period.from_s)
    totals = {}
    for interval in xml_files.children(run.folder / "edgedata.xml.gz"):
        for edge in interval.iter("edge"):
            name = edge.attrib["id"]
            if name in roads.edges:
                driven_m = float(edge.get("distance", 0))
                totals[name] = {
                    "vehicles": int(edge.get("entered", 0)) + int(edge.get("departed", 0)),
                    "flow_vph": driven_m / (roads.edges[name].length_m or 1) / run.period.hours,
                    "vehicle_km": driven_m / 1000,
                    "total_time_s": float(edge.get("sampledSeconds", 0)),
                    "total_delay_s": float(edge.get("timeLoss", 0)),
                    "total_stops": stops[name],
                }
    return totals


def as_released(run: Run, metrics: dict[str, Any], breakdown: dict[str, Any]) -> None:
    """Take today's additions and corrections out of both."""
    rings = metrics.get("rings", {}).values()
    for figures in (metrics, *rings, *breakdown["edges"].values()):
        for key in _ADDED_IN_3:
            figures.pop(key, None)
    had_zero_for_nobody = [*rings, metrics] if run.record["format_version"] == 1 else rings
    for figures in had_zero_for_nobody:
        figures.update({key: 0.0 for key, value in figures.items() if value is None})
    if metrics.get("throughput_vph") is not None:
        metrics["throughput_vph"] = round(metrics["arrived"] / run.period.hours, 6)
