"""Plan a network's programs, or predict what given ones will do."""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from controllers.clayton.area.labels import Edge
from controllers.clayton.area.layout import lay_out
from controllers.clayton.area.network import Network, Timing
from controllers.clayton.area.orders import order_in, order_of, selections
from controllers.clayton.area.search import Search
from controllers.clayton.area.survey import survey
from controllers.clayton.assumptions import Assumptions
from controllers.clayton.loads import Load
from controllers.interface.methods import Context
from controllers.lights.timed_programs import timed_program
from networks.arrays import Floats
from networks.scenario import RouteFlows
from networks.sumo_files.programs import Program

_ON_RED = 0.5  # of the saturation flow, as everyone stops first (assumed)


class LaneOutcome(NamedTuple):
    load: Load
    flow_vph: float
    wait_s_per_h: float  # in its queue and for gaps
    delay_s_per_h: float  # with the time lost in stopping
    queue: Floats  # vehicles, for each second of its period on the simulation's clock


class Area:
    """The signals of a network under one demand."""

    def __init__(self, context: Context, routes: RouteFlows, assumptions: Assumptions) -> None:
        self._context = context
        self._assumptions = assumptions
        self._signals = list(context.signals.values())
        self._lanes = survey(context, routes, assumptions)
        self._selections = [selections(signal, context) for signal in self._signals]
        self._order_of = functools.cache(
            lambda n, phases: order_of(self._signals[n], phases, context)
        )

    def shortest_cycle_s(self) -> int:
        """Find the shortest cycle that every signal fits into."""
        return max(
            min(sum(self._order_of(n, phases).least_s) for phases in own)
            for n, own in enumerate(self._selections)
        )

    def programs(self, cycles_s: Sequence[int], sub_areas: bool) -> list[Program]:
        network = self._network(max(cycles_s[-1], self.shortest_cycle_s()))
        timings = Search(network, self._selections, self._order_of, cycles_s, sub_areas).best()
        return [
            timed_program(
                signal,
                list(zip(timing.order.phases, timing.stages_s, strict=True)),
                self._context,
                timing.offset_s % sum(timing.stages_s),
            )
            for signal, timing in zip(self._signals, timings, strict=True)
        ]

    def predict(self, programs: Iterable[Program]) -> list[LaneOutcome]:
        """Other signals keep their own. A program that adapts is taken at its nominal durations."""
        given = {program.signal_id: program for program in programs}
        own = [given.get(signal.id, signal.program) for signal in self._signals]
        ordered = zip(map(order_in, own), own, strict=True)
        timings = [Timing(order, order.least_s, round(p.offset_s)) for order, p in ordered]
        network = self._network(max(timing.period_s for timing in timings))
        timings = _with_half_cycles(timings, network.roads)
        network.set_all(timings)
        outcomes = []
        model = network.model
        for lane, result, queue in zip(self._lanes, model.lanes, model.queue, strict=True):
            timing = timings[lane.node]
            degree = float(result.degree_of_saturation)
            spills_back = bool(result.longest_queue > lane.storage)
            outcomes.append(
                LaneOutcome(
                    Load(self._signals[lane.node].id, lane.name, degree, spills_back),
                    lane.flow_vph,
                    float(3600 * result.wait),
                    float(3600 * result.delay),
                    np.roll(queue[: timing.period_s], timing.offset_s + 1),
                )
            )
        return outcomes

    def _network(self, longest_s: int) -> Network:
        given = self._assumptions
        lost_s = self._assumptions.lost_s
        links = [
            [
                {
                    "start_up_s": lost_s / 2,
                    "end_gain_s": m.amber_s - lost_s / 2,
                    "on_red": _ON_RED * (m.red_letter == "s"),
                }
                for m in signal.movements
            ]
            for signal in self._signals
        ]
        settings = {
            "stop_s": given.stop_s,
            "gap_s": given.gap_s,
            "spill_weight": given.spill_weight,
            "max_red_s": self._context.rules.max_red,
            "random_arrivals": given.random_arrivals,
            "is_coordinated": True,
        }
        return Network(lay_out(links, self._lanes, settings, given.dispersion, longest_s))


def _with_half_cycles(timings: list[Timing], roads: Sequence[Edge]) -> list[Timing]:
    """A signal with half the period of a neighbour is looked at over two of its cycles."""
    while halves := {
        a
        for road in roads
        for a, b in (road, road[::-1])
        if timings[a].repeats == 1 and timings[b].period_s == 2 * timings[a].period_s
    }:
        timings = [t._replace(repeats=2) if n in halves else t for n, t in enumerate(timings)]
    return timings
