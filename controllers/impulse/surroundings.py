"""The vehicles that a signal learns of through its neighbours' cameras."""

from typing import Any, NamedTuple

import numpy as np

from controllers.interface.methods import Context
from controllers.interface.observation import Observation, Vehicles
from networks.arrays import Floats
from networks.signals.approaches import exits

_LEAVING_M = 40.0  # one that is further on holds nobody back, whichever schedule is run


class _Road(NamedTuple):
    upstream: str
    leaving: int  # the movement into it
    downstream: str
    arriving: int  # the movement straight on at its end
    lanes: frozenset[str]
    length_m: float  # between the stop lines


class Surroundings:
    def __init__(self, context: Context, with_platoons: bool) -> None:
        self._out: dict[str, list[_Road]] = {name: [] for name in context.signals}
        self._in: dict[str, list[_Road]] = {name: [] for name in context.signals}
        for signal in context.signals.values():
            for index, connection, ahead in exits(context.roads, signal, context.signals):
                if ahead.next_signal is None or ahead.next_signal == signal.id:
                    continue
                there = context.signals[ahead.next_signal]
                onward = min(
                    ahead.next_movements,
                    key=lambda i: (there.movements[i].connections[0].turn != "s", i),
                )
                length_m = ahead.length_m + context.roads.length_inside_m(connection)
                lanes = frozenset(lane.id for lane, _ in ahead.lanes)
                road = _Road(signal.id, index, there.id, onward, lanes, length_m)
                if connection.turn == "s" and length_m < context.sensing.range + _LEAVING_M:
                    self._out[signal.id].append(road)
                self._in[there.id] += [road] * with_platoons

    def vehicles(self, observation: Observation) -> Vehicles:
        """Its own, those that have just left (at negative distances), and any that are released."""
        own = observation.vehicles
        here = observation.signal.id
        more: list[tuple[float, float, int, float]] = []  # distance, speed, movement, chance
        for road in self._out[here]:
            there = observation.others[road.downstream]
            if not there.is_empty:
                seen = there.vehicles
                for i in np.flatnonzero((road.length_m - seen.distance_m) < _LEAVING_M):
                    if there.lanes[seen.lane[i]] in road.lanes:
                        more.append(
                            (
                                seen.distance_m[i] - road.length_m,
                                seen.speed_mps[i],
                                road.leaving,
                                1.0,
                            )
                        )
        for road in self._in[here]:
            there = observation.others[road.upstream]
            if road.leaving in there.lights.green and not there.is_empty:
                seen = there.vehicles
                more += [
                    (seen.distance_m[i] + road.length_m, seen.speed_mps[i], road.arriving, chance)
                    for i, chance in enumerate(seen.shares[:, road.leaving])
                    if chance > 0.5
                ]
        return _joined(own, np.array(more)) if more else own


def _joined(own: Vehicles, more: Floats) -> Vehicles:
    distance_m, speed_mps, movement, chance = more.T
    shares = np.zeros((len(more), own.shares.shape[1]))
    zeros = np.zeros(len(more))
    shares[np.arange(len(more)), movement.astype(int)] = chance
    order = np.argsort(np.append(own.distance_m, distance_m), kind="stable")
    pairs = (
        (own.distance_m, distance_m),
        (own.speed_mps, speed_mps),
        (own.lane, zeros.astype(int)),
        (own.waited_s, zeros),
        (own.shares, shares),
    )
    columns: list[Any] = [np.concatenate(pair)[order] for pair in pairs]
    return Vehicles(*columns)
