"""Keep two signals that are very close from locking each other up.

A few vehicles that wait for a gap fill the road between them. Their queue blocks the junction
behind, and with it the turns from the other direction. Then neither queue can ever move.
"""

from controllers.interface.methods import Context
from networks.signals.approaches import exits
from networks.signals.model import Phase, Signal


def guarded_turns(context: Context) -> dict[str, Phase]:
    """Per signal, the turns that give way on a short road, if the road back has such turns too."""
    found: dict[tuple[str, str], Phase] = {}
    for signal in context.signals.values():
        for _, _, road in exits(context.roads, signal, context.signals):
            if (
                road.next_signal not in (None, signal.id)
                and road.length_m < context.rules.short_road
            ):
                there = context.signals[str(road.next_signal)]
                turns = frozenset(i for i in road.next_movements if there.movements[i].yields_to)
                found[signal.id, there.id] = found.get((signal.id, there.id), frozenset()) | turns
    guarded = dict.fromkeys(context.signals, frozenset[int]())
    for (here, other), turns in found.items():
        if found.get((other, here)):
            guarded[other] |= turns
    return guarded


def turns_first(signal: Signal, turns: Phase, wanted: Phase) -> Phase:
    """`wanted`, changed so that `turns` are green and give way to nobody."""
    opposing = frozenset().union(*(signal.movements[i].yields_to for i in turns))
    phase = max(signal.phases, key=lambda p: (len(p & turns), -len(p & opposing)))
    candidates = (signal.movements[i] for i in (*sorted(wanted), *sorted(phase)))
    others = (m.index for m in candidates if opposing.isdisjoint({m.index, *m.implies}))
    return signal.compatible([*sorted(turns), *others])
