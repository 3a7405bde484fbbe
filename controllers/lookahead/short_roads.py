"""Roads between two signals that hold only a few vehicles.

A few vehicles that wait for a gap fill such a road. Their queue then blocks the junction behind,
and with it the turns in the other direction, and neither queue can ever move.
"""

from dataclasses import replace

from controllers.lookahead.neighbours import Link
from controllers.observation import Floats
from networks.signals import Phase, Signal


def movements_from(signal: Signal, links_in: Floats, short_m: float) -> Phase:
    """The movements that start on a road from a signal less than `short_m` away."""
    short = {
        signal.movements[int(link[Link.ROAD])].connections[0].source.edge
        for link in links_in
        if link[Link.LENGTH] < short_m
    }
    return frozenset(
        m.index for m in signal.movements if any(c.source.edge in short for c in m.connections)
    )


def never_yielding(signal: Signal, turns: Phase) -> Signal:
    """The signal with `turns` in conflict with all they give way to, and its phases split so."""
    pairs = {(i, foe) for i in turns for foe in signal.movements[i].yields_to}
    if not pairs:
        return signal
    pairs |= {(b, a) for a, b in pairs}
    apart = [{b for a, b in pairs if a == m.index} for m in signal.movements]
    movements = tuple(
        replace(m, conflicts=m.conflicts | own, yields_to=m.yields_to - own)
        for m, own in zip(signal.movements, apart, strict=True)
    )
    strict = replace(signal, movements=movements)
    phases = (
        strict.compatible(order)
        for phase in signal.phases
        for order in (sorted(phase - turns) + sorted(phase), sorted(phase & turns) + sorted(phase))
    )
    return replace(strict, phases=tuple(dict.fromkeys(phases)))
