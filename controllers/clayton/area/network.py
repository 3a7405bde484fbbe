"""The compiled model from Python: set timings, and ask what they cost."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from controllers.clayton.area import records
from controllers.clayton.area.labels import Edge, Labelling
from controllers.clayton.area.moves import climb, offset_costs
from controllers.clayton.area.orders import Order
from controllers.clayton.area.profiles import settle
from controllers.clayton.area.records import Model
from controllers.compiled import announce, grid
from networks.arrays import Floats

_LEAST_GAIN = 1e-3


class Timing(NamedTuple):
    order: Order
    stages_s: tuple[int, ...]
    offset_s: int = 0
    repeats: int = 1  # 2 for half the cycle of its neighbours

    @property
    def period_s(self) -> int:
        return sum(self.stages_s) * self.repeats


class Network:
    def __init__(self, model: Model) -> None:
        announce("clayton")
        self.model = model
        self.timings: list[Timing] = []
        self.rng = np.random.default_rng(0)
        self.lanes = np.asarray(model.lanes)
        platoons = np.asarray(model.platoons)
        targets = self.lanes["node"][platoons["lane"]]
        self.roads: list[Edge] = list(
            zip(platoons["source"].tolist(), targets.tolist(), strict=True)
        )
        self._loaded: dict[int, Order] = {}

    def set_all(self, timings: Sequence[Timing]) -> float:
        """Put the timings in force, and return their cost in vehicle-seconds per second."""
        self.timings = list(timings)
        for n, timing in enumerate(timings):
            self._set(n, timing)
        return settle(self.model)

    def improved(self, n: int, timing: Timing, offsets: int, step_s: int) -> tuple[float, Timing]:
        """One signal's timing after `climb`, which stays in force, and its cost."""
        self._set(n, timing)
        cost = climb(self.model, n, offsets, step_s)
        stages_s = np.asarray(self.model.stages)["length_s"][n, : len(timing.stages_s)]
        offset_s = int(self.model.nodes[n].offset_s)
        return cost, timing._replace(stages_s=tuple(stages_s.tolist()), offset_s=offset_s)

    def node_costs(self) -> Floats:
        return np.bincount(self.lanes["node"], self.lanes["cost"], len(self.model.nodes)).astype(
            float
        )

    def road_costs(self) -> dict[Edge, Floats]:
        """Per pair of signals with one period, the cost of the lanes between them by how much
        later the first's offset is. The last value is the cost with even arrivals."""
        costs = np.zeros((len(self.roads), self.model.coming.shape[1] + 1))
        offset_costs(self.model, costs)
        found: dict[Edge, Floats] = {}
        for (a, b), own in zip(self.roads, costs, strict=True):
            period_s = self.timings[a].period_s
            if a != b and period_s == self.timings[b].period_s:
                found[a, b] = found.get((a, b), 0.0) + np.append(own[:period_s], own[-1])
        return found

    def with_better_offsets(
        self, timings: Sequence[Timing], starts: int, noise: float = 0.0
    ) -> tuple[float, list[Timing]]:
        """Choose all offsets as if departures stayed as they are, and repeat while that helps.

        With `noise`, the first choice is made on disturbed costs, to leave a local optimum.
        """
        least = self.set_all(timings)
        best = list(timings)
        while True:
            labelling = self._offset_labelling(noise)
            offsets_s = labelling.solve([t.offset_s % t.period_s for t in best], self.rng, starts)
            moved = [t._replace(offset_s=s) for t, s in zip(best, offsets_s, strict=True)]
            before = np.inf if noise else least
            cost = self.set_all(moved)
            if cost < before:
                least = cost
                best = moved
            if cost >= before * (1 - _LEAST_GAIN):
                return least, best
            noise = 0.0

    def _offset_labelling(self, noise: float) -> Labelling:
        by_lead: dict[Edge, Floats] = defaultdict(float)  # type: ignore[arg-type]
        for (a, b), costs in self.road_costs().items():
            own = costs[:-1] * self.rng.lognormal(0, noise)
            by_lead[min(a, b), max(a, b)] += own if a > b else np.roll(own[::-1], 1)
        pairs = {
            edge: sliding_window_view(np.tile(costs, 2), len(costs))[:0:-1]
            for edge, costs in by_lead.items()
        }
        return Labelling([np.zeros(t.period_s) for t in self.timings], pairs)

    def _set(self, n: int, timing: Timing) -> None:
        order = timing.order
        node = self.model.nodes[n]
        if self._loaded.get(n) is not order:
            self._loaded[n] = order
            node.stages = len(order.least_s)
            node.windows = len(order.greens)
            self._make_room(node.stages, node.windows)
            np.asarray(self.model.stages)["least_s"][n, : node.stages] = order.least_s
            windows = np.asarray(self.model.windows)[n, : node.windows]
            windows[:] = [(node.first_link + link, *times) for link, *times in order.greens]
        np.asarray(self.model.stages)["length_s"][n, : node.stages] = timing.stages_s
        node.period_s = timing.period_s
        node.repeats = timing.repeats
        node.offset_s = timing.offset_s

    def _make_room(self, stages: int, windows: int) -> None:
        for name, record, size in (
            ("stages", records.Stage, stages),
            ("windows", records.Window, windows),
        ):
            old = np.asarray(getattr(self.model, name))
            if size > old.shape[1]:
                new = grid(record, len(old), 2 * size)
                np.asarray(new)[:, : old.shape[1]] = old
                self.model = self.model._replace(**{name: new})  # type: ignore[arg-type]
