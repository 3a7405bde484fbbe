"""Readers for the files that SUMO writes during a run."""

import gzip
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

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
    walks: list[tuple[float, float]]  # (departure, time lost) in s of every pedestrian
    removed: set[str]  # vehicles that SUMO took out before they arrived
    people: int  # on foot or not, departed or not


def read_trip_records(path: Path, end_s: float) -> TripRecords:
    trips, walks, removed, people = [], [], set(), 0
    for item in xml_files.children(path):
        values = item.attrib
        people += item.tag == "personinfo"
        if item.tag == "tripinfo":
            if float(values["arrival"]) >= 0 and values.get("vaporized"):
                removed.add(values["id"])
            depart_s, late_s = float(values["depart"]), float(values["departDelay"])
            trips.append(
                Trip(
                    values["id"],
                    values["vType"],
                    due_s=round((depart_s if depart_s >= 0 else end_s) - late_s, 3),
                    inserted=depart_s >= 0,
                    arrived=float(values["arrival"]) >= 0 and not values.get("vaporized"),
                    delay_s=float(values["timeLoss"]) + late_s,
                    stops=int(values["waitingCount"]),
                    distance_m=max(float(values["routeLength"]), 0.0),
                    duration_s=float(values["duration"]),
                    travel_time_s=max(float(values["duration"]), 0.0) + late_s,
                    co2_g=next(
                        (float(x.attrib["CO2_abs"]) / 1000 for x in item.iter("emissions")), None
                    ),
                )
            )
        elif item.tag == "personinfo" and float(values["depart"]) >= 0:
            # SUMO gives an unfinished walk no time loss, but does give its waiting time.
            lost_s = [
                max(float(walk.get("timeLoss", 0)), float(walk.get("waitingTime", 0)))
                for walk in item.iter("walk")
            ]
            if lost_s:
                walks.append((float(values["depart"]), sum(lost_s)))
    return TripRecords(trips, walks, removed, people)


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


def read_halts(path: Path) -> Iterator[tuple[float, str]]:
    """(time in s, edge) of each time that a vehicle came to a halt."""
    with path.open(encoding="utf-8") as file:
        for line in file:
            time_s, _, edge = line.rstrip("\n").partition(" ")
            yield float(time_s), edge


def read_standstills(path: Path) -> dict[str, list[tuple[float, float, float, str]]]:
    """Per vehicle: from and to when it stood in s, how far along its edge in m, and that edge."""
    found = defaultdict(list)
    with gzip.open(path, "rt", encoding="utf-8") as file:
        for line in file:
            from_s, to_s, position_m, edge, name = line.rstrip("\n").split(" ", 4)
            found[name].append((float(from_s), float(to_s), float(position_m), edge))
    return dict(found)
