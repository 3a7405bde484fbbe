"""How much of the demand was served, and how well for each kind of traveller."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from analysis.outputs import Trip
from analysis.run_folder import Run


def service_metrics(
    run: Run,
    trips: Sequence[Trip],
    walk_delays_s: Sequence[float],
    over_time: Mapping[str, Sequence[float]],
) -> dict[str, Any]:
    from_s = run.record["begin_s"] + run.config["sim"]["warmup"]
    classes, riders = run.record.get("vehicle_classes", {}), run.config["sensing"].get("riders", {})
    delays_s = defaultdict(list)
    for trip in trips:
        # SUMO gives a vehicle whose speed is set from outside a type of its own, `type@vehicle`.
        delays_s[
            classes.get(trip.vehicle_type)
            or classes.get(trip.vehicle_type.partition("@")[0], "unknown")
        ].append(trip.delay_s)
    people = len(walk_delays_s) + sum(
        riders.get(kind, 1) * len(own) for kind, own in delays_s.items()
    )
    lost_s = sum(walk_delays_s) + sum(
        riders.get(kind, 1) * sum(own) for kind, own in delays_s.items()
    )
    rows = zip(over_time["time_s"], over_time["halted"], over_time["waiting_to_enter"], strict=True)
    queues = [halted + waiting for time_s, halted, waiting in rows if time_s >= from_s]
    found = {
        **served(run, len(trips), sum(trip.arrived for trip in trips)),
        "travel_time_s": fmean(trip.travel_time_s for trip in trips) if trips else None,
        "queue_vehicles": fmean(queues) if queues else None,
        "person_delay_s": lost_s / people if people else None,
        **{f"delay_{kind}_s": fmean(own) for kind, own in sorted(delays_s.items())},
    }
    if emitted_g := [trip.co2_g for trip in trips if trip.co2_g is not None]:
        found["co2_kg"] = sum(emitted_g) / 1000
        found["co2_g_per_km"] = (
            1000 * sum(emitted_g) / (sum(t.distance_m for t in trips if t.co2_g is not None) or 1)
        )
    return found


def served(run: Run, vehicles: int, arrived: int) -> dict[str, float | None]:
    """These follow from the counts, which every format has."""
    hours = (run.record["end_s"] - run.record["begin_s"] - run.config["sim"]["warmup"]) / 3600
    return {
        "unserved_percent": 100 * (1 - arrived / vehicles) if vehicles else None,
        "throughput_vph": arrived / hours if hours > 0 else None,
    }
