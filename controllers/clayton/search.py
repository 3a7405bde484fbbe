"""Choose offsets that minimise the area under all queues."""

from itertools import accumulate, product

import numpy as np

from controllers.clayton.queues import waits_by_delay
from controllers.clayton.street import Street
from networks.arrays import Floats

_ROUNDS = 2
_RESTARTS = 16
_POLISHED = 4
# Queues that the final search may evaluate. Small streets get through every move with this.
_EFFORT = 6000


def link_offsets(street: Street) -> list[int]:
    """The paper's method: each link's offset minimises its two directions' summed wait.

    The platoons that leave a signal depend on the other links, so it is repeated.
    """
    return _link_by_link(street, [0] * street.signals)


def best_offsets(street: Street) -> list[int]:
    """`link_offsets` from many starts, improved by local search on the whole street's wait.

    Offsets are whole seconds, and the first is 0.
    """
    starts = np.random.default_rng(0).integers(street.cycle_s, size=(_RESTARTS, street.signals))
    starts[0] = 0
    optima = {tuple(_link_by_link(street, start_s)) for start_s in starts.tolist()}
    ranked = sorted(optima, key=lambda offsets_s: (street.wait_s_per_h(offsets_s), offsets_s))
    return min((_polished(street, list(x)) for x in ranked[:_POLISHED]), key=street.wait_s_per_h)


def _link_by_link(street: Street, offsets_s: list[int]) -> list[int]:
    tried = []
    for _ in range(_ROUNDS):
        offsets_s = _from_links(_link_waits(street, offsets_s).argmin(axis=1).tolist(), street)
        tried.append(offsets_s)
    return min(tried, key=street.wait_s_per_h)


def _polished(street: Street, offsets_s: list[int]) -> list[int]:
    waits = {tuple(offsets_s): street.wait_s_per_h(offsets_s)}
    budget = _EFFORT // max(sum(bool(stream.feeds) for stream in street.streams), 1)
    while len(waits) < budget:
        before = offsets_s
        moves = _moves(street, offsets_s, max((budget - len(waits)) // 2, 20))
        for move in moves[: budget - len(waits)]:
            links_s = np.diff(offsets_s).tolist()
            for link, link_s in move.items():
                links_s[link] = link_s
            candidate = tuple(_from_links(links_s, street))
            if candidate not in waits:
                waits[candidate] = street.wait_s_per_h(candidate)
                if waits[candidate] < waits[tuple(offsets_s)] - 1e-9:
                    offsets_s = list(candidate)
        if offsets_s == before:
            break
    return offsets_s


def _moves(street: Street, offsets_s: list[int], count: int) -> list[dict[int, int]]:
    """New offsets for one link, the most promising first, then small shifts of two neighbours."""
    waits = _link_waits(street, offsets_s)
    links_s = np.diff(offsets_s).tolist()
    order = np.argsort(waits - waits.min(axis=1, keepdims=True), axis=None)[:count].tolist()
    return [dict([divmod(move, street.cycle_s)]) for move in order] + [
        {link: links_s[link] + a, link + 1: links_s[link + 1] + b}
        for link in range(len(links_s) - 1)
        for a, b in product((-2, -1, 1, 2), repeat=2)
    ]


def _from_links(links_s: list[int], street: Street) -> list[int]:
    return [offset_s % street.cycle_s for offset_s in accumulate([0, *links_s])]


def _link_waits(street: Street, offsets_s: list[int]) -> Floats:
    """[link, its offset]: the wait on it, if departures stay as they are under `offsets_s`."""
    outcomes = street.evaluate(offsets_s)
    together = [0] * street.signals
    choices_s = np.arange(float(street.cycle_s))
    waits = np.zeros((street.signals - 1, street.cycle_s))
    for stream, capacity in zip(street.streams, street.capacities, strict=True):
        if stream.feeds:
            source = street.streams[stream.feeds[0].stream].signal
            arrivals = street.arrivals(stream, outcomes, together).simplified()
            delays_s = choices_s * (source - stream.signal)
            waits[min(source, stream.signal)] += waits_by_delay(arrivals, capacity, delays_s)
    return waits
