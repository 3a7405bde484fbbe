"""Queues along a street of signals that share a cycle. Each is fed by those upstream."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from controllers.clayton.flows import Flow, dispersed, merged, windows
from controllers.clayton.queues import Queue, random_leftover, steady_queue

_HOUR_S = 3600.0


class Feed(NamedTuple):
    stream: int  # an earlier one, at a neighbouring signal
    share: float  # of what that stream discharges
    travel_s: float


@dataclass(frozen=True)
class Stream:
    """The traffic of one stop-line lane. What its feeds do not explain arrives evenly."""

    signal: int  # counted along the street
    flow_vph: float
    saturation_vph: float
    greens: tuple[tuple[float, float], ...]  # effective (start, length) in its signal's cycle, s
    feeds: tuple[Feed, ...] = ()
    is_main: bool = True
    storage: float = float("inf")  # vehicles, back to the previous signal
    name: str = ""


class Outcome(NamedTuple):
    """One stream under some offsets. The queue's clock starts at its signal's offset."""

    stream: Stream
    queue: Queue
    wait_s_per_h: float
    degree_of_saturation: float
    longest_queue: float  # vehicles; if oversaturated, after an hour

    @property
    def is_oversaturated(self) -> bool:
        return self.degree_of_saturation >= 1

    @property
    def spills_back(self) -> bool:
        """A queue's tail goes on growing while its head discharges."""
        growth = 1 - min(self.stream.flow_vph / self.stream.saturation_vph, 0.9)
        return self.longest_queue / growth > self.stream.storage


@dataclass(frozen=True)
class Street:
    cycle_s: int
    signals: int
    streams: tuple[Stream, ...]
    dispersion: float = 0.0  # Robertson's α
    random_arrivals: bool = False  # add the queues that chance leaves over

    @cached_property
    def capacities(self) -> list[Flow]:
        return [windows(self.cycle_s, s.greens, s.saturation_vph / _HOUR_S) for s in self.streams]

    def evaluate(self, offsets_s: Sequence[float]) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for index in range(len(self.streams)):
            outcomes.append(self._recalled(index, outcomes, offsets_s))
        return outcomes

    def least_wait_s_per_h(self) -> float:
        """The wait that no offset changes: that of the streams that no signal feeds."""
        unfed = [index for index, stream in enumerate(self.streams) if not stream.feeds]
        return sum(self._recalled(index, (), ()).wait_s_per_h for index in unfed)

    def wait_s_per_h(self, offsets_s: Sequence[float]) -> float:
        return sum(outcome.wait_s_per_h for outcome in self.evaluate(offsets_s))

    def arrivals(
        self, stream: Stream, upstream: Sequence[Outcome], offsets_s: Sequence[float]
    ) -> Flow:
        parts = []
        even_vph = stream.flow_vph
        for feed in stream.feeds:
            source = upstream[feed.stream]
            flow = source.queue.departures.scaled(feed.share)
            lead_s = offsets_s[source.stream.signal] - offsets_s[stream.signal]
            parts.append((flow, feed.travel_s + lead_s))
            even_vph -= feed.share * source.stream.flow_vph
        flow = merged(self.cycle_s, parts, max(even_vph, 0.0) / _HOUR_S)
        if self.dispersion and parts:
            return dispersed(flow, stream.feeds[0].travel_s, self.dispersion)
        return flow

    @cached_property
    def _known(self) -> dict[tuple[float, ...], Outcome]:
        return {}

    def _recalled(
        self, index: int, upstream: Sequence[Outcome], offsets_s: Sequence[float]
    ) -> Outcome:
        """A search changes one link at a time, which leaves everything upstream as it was."""
        stream = self.streams[index]
        sources = [upstream[feed.stream] for feed in stream.feeds]
        leads_s = [offsets_s[s.stream.signal] - offsets_s[stream.signal] for s in sources]
        key = (index, *map(id, sources), *(lead_s % self.cycle_s for lead_s in leads_s))
        if key not in self._known:
            self._known[key] = self._outcome(index, self.arrivals(stream, upstream, offsets_s))
        return self._known[key]

    def _outcome(self, index: int, arrivals: Flow) -> Outcome:
        stream = self.streams[index]
        capacity = self.capacities[index]
        cycles = _HOUR_S / self.cycle_s
        queue = steady_queue(arrivals, capacity)
        excess = max(arrivals.total - capacity.total, 0.0) * cycles
        wait_s = queue.wait_veh_s * cycles + excess * _HOUR_S / 2
        degree = arrivals.total / capacity.total
        leftover = 0.0
        if self.random_arrivals:
            leftover = random_leftover(arrivals.total, capacity.total, cycles)
            green_share = sum(length for _, length in stream.greens) / self.cycle_s
            wait_s += leftover * _HOUR_S * (1 - green_share) / (1 - green_share * min(degree, 0.99))
        return Outcome(
            stream, queue, wait_s, degree, float(queue.vehicles.max()) + excess + leftover
        )
