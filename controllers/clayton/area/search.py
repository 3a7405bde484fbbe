"""Search cycles, splits, offsets and phase orders together.

1. Time each signal alone, at every cycle and with each choice of its phases.
2. For every cycle, coordinate the whole network. A signal may run two cycles in it.
3. Give each signal one of those cycles, where the gain is worth the platoons that it loses.
4. Refine the best plans with other phase orders, and restart their offsets.
"""

from collections.abc import Callable, Sequence
from operator import itemgetter

import numpy as np

from controllers.clayton.area.labels import Labelling
from controllers.clayton.area.network import Network, Timing
from controllers.clayton.area.orders import Order, Phases, rearranged
from controllers.lights.timed_programs import stretched_s

Scored = tuple[float, list[Timing]]

_HOPELESS = 1.25  # times the least cost alone, which coordination does not make up
_REFINED = 3
_WORTH_SUB_AREAS = 0.99  # of the cost with one cycle
_OFFSETS_TRIED = 8
_RESTART_LANES = 1000  # restarts times lanes; small networks get more
_MOST_RESTARTS = 16


class Search:
    def __init__(
        self,
        network: Network,
        selections: Sequence[Sequence[Phases]],
        order_of: Callable[[int, Phases], Order],
        cycles_s: Sequence[int],
        sub_areas: bool,
    ) -> None:
        self._network = network
        self._order_of = order_of
        self._cycles_s = cycles_s
        self._sub_areas = sub_areas
        network.model.settings[0].is_coordinated = False
        self._alone = [self._time_alone(n, own) for n, own in enumerate(selections)]
        network.model.settings[0].is_coordinated = True

    def best(self) -> list[Timing]:
        common = [self._coordinated(timings) for timings in self._starts()]
        ranked = sorted(common, key=itemgetter(0))[:_REFINED]
        best = min((self._refined(timings) for _, timings in ranked), key=itemgetter(0))
        if self._sub_areas and len(common) > 1:
            mixed = self._in_sub_areas([best[1], *(timings for _, timings in common)])
            if mixed != best[1]:
                divided = self._refined(self._coordinated(mixed)[1])
                best = divided if divided[0] < _WORTH_SUB_AREAS * best[0] else best
        return restarted(self._network, self._refined(best[1])[1])

    def _time_alone(
        self, n: int, selections: Sequence[Phases]
    ) -> dict[int, list[tuple[float, Timing]]]:
        """Per period, the timings that are not hopeless, the best first."""
        orders = [self._order_of(n, phases) for phases in selections]
        shortest_s = min(sum(order.least_s) for order in orders)
        halves_s = {
            c // 2
            for c in self._cycles_s
            if c % 2 == 0 and c >= 2 * self._cycles_s[0] and self._sub_areas
        }
        found: dict[int, list[tuple[float, Timing]]] = {}
        for order in orders:
            timing = Timing(order, order.least_s)
            step_s = 4
            for cycle_s in sorted({*self._cycles_s, *halves_s, max(shortest_s, self._cycles_s[0])}):
                if cycle_s >= sum(order.least_s):
                    cost, timing = self._network.improved(n, _stretched(timing, cycle_s), 0, step_s)
                    step_s = 1
                    if cycle_s in self._cycles_s or cycle_s == shortest_s:
                        found.setdefault(cycle_s, []).append((cost, timing))
                    if cycle_s in halves_s:
                        found.setdefault(2 * cycle_s, []).append((cost, timing._replace(repeats=2)))
        return {
            period_s: sorted(
                (x for x in own if x[0] <= _HOPELESS * min(c for c, _ in own)), key=itemgetter(0)
            )
            for period_s, own in found.items()
        }

    def _starts(self) -> list[list[Timing]]:
        """A signal that does not fit into a cycle runs its own."""
        own_best = [min((x[0] for x in own.values()), key=itemgetter(0)) for own in self._alone]
        starts = {}
        for cycle_s in self._cycles_s:
            chosen = [
                own.get(cycle_s, [b])[0] for own, b in zip(self._alone, own_best, strict=True)
            ]
            starts[cycle_s] = sum(cost for cost, _ in chosen), [timing for _, timing in chosen]
        least = min(cost for cost, _ in starts.values())
        wanted_s = {timing.period_s for _, timing in own_best}
        return [x for c, (cost, x) in starts.items() if cost <= _HOPELESS * least or c in wanted_s]

    def _coordinated(self, timings: list[Timing]) -> Scored:
        network = self._network
        first = network.with_better_offsets(timings, 1)
        network.set_all(first[1])
        timings = [network.improved(n, timing, 0, 2)[1] for n, timing in enumerate(first[1])]
        return min(first, network.with_better_offsets(timings, 1), key=itemgetter(0))

    def _refined(self, timings: list[Timing]) -> Scored:
        network = self._network
        start = timings
        before = network.set_all(timings)
        timings = list(timings)
        for n, timing in enumerate(timings):
            others = (
                _in_order(alone, self._order_of(n, phases))
                for _, alone in self._alone[n].get(timing.period_s, [])[:_REFINED]
                for phases in rearranged(alone.order.phases)
            )
            placed = [network.improved(n, x, _OFFSETS_TRIED, 0) for x in others if x is not None]
            tried = [timing, *(x for _, x in sorted(placed, key=itemgetter(0))[:_REFINED])]
            _, timings[n] = min((network.improved(n, x, 0, 2) for x in tried), key=itemgetter(0))
            network.improved(n, timings[n], 0, 0)
        return min((before, start), network.with_better_offsets(timings, 3), key=itemgetter(0))

    def _in_sub_areas(self, plans: Sequence[list[Timing]]) -> list[Timing]:
        """Each signal takes its timing from one of the plans."""
        network = self._network
        own = []
        pairs = {
            (min(e), max(e)): np.zeros((len(plans), len(plans)))
            for e in network.roads
            if e[0] != e[1]
        }
        for k, timings in enumerate(plans):
            network.set_all(timings)
            own.append(network.node_costs())
            for (a, b), costs in network.road_costs().items():
                lead_s = (timings[a].offset_s - timings[b].offset_s) % timings[a].period_s
                is_apart = np.array([x[a].period_s != timings[b].period_s for x in plans])
                lost = pairs[a, b].T if a < b else pairs[b, a]
                lost[k] += is_apart * (costs[-1] - costs[lead_s])
        labels = Labelling(list(np.array(own).T), pairs).solve([0] * len(plans[0]), network.rng, 3)
        return [plans[k][n] for n, k in enumerate(labels)]


def restarted(network: Network, timings: list[Timing]) -> list[Timing]:
    """The best of many searches for offsets, each from a disturbed copy of the best so far."""
    best = network.with_better_offsets(timings, 1)
    for _ in range(min(_RESTART_LANES // max(len(network.lanes), 1), _MOST_RESTARTS)):
        best = min(best, network.with_better_offsets(best[1], 2, noise=1.0), key=itemgetter(0))
    return best[1]


def _stretched(timing: Timing, cycle_s: int) -> Timing:
    return timing._replace(
        stages_s=tuple(stretched_s(timing.stages_s, timing.order.least_s, cycle_s))
    )


def _in_order(timing: Timing, order: Order) -> Timing | None:
    if sum(order.least_s) > sum(timing.stages_s):
        return None
    lengths_s = dict(zip(timing.order.phases, timing.stages_s, strict=True))
    moved = timing._replace(order=order, stages_s=tuple(lengths_s[p] for p in order.phases))
    return _stretched(moved, sum(timing.stages_s))
