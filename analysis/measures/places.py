"""Delay and stops on each edge and at each junction. They add up to those of the counted trips."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from analysis import run_folder
from analysis.outputs import Journey, Milestone, Trip, read_milestones
from analysis.run_folder import Run
from networks.signals.approaches import upstream_edges
from networks.sumo_files.roads import Roads

Figures = dict[str, float]

_SIGNAL_REACH_M = 200.0
_TOTALS = ("vehicles", "flow_vph", "vehicle_km", "total_time_s", "total_delay_s", "total_stops")


def edge_totals(
    run: Run, trips: Sequence[Trip], journeys: Mapping[str, Journey]
) -> dict[str, Figures]:
    """Sum the counted trips over each edge, together with the junction at its end.

    Only `flow_vph` is of all vehicles, as it is the rate at which they left the edge.
    """
    totals: dict[str, Figures] = defaultdict(lambda: dict.fromkeys(_TOTALS, 0))
    milestones = read_milestones(run.folder / run_folder.PASSAGES)
    for trip in trips:
        if trip.id not in journeys:
            continue
        journey = journeys[trip.id]
        for edge in journey.edges[: len(journey.exits_s) + 1]:
            totals[edge]["vehicles"] += 1
        for start, end in stretches(trip, milestones[trip.id]):
            figures = totals[journey.edges[start.route_index]]
            figures["vehicle_km"] += (end.driven_m - start.driven_m) / 1000
            figures["total_time_s"] += end.time_s - start.time_s
            figures["total_delay_s"] += end.lost_s - start.lost_s
            figures["total_stops"] += end.stops - start.stops
    period = run.period
    for journey in journeys.values():
        for edge, exit_s in zip(journey.edges, journey.exits_s, strict=False):
            if period.holds(exit_s):
                totals[edge]["flow_vph"] += 1 / period.hours
    return dict(sorted(totals.items()))


def stretches(trip: Trip, milestones: Sequence[Milestone]) -> Iterable[tuple[Milestone, Milestone]]:
    """The start and the end of each road that a trip drove on."""
    depart_s = trip.due_s + trip.entry_delay_s
    first_index = milestones[0].route_index if milestones else 0
    start = Milestone(first_index, depart_s, 0.0, 0.0, 0)
    lost_s = trip.delay_s - trip.entry_delay_s
    end = Milestone(-1, depart_s + trip.duration_s, lost_s, trip.distance_m, trip.stops)
    return pairwise([start, *milestones[1:], end])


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
