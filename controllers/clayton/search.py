"""Choose offsets that minimise the area under all queues."""

from itertools import accumulate

import numpy as np

from controllers.clayton.queues import waits_by_delay
from controllers.clayton.street import Street
from controllers.observation import Floats

_ROUNDS = 2
# Queues that the final search may evaluate. Small streets get through every move with this.
_EFFORT = 6000


def link_offsets(street: Street) -> list[int]:
    """The paper's method: each link's offset minimises its two directions' summed wait.

    The platoons that leave a signal depend on the other links, so it is repeated.
    """
    tried = [[0] * street.signals]
    for _ in range(_ROUNDS):
        tried.append(_from_links(_link_waits(street, tried[-1]).argmin(axis=1).tolist(), street))
    return min(tried[1:], key=street.wait_s_per_h)


def best_offsets(street: Street) -> list[int]:
    """`link_offsets`, improved one link at a time against the wait of the whole street.

    Offsets are whole seconds, and the first is 0.
    """
    offsets_s = link_offsets(street)
    least = street.wait_s_per_h(offsets_s)
    budget = _EFFORT // max(sum(bool(stream.feeds) for stream in street.streams), 1)
    seen = {tuple(offsets_s)}
    while budget > 0:
        waits, before = _link_waits(street, offsets_s), least
        regrets = waits - waits.min(axis=1, keepdims=True)
        for move in np.argsort(regrets, axis=None)[: max(budget // 2, 20)].tolist():
            links_s = np.diff(offsets_s).tolist()
            link, links_s[link] = divmod(move, street.cycle_s)
            if tuple(candidate := _from_links(links_s, street)) not in seen:
                seen.add(tuple(candidate))
                budget -= 1
                if (wait := street.wait_s_per_h(candidate)) < least - 1e-9:
                    least, offsets_s = wait, candidate
        if least == before:
            break
    return offsets_s


def _from_links(links_s: list[int], street: Street) -> list[int]:
    return [offset_s % street.cycle_s for offset_s in accumulate([0, *links_s])]


def _link_waits(street: Street, offsets_s: list[int]) -> Floats:
    """[link, its offset]: the wait on it, if departures stay as they are under `offsets_s`."""
    outcomes, together = street.evaluate(offsets_s), [0] * street.signals
    choices_s = np.arange(float(street.cycle_s))
    waits = np.zeros((street.signals - 1, street.cycle_s))
    for stream, capacity in zip(street.streams, street.capacities, strict=True):
        if stream.feeds:
            source = street.streams[stream.feeds[0].stream].signal
            arrivals = street.arrivals(stream, outcomes, together).simplified()
            delays_s = choices_s * (source - stream.signal)
            waits[min(source, stream.signal)] += waits_by_delay(arrivals, capacity, delays_s)
    return waits
