"""What SUMO found, in the quantities and at the places that the models predict."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from analysis import run_folder
from analysis.measures.places import stretches
from analysis.outputs import Journey, Trip, read_journeys, read_milestones
from analysis.run_folder import Run
from analysis.validation import EVERYWHERE
from controllers.advice.riders import takes_advice
from controllers.clayton.area.elsewhere import other_delay_s
from experiments.validation.case import Case
from experiments.validation.places import StopLine
from experiments.validation.ride_model import route_name
from networks.building.vehicle_types import usual_type


class Measured(NamedTuple):
    quantity: str
    place: str
    level: str  # the kind of place
    value: float


def measure(run: Run, case: Case) -> Iterator[Measured]:
    trips = run.read_trips()[0]
    if not trips:
        return
    journeys = {x.id: x for x in read_journeys(run.folder / run_folder.ROUTES)}
    yield from _waits(run, case, trips, journeys)
    yield from _rides(run, case, trips, journeys)
    yield Measured("delay_s", EVERYWHERE, "network", run.metrics["delay_s"])
    yield Measured("travel_time_s", EVERYWHERE, "network", fmean(x.travel_time_s for x in trips))
    yield from _flows(run, case, trips, journeys)
    rings = run.metrics.get("rings", {})
    for name, ring in rings.items():
        yield Measured("ring_share", name, "ring", ring["share"])
    if rings:
        number = list(rings).index(run.metrics["busiest_ring"]) + 1
        yield Measured("busiest_ring", EVERYWHERE, "network", number)


def _flows(
    run: Run, case: Case, trips: Sequence[Trip], journeys: Mapping[str, Journey]
) -> Iterator[Measured]:
    """The counted trips that left each road, per hour in which trips were due."""
    until_s = case.demand_end_s or max(trip.due_s for trip in trips) + 1
    hours = (until_s - run.period.from_s) / 3600
    driven = (journeys[trip.id] for trip in trips if trip.id in journeys)
    exits = Counter(edge for journey in driven for edge in journey.edges[: len(journey.exits_s)])
    for edge in filter(run.roads.is_street, run.roads.edges):
        yield Measured("flow_vph", edge, "road", exits[edge] / hours)


def _waits(
    run: Run, case: Case, trips: Sequence[Trip], journeys: Mapping[str, Journey]
) -> Iterator[Measured]:
    """A wait is the delay less what the vehicle would lose without signals.

    It is charged to the next stop line on its route, and after the last one to that.
    """
    routes_vph: dict[tuple[str, ...], float] = defaultdict(float)
    driven = [trip for trip in trips if trip.id in journeys]
    for trip in driven:
        routes_vph[tuple(journeys[trip.id].edges)] += 1 / run.period.hours
    starts_at_rest = case.settings.sim.depart_speed == 0 and case.scenario.fleet is None
    other_s = other_delay_s(run.roads, routes_vph, starts_at_rest, usual_type(case.scenario))

    def reached(trip: Trip) -> list[str]:
        journey = journeys[trip.id]
        return journey.edges[: len(journey.exits_s) + 1]

    all_s = sum(trip.delay_s for trip in trips)
    all_s -= sum(other_s[edge] for trip in driven for edge in reached(trip))
    yield Measured("wait_s", EVERYWHERE, "network", all_s / len(trips))
    if run.record["format_version"] < 3:
        return

    milestones = read_milestones(run.folder / run_folder.PASSAGES)
    waits_s: dict[tuple[str, str], list[float]] = defaultdict(list)
    for trip in driven:
        route = journeys[trip.id].edges
        losses_s = [-other_s[edge] for edge in reached(trip)]
        losses_s[0] += trip.entry_delay_s
        for start, end in stretches(trip, milestones[trip.id]):
            losses_s[min(start.route_index, len(losses_s) - 1)] += end.lost_s - start.lost_s
        for line, wait_s in _by_stop_line(route, losses_s, case.places.by_turn):
            for level, place in line._asdict().items():
                waits_s[level, place].append(wait_s)
    for (level, place), own_s in waits_s.items():
        yield Measured("wait_s", place, level, fmean(own_s))


def _by_stop_line(
    route: Sequence[str], losses_s: Sequence[float], lines: Mapping[tuple[str, str], StopLine]
) -> Iterator[tuple[StopLine, float]]:
    """`losses_s` has a value for each edge that was reached."""
    crossings = [(k, lines[turn]) for k, turn in enumerate(pairwise(route)) if turn in lines]
    first = 0
    for index, line in crossings:
        end = len(route) if index == crossings[-1][0] else index + 1
        if first < len(losses_s):
            yield line, sum(losses_s[first:end])
        first = end


def _rides(
    run: Run, case: Case, trips: Sequence[Trip], journeys: Mapping[str, Journey]
) -> Iterator[Measured]:
    """The stops and ride times of the advised riders who arrived."""
    advice = case.settings.advice
    classes = run.record.get("vehicle_classes", {})
    riders = defaultdict(list)
    for trip in trips if advice.share else ():
        is_eligible = classes.get(trip.vehicle_type, advice.vehicle_class) == advice.vehicle_class
        if trip.arrived and is_eligible and takes_advice(trip.id, case.settings.seed, advice.share):
            riders["network", EVERYWHERE].append(trip)
            riders["route", route_name(tuple(journeys[trip.id].edges))].append(trip)
    for (level, place), own in riders.items():
        yield Measured("stops", place, level, fmean(trip.stops for trip in own))
        yield Measured("ride_time_s", place, level, fmean(trip.duration_s for trip in own))
