"""Turn the positions of vehicles and people into what each signal's sensors see."""

import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from controllers.interface.methods import DECISION_PERIOD_S, Context
from controllers.interface.observation import HALTED_MPS
from controllers.sensing.entries import Entries
from controllers.sensing.signal_view import UNKNOWN_TURN, SignalView
from controllers.sensing.tracking import LANE
from networks.signals.approaches import approach_lanes

_STUCK_MPS = 1.0


@dataclass(frozen=True)
class Probe:
    """The questions that sensors may ask of a simulation."""

    lane: Callable[[str], str]
    position_m: Callable[[str], float]
    next_links: Callable[[str], Sequence[tuple[str, int, float, str]]]
    people_on: Callable[[str], Sequence[str]]
    next_edge_of_person: Callable[[str], str]
    waiting_to_enter: Callable[[], Sequence[str]]
    route: Callable[[str], Sequence[str]]
    vehicle_class: Callable[[str], str]


class _Sighting(NamedTuple):
    """How a vehicle on one lane appears to one signal."""

    view: SignalView
    start_to_line_m: float
    lane: int
    movement: int
    bits: int


@dataclass(slots=True)
class _Place:
    """What the sensors know about one lane."""

    sightings: list[_Sighting] = field(default_factory=list)
    inside: tuple[SignalView, int] | None = None  # the movement that it is part of
    # Per signal that it lies beyond: (lane before the stop line, movement) of each way here.
    ways: dict[SignalView, list[tuple[str, int]]] = field(default_factory=dict)
    leads_to: set[SignalView] = field(default_factory=set)  # signals that it is only before


_UNSEEN = _Place()


@dataclass(slots=True)
class _Track:
    serial: int
    people: float
    is_connected: bool
    lane: str = ""
    sightings: Sequence[_Sighting] = ()
    inside: tuple[SignalView, int] | None = None
    was_stuck: bool = False
    is_noted: bool = False  # all its sightings are in `seen_on`
    halted_s: float = 0.0
    seen_on: dict[SignalView, set[int]] = field(default_factory=dict)  # rows of lanes


class Sensors:
    """Reads every vehicle once a second, however many signals can see it."""

    def __init__(self, context: Context, probe: Probe) -> None:
        self._probe = probe
        self._range_m = context.sensing.range
        self._sensing = context.sensing
        self._seed = context.seed
        self._serials = itertools.count()
        self._makes_errors = context.sensing.miss_rate or context.sensing.position_error
        self._tracks: dict[str, _Track] = {}
        self._places: dict[str, _Place] = defaultdict(_Place)
        self._kerbs: dict[str, dict[str, list[tuple[SignalView, int]]]] = defaultdict(dict)
        self._entries = Entries(context.roads, context.signals, probe.route)
        self.views: dict[str, SignalView] = {}
        rng = np.random.default_rng([context.seed, 1])
        for signal in context.signals.values():
            lanes = approach_lanes(context.roads, signal, self._range_m, context.signals)
            view = self.views[signal.id] = SignalView(
                signal, lanes, context.sensing, rng, context.roads
            )
            for row, approach in enumerate(lanes):
                bits = sum(1 << i for i in approach.direct)
                sighting = _Sighting(view, approach.start_to_line_m, row, UNKNOWN_TURN, bits)
                self._places[approach.lane.id].sightings.append(sighting)
            self._map_junction(context, view)
        for place in self._places.values():
            place.leads_to = {sighting.view for sighting in place.sightings} - place.ways.keys()

    def read(self, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]) -> None:
        for view in self.views.values():
            view.clear()
        probe = self._probe
        tracks = self._tracks
        range_m = self._range_m
        position_of = probe.position_m
        lanes = map(probe.lane, vehicle_ids)
        for vehicle_id, lane, speed_mps in zip(vehicle_ids, lanes, speeds_mps, strict=True):
            track = tracks.get(vehicle_id) or self._new_track(vehicle_id)
            if track.lane != lane:
                self._follow(vehicle_id, track, lane)
            # One that has been stuck starts slowly, and stays in the way until it is out.
            if track.inside and (track.was_stuck or speed_mps < _STUCK_MPS):
                track.was_stuck = True
                track.inside[0].obstructed |= {track.inside[1]}
            if not track.sightings:
                continue
            position_m = position_of(vehicle_id)
            for view, start_to_line_m, row, movement, bits in track.sightings:
                distance_m = start_to_line_m - position_m
                if distance_m <= range_m:
                    view.readings.append(
                        (
                            distance_m,
                            speed_mps,
                            row,
                            movement,
                            track.halted_s,
                            track.people,
                            track.serial,
                        )
                    )
                    view.present |= bits
                    if speed_mps < HALTED_MPS:
                        view.halted |= bits
            if not track.is_noted:
                self._note(track, position_m)
            if speed_mps < HALTED_MPS and track.seen_on:
                track.halted_s += DECISION_PERIOD_S
        if len(tracks) > len(vehicle_ids):
            for gone in tracks.keys() - set(vehicle_ids):
                self._learn(tracks.pop(gone), _UNSEEN)
        waiting = probe.waiting_to_enter()
        if waiting:
            self._read_entries(waiting)
        if self._makes_errors:
            for view in self.views.values():
                view.add_errors()
        if self._kerbs:
            self._read_kerbs()

    def read_without(
        self, signal_id: str, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]
    ) -> None:
        """Read all, while one signal's sensors have failed. Its guards still work."""
        view = self.views[signal_id]
        crossed = view.crossed.copy()
        self.read(vehicle_ids, speeds_mps)
        view.crossed[:] = crossed
        view.readings.clear()
        view.pedestrians[:] = 0
        view.anyone_walking = False

    def _new_track(self, vehicle_id: str) -> _Track:
        people = self._sensing.riders.get(self._probe.vehicle_class(vehicle_id), 1.0)
        track = _Track(next(self._serials), people, self._is_connected(vehicle_id))
        return self._tracks.setdefault(vehicle_id, track)

    def _is_connected(self, vehicle_id: str) -> bool:
        """Draw by the vehicle's id, so that every controller meets the same connected ones."""
        if self._sensing.mode != "connected" or self._sensing.knows_every_turn:
            return self._sensing.knows_every_turn
        return random.Random(f"{self._seed} {vehicle_id}").random() < self._sensing.penetration

    def _note(self, track: _Track, position_m: float) -> None:
        track.is_noted = True
        for view, start_to_line_m, row, _, _ in track.sightings:
            if start_to_line_m - position_m > self._range_m:
                track.is_noted = False
            elif view in track.seen_on:
                track.seen_on[view].add(row)
            else:
                track.seen_on[view] = {row}

    def _follow(self, vehicle_id: str, track: _Track, lane: str) -> None:
        place = self._places.get(lane, _UNSEEN)
        if not track.seen_on.keys() <= place.leads_to:
            self._learn(track, place)
        track.lane = lane
        track.sightings = place.sightings
        track.inside = place.inside
        track.was_stuck = track.is_noted = False
        if track.is_connected and track.sightings:
            ahead = self._probe.next_links(vehicle_id)
            signal_id, link, _, _ = next((x for x in ahead if x[0] in self.views), ("", 0, 0, ""))
            track.sightings = [
                _Sighting(s.view, s.start_to_line_m, s.lane, link, 1 << link)
                for s in track.sightings
                if s.view.signal.id == signal_id
            ]

    def _learn(self, track: _Track, place: _Place) -> None:
        """Tell each signal whose approaches the vehicle has left which way it went."""
        for view in list(track.seen_on):
            ways = place.ways.get(view, ())
            movement = next((i for lane, i in ways if lane == track.lane), None) if ways else None
            if movement is None and any(sighting.view is view for sighting in place.sightings):
                continue
            if movement is None and len(ways) == 1:
                movement = ways[0][1]
            rows = track.seen_on.pop(view)
            if movement is not None:
                view.crossings.record(movement, view.time_s, had_queued=track.halted_s > 0)
                track.halted_s = 0.0
            if movement is not None or not ways:
                view.turn_shares.record(rows, movement)

    def _read_entries(self, waiting: Sequence[str]) -> None:
        for lane, way in self._entries.first_in_each_lane(waiting):
            for view, distance_m, row, movement, bits in self._places.get(lane, _UNSEEN).sightings:
                if distance_m > self._range_m or any(seen[LANE] == row for seen in view.readings):
                    continue
                if self._sensing.knows_every_turn and way and way.signal_id == view.signal.id:
                    movement = way.link
                    bits = 1 << way.link
                elif self._sensing.knows_every_turn:
                    continue
                view.readings.append((distance_m, 0.0, row, movement, 0.0, 1.0, -1 - row))
                view.present |= bits
                view.halted |= bits

    def _read_kerbs(self) -> None:
        for kerb, crossings in self._kerbs.items():
            for person in self._probe.people_on(kerb):
                for view, i in crossings.get(self._probe.next_edge_of_person(person), ()):
                    view.pedestrians[i] += 1
                    view.anyone_walking = True
                    view.halted |= 1 << i
                    view.present |= 1 << i

    def _map_junction(self, context: Context, view: SignalView) -> None:
        roads = context.roads
        for movement in view.signal.movements:
            for c in movement.connections:
                if not c.is_walk:
                    for lane in (*roads.lanes_inside(c), c.target):
                        ways = self._places[lane.id].ways.setdefault(view, [])
                        ways.append((c.source.id, movement.index))
                    for lane in roads.lanes_inside(c):
                        self._places[lane.id].inside = (view, movement.index)
                    continue
                # People wait at either end; a second link, if there is one, serves the far end.
                if roads.edges[c.target.edge].function == "crossing":
                    crossing = c.target.edge
                    kerbs = [c.source.edge]
                    onward = roads.leaving[c.target.id]
                    kerbs += [far.target.edge for far in onward if far.signal_id is None]
                else:
                    crossing = c.source.edge
                    kerbs = [c.target.edge]
                for kerb in kerbs:
                    self._kerbs[kerb].setdefault(crossing, []).append((view, movement.index))
