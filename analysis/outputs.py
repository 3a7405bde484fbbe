"""Readers for the files that SUMO writes during a run."""

import gzip
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from networks.sumo_files import xml_files

Timeline = list[tuple[float, str]]
"""(time in s, state string) at each change of one signal."""


@dataclass(frozen=True, slots=True)
class Trip:
    id: str
    vehicle_type: str
    due_s: float
    inserted: bool
    arrived: bool
    delay_s: float
    stops: int
    distance_m: float
    duration_s: float
    travel_time_s: float = 0.0  # with the wait to enter
    co2_g: float | None = None
    entry_delay_s: float = 0.0  # the part of `delay_s` that it waited to enter
    arrival_s: float | None = None


class Walk(NamedTuple):
    depart_s: float
    lost_s: float


class Milestone(NamedTuple):
    """A vehicle's running totals as it reached one road of its route."""

    route_index: int
    time_s: float
    lost_s: float
    driven_m: float
    stops: int


class Standstill(NamedTuple):
    from_s: float
    until_s: float
    position_m: float  # along its edge
    edge: str


class Wait(NamedTuple):
    """Someone stood at the stop line of one link."""

    signal_id: str
    link: int
    from_s: float
    until_s: float


@dataclass(frozen=True, slots=True)
class Journey:
    """A vehicle's route, and when it left each edge. Edges not yet left have no time."""

    id: str
    depart_s: float
    edges: list[str]
    exits_s: list[float]


@dataclass(frozen=True)
class TripRecords:
    trips: list[Trip]
    walks: list[Walk]
    removed: set[str]  # vehicles that SUMO took out before they arrived
    people: int  # on foot or not, that had departed
    people_loaded: int  # SUMO reads ahead, and records those too


def read_trip_records(path: Path, end_s: float, forgiven_s: Mapping[str, float]) -> TripRecords:
    trips = []
    walks = []
    removed = set()
    people = people_loaded = 0
    for item in xml_files.children(path):
        if item.tag == "tripinfo":
            trip = _trip(item, end_s, forgiven_s.get(item.attrib["id"], 0.0))
            trips.append(trip)
            if float(item.attrib["arrival"]) >= 0 and not trip.arrived:
                removed.add(trip.id)
        elif item.tag == "personinfo":
            depart_s = float(item.attrib["depart"])
            people_loaded += 1
            people += depart_s >= 0
            # SUMO gives an unfinished walk no time loss, but does give its waiting time.
            losses_s = [
                max(float(walk.get("timeLoss", 0)), float(walk.get("waitingTime", 0)))
                for walk in item.iter("walk")
            ]
            if losses_s and depart_s >= 0:
                walks.append(Walk(depart_s, sum(losses_s)))
    return TripRecords(trips, walks, removed, people, people_loaded)


def _trip(item: Element, end_s: float, forgiven_s: float) -> Trip:
    values = item.attrib
    depart_s = float(values["depart"])
    late_s = float(values["departDelay"])
    arrival_s = float(values["arrival"])
    duration_s = float(values["duration"])
    arrived = arrival_s >= 0 and not values.get("vaporized")
    emissions = item.find("emissions")
    return Trip(
        values["id"],
        values["vType"],
        due_s=round((depart_s if depart_s >= 0 else end_s) - late_s, 3),
        inserted=depart_s >= 0,
        arrived=arrived,
        delay_s=float(values["timeLoss"]) + late_s + forgiven_s,
        stops=int(values["waitingCount"]),
        distance_m=max(float(values["routeLength"]), 0.0),
        duration_s=duration_s,
        travel_time_s=max(duration_s, 0.0) + late_s,
        co2_g=None if emissions is None else float(emissions.attrib["CO2_abs"]) / 1000,
        entry_delay_s=late_s,
        arrival_s=arrival_s if arrived else None,
    )


def read_journeys(path: Path) -> Iterator[Journey]:
    for vehicle in xml_files.children(path):
        route = vehicle.find("route")
        if vehicle.tag == "vehicle" and route is not None:
            exits_s = [t for t in map(float, route.get("exitTimes", "").split()) if t >= 0]
            edges = route.attrib["edges"].split()
            depart = vehicle.attrib["depart"]
            # A vehicle that left when someone boarded has a word here. Its first edge has no start.
            depart_s = float(depart) if depart[-1].isdigit() else min(exits_s, default=0.0)
            yield Journey(vehicle.attrib["id"], depart_s, edges, exits_s)


def read_timelines(path: Path) -> dict[str, Timeline]:
    timelines = defaultdict(list)
    for item in xml_files.children(path):
        timelines[item.attrib["id"]].append((float(item.attrib["time"]), item.attrib["state"]))
    return dict(timelines)


def spans(timeline: Timeline, end_s: float) -> Iterator[tuple[float, float, str]]:
    """(from, to, state) of each state of a timeline."""
    ends_s = [time_s for time_s, _ in timeline[1:]] + [end_s]
    for (start_s, state), until_s in zip(timeline, ends_s, strict=False):
        yield start_s, until_s, state


def read_milestones(path: Path) -> dict[str, list[Milestone]]:
    """Read each vehicle's milestones in order. The first is where it entered."""
    found = defaultdict(list)
    for index, time_s, lost_s, driven_m, stops, name in _rows(path, 6):
        found[name].append(
            Milestone(int(index), float(time_s), float(lost_s), float(driven_m), int(stops))
        )
    return found


def read_waits(path: Path) -> Iterator[Wait]:
    for from_s, until_s, link, signal_id in _rows(path, 4):
        yield Wait(signal_id, int(link), float(from_s), float(until_s))


def read_standstills(path: Path) -> dict[str, list[Standstill]]:
    """Read when and where each vehicle stood."""
    found = defaultdict(list)
    for from_s, to_s, position_m, edge, name in _rows(path, 5):
        found[name].append(Standstill(float(from_s), float(to_s), float(position_m), edge))
    return dict(found)


def _rows(path: Path, columns: int) -> Iterator[list[str]]:
    """The lines of one of shingo's own records. The last column is an id, and may hold spaces."""
    with gzip.open(path, "rt", encoding="utf-8") as file:
        for line in file:
            yield line.rstrip("\n").split(" ", columns - 1)
