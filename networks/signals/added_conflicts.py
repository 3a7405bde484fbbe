"""Keep apart the movements that a user's table says are in conflict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from networks.errors import ShingoError
from networks.signals.model import Phase, Signal
from networks.sumo_files.roads import Roads
from networks.tables.conflicts import read_conflicts


def with_conflicts(
    signals: Mapping[str, Signal], roads: Roads, path: Path
) -> tuple[dict[str, Signal], Sequence[str]]:
    """Add a table's conflicts to every signal that has all of its movements. Also its notices."""
    table = read_conflicts(path)
    changed = {}
    for signal in signals.values():
        links = _links(table.names, signal, roads)
        if all(links.values()):
            pairs = {(i, j) for a, b in table.pairs for i in links[a] for j in links[b]}
            changed[signal.id] = _kept_apart(signal, pairs, path)
    if not changed:
        raise ShingoError(
            f"{path}: no signal has all of its movements; name each as AC (from junction A to "
            "junction C), as in>out (edge ids), or by its link index"
        )
    return {**signals, **changed}, table.notices


def _kept_apart(signal: Signal, pairs: set[tuple[int, int]], path: Path) -> Signal:
    movements = []
    for m in signal.movements:
        if any({a, b} <= m.implies | {m.index} for a, b in pairs):
            raise ShingoError(
                f"{path}: at signal {signal.id}, link {m.index} shares its light with a conflict"
            )
        barred = {b for a, b in pairs if a == m.index}
        apart = replace(m, conflicts=m.conflicts | barred, foes=m.foes | barred)
        movements.append(
            replace(apart, yields_to=m.yields_to - barred, ends_with=m.ends_with - barred)
        )
    signal = replace(signal, movements=tuple(movements))
    # A phase that now holds a conflict becomes several.
    phases: list[Phase] = []
    for phase in signal.phases:
        left = phase
        while left:
            phases.append(signal.compatible([*sorted(left), *sorted(phase)]))
            left -= phases[-1]
    return replace(signal, phases=tuple(dict.fromkeys(phases)))


def _links(names: Sequence[str], signal: Signal, roads: Roads) -> Mapping[str, list[int]]:
    """The links of a signal that each name means: `AC` from junction A to junction C,
    `in>out` by edge ids, or a link index."""
    found: dict[str, list[int]] = {name: [] for name in names}
    for movement in signal.movements:
        for c in movement.connections:
            ends = roads.edges[c.source.edge].start + roads.edges[c.target.edge].end
            for name in {ends, f"{c.source.edge}>{c.target.edge}", str(c.link)} & set(found):
                found[name].append(c.link)
    return found
