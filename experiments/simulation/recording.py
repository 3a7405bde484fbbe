"""Record what SUMO's outputs lack: where vehicles lose their time, and who waits at which light."""

import gzip
import operator
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import compress
from pathlib import Path
from typing import NamedTuple, TextIO

from analysis import run_folder
from controllers.interface.observation import HALTED_MPS
from experiments.simulation.backend import Sumo, vehicle_reader
from networks.sumo_files.roads import Roads

Record = Callable[[float, Sequence[str], Sequence[float]], None]
"""Called after each step with the time at which it began, and the vehicles' ids and speeds."""

_AT_THE_LINE_M = 7.0  # less than a car and its gap, so it holds only the head of a queue


@contextmanager
def recording(sumo: Sumo, roads: Roads, out: Path) -> Iterator[Record]:
    """Open the run folder's own records. Whoever still stands at the end is written then."""
    with ExitStack() as stack:

        def opened(name: str) -> TextIO:
            return stack.enter_context(gzip.open(out / name, "wt", 1, encoding="utf-8"))

        waits = opened(run_folder.WAITS)
        standstills = _Standstills(sumo, roads, opened(run_folder.STANDSTILLS), waits)
        kerbs = _Kerbs(sumo, roads, waits)
        wishes = _Wishes(sumo)
        passages = _Passages(sumo, opened(run_folder.PASSAGES), standstills.counts, wishes)

        def record(now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]) -> None:
            wishes.note(vehicle_ids, speeds_mps)
            passages.note(now_s, vehicle_ids)
            standstills.note(now_s, vehicle_ids, speeds_mps)
            kerbs.note(now_s)

        yield record
        end_s = sumo.simulation.getTime()
        standstills.note(end_s, (), ())
        kerbs.close(end_s)
    if wishes.forgiven_s:
        rounded_s = {name: round(lost_s, 2) for name, lost_s in wishes.forgiven_s.items()}
        (out / run_folder.FORGIVEN).write_text(run_folder.json_text(rounded_s, None), "utf-8")


class _Standing(NamedTuple):
    since_s: float
    place: str
    light: str | None  # the link and the signal that it waits for, if it is at the stop line


class _Standstills:
    """Writes when and where each vehicle stands, and counts its stops as SUMO does."""

    def __init__(self, sumo: Sumo, roads: Roads, file: TextIO, waits: TextIO) -> None:
        self.counts: Counter[str] = Counter()
        self._file = file
        self._waits = waits
        self._roads = roads
        self._step_s = sumo.simulation.getDeltaT()
        self._stood_s = vehicle_reader(sumo, "getWaitingTime")
        self._lane = vehicle_reader(sumo, "getLaneID")
        self._edge = vehicle_reader(sumo, "getRoadID")
        self._position_m = vehicle_reader(sumo, "getLanePosition")
        self._lights_ahead = vehicle_reader(sumo, "getNextTLS")
        self._standing: dict[str, _Standing] = {}

    def note(self, now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]) -> None:
        slow = set(compress(vehicle_ids, map(HALTED_MPS.__ge__, speeds_mps)))
        for name in sorted(self._standing.keys() - slow):
            standing = self._standing.pop(name)
            period = f"{standing.since_s:.10g} {now_s:.10g}"
            self._file.write(f"{period} {standing.place} {name}\n")
            if standing.light:
                self._waits.write(f"{period} {standing.light}\n")
        for name in sorted(slow - self._standing.keys()):
            stood_s = self._stood_s(name)
            # A slow vehicle is not standing if it is at a planned stop, or has only just entered.
            if stood_s:
                position_m = self._position_m(name)
                place = f"{position_m:.0f} {self._edge(name)}"
                self._standing[name] = _Standing(now_s, place, self._light_of(name, position_m))
                self.counts[name] += stood_s == self._step_s

    def _light_of(self, name: str, position_m: float) -> str | None:
        lane = self._roads.lanes.get(self._lane(name))
        if lane is None or lane.length_m - position_m > _AT_THE_LINE_M:
            return None
        own_links = {(c.signal_id, c.link) for c in self._roads.leaving[lane.id] if c.signal_id}
        for signal_id, link, distance_m, _ in self._lights_ahead(name)[:1]:
            # A vehicle in the wrong lane waits for a gap, and not for a light.
            is_in_wrong_lane = own_links and (signal_id, link) not in own_links
            if distance_m <= _AT_THE_LINE_M and not is_in_wrong_lane:
                return f"{link} {signal_id}"
        return None


class _Kerbs:
    """Writes when people stand before a signalled crossing."""

    def __init__(self, sumo: Sumo, roads: Roads, waits: TextIO) -> None:
        self._person = sumo.person
        self._waits = waits
        self._lights = {
            c.target.edge: f"{c.link} {c.signal_id}"
            for c in roads.connections
            if c.signal_id and roads.edges[c.target.edge].function == "crossing"
        }
        self._since_s: dict[tuple[str, str], float] = {}  # by person and crossing

    def note(self, now_s: float) -> None:
        if not self._lights:
            return
        standing = filter(self._person.getWaitingTime, self._person.getIDList())
        heading = ((name, self._person.getNextEdge(name)) for name in standing)
        waiting = {(name, edge) for name, edge in heading if edge in self._lights}
        self._write(now_s, self._since_s.keys() - waiting)
        self._since_s = {key: self._since_s.get(key, now_s) for key in waiting}

    def close(self, end_s: float) -> None:
        self._write(end_s, set(self._since_s))

    def _write(self, now_s: float, ended: set[tuple[str, str]]) -> None:
        for name, crossing in sorted(ended):
            since_s = self._since_s[name, crossing]
            self._waits.write(f"{since_s:.10g} {now_s:.10g} {self._lights[crossing]}\n")


class _Wishes:
    """Adds up the time loss that SUMO forgives, because its GLOSA device changed a driver's wish.

    SUMO measures the loss against the present wish, and we against the driver's own.
    """

    def __init__(self, sumo: Sumo) -> None:
        self.forgiven_s: dict[str, float] = {}
        self._sumo = sumo
        self._step_s = sumo.simulation.getDeltaT()
        self._own_factors: dict[str, float] = {}
        self._forgiven_s_per_m: dict[str, float] = {}  # in the coming step

    def meet(self, name: str) -> None:
        vehicle = self._sumo.vehicle
        if vehicle.getParameter(name, "has.glosa.device") == "true":
            self._own_factors[name] = vehicle.getSpeedFactor(name)

    def note(self, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]) -> None:
        if not self._own_factors:
            return
        for name, speed_mps in zip(vehicle_ids, speeds_mps, strict=True):
            if name in self._own_factors:
                lost_s = self._forgiven_s_per_m.get(name, 0.0) * speed_mps * self._step_s
                self.forgiven_s[name] = self.forgiven_s.get(name, 0.0) + lost_s
                self._forgiven_s_per_m[name] = self._pace_difference(name)

    def _pace_difference(self, name: str) -> float:
        vehicle = self._sumo.vehicle
        factor = vehicle.getSpeedFactor(name)
        lane = vehicle.getLaneID(name)
        if factor == self._own_factors[name] or not lane:
            return 0.0
        wish_mps = vehicle.getAllowedSpeed(name)
        top_mps = vehicle.getMaxSpeed(name)
        limit_mps = wish_mps / factor if wish_mps < top_mps else self._sumo.lane.getMaxSpeed(lane)
        own_wish_mps = min(limit_mps * self._own_factors[name], top_mps)
        return float(1 / wish_mps - 1 / own_wish_mps) if wish_mps else 0.0


class _Passages:
    """Writes a vehicle's running totals whenever it reaches another road of its route."""

    def __init__(self, sumo: Sumo, file: TextIO, stops: Counter[str], wishes: _Wishes) -> None:
        self._file = file
        self._stops = stops
        self._wishes = wishes
        self._route_index = vehicle_reader(sumo, "getRouteIndex")
        self._lost_s = vehicle_reader(sumo, "getTimeLoss")
        self._driven_m = vehicle_reader(sumo, "getDistance")
        self._indices: dict[str, int] = {}

    def note(self, now_s: float, vehicle_ids: Sequence[str]) -> None:
        known = self._indices
        route_index = self._route_index
        has_moved_on = map(operator.ne, map(route_index, vehicle_ids), map(known.get, vehicle_ids))
        lines = []
        for name in compress(vehicle_ids, has_moved_on):
            index = route_index(name)
            if name not in known:
                self._wishes.meet(name)
            known[name] = index
            lost_s = self._lost_s(name) + self._wishes.forgiven_s.get(name, 0.0)
            totals = f"{lost_s:.3f} {self._driven_m(name):.2f} {self._stops.get(name, 0)}"
            lines.append(f"{index} {now_s:.10g} {totals} {name}\n")
        self._file.write("".join(lines))
