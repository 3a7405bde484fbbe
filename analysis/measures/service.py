"""How much of the demand was served, and how well for each kind of traveller."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from analysis.measures.queues import Counts, mean_queue
from analysis.outputs import Trip, TripRecords
from analysis.run_folder import Run
from networks.incidents import STALLED_ID


def service_metrics(
    run: Run, records: TripRecords, counts: Sequence[Counts]
) -> dict[str, float | None]:
    trips, walk_delays_s = run.counted(records)
    delays_s = _delays_by_class(trips, run.record.get("vehicle_classes", {}))
    riders = run.config["sensing"].get("riders", {})
    people = len(walk_delays_s)
    lost_s = sum(walk_delays_s)
    for kind, own_s in delays_s.items():
        people += riders.get(kind, 1) * len(own_s)
        lost_s += riders.get(kind, 1) * sum(own_s)
    return {
        "unserved_percent": unserved_percent(len(trips), sum(trip.arrived for trip in trips)),
        "throughput_vph": throughput_vph(run, records),
        "travel_time_s": fmean(trip.travel_time_s for trip in trips) if trips else None,
        "queue_vehicles": mean_queue(counts, run.period),
        "person_delay_s": lost_s / people if people else None,
        **{f"delay_{kind}_s": fmean(own_s) for kind, own_s in sorted(delays_s.items())},
        **_emissions(trips),
    }


def unserved_percent(vehicles: int, arrived: int) -> float | None:
    return 100 * (1 - arrived / vehicles) if vehicles else None


def throughput_vph(run: Run, records: TripRecords) -> float | None:
    """The rate of arrivals in the measured period, of vehicles from the warm-up too."""
    times_s = (
        trip.arrival_s
        for trip in records.trips
        if trip.arrival_s is not None and trip.id != STALLED_ID
    )
    arrivals = sum(map(run.period.holds, times_s))
    return arrivals / run.period.hours if run.period.hours > 0 else None


def _delays_by_class(trips: Sequence[Trip], classes: Mapping[str, str]) -> dict[str, list[float]]:
    delays_s = defaultdict(list)
    for trip in trips:
        # SUMO gives a vehicle whose speed is set from outside a type of its own, `type@vehicle`.
        shared_type = trip.vehicle_type.partition("@")[0]
        kind = classes.get(trip.vehicle_type) or classes.get(shared_type, "unknown")
        delays_s[kind].append(trip.delay_s)
    return delays_s


def _emissions(trips: Sequence[Trip]) -> dict[str, float]:
    measured = [trip for trip in trips if trip.co2_g is not None]
    if not measured:
        return {}
    emitted_g = sum(trip.co2_g or 0.0 for trip in measured)
    driven_m = sum(trip.distance_m for trip in measured)
    return {"co2_kg": emitted_g / 1000, "co2_g_per_km": 1000 * emitted_g / (driven_m or 1)}
