"""A user's table of the movements that may not be green together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from networks.errors import ShingoError
from networks.signals.model import Phase, Signal
from networks.sumo_files.roads import Roads
from networks.tables.cells import Cell, read_sheets

_ALLOWED, _BARRED = ("○", "◯", "〇", "o", "0"), ("×", "✕", "x", "1")


@dataclass(frozen=True)
class ConflictTable:
    names: tuple[str, ...]
    pairs: frozenset[tuple[str, str]]  # in both orders

    def matrix(self) -> list[list[bool]]:
        return [[(a, b) in self.pairs for b in self.names] for a in self.names]

    def links(self, signal: Signal, roads: Roads) -> Mapping[str, list[int]]:
        """The links of a signal that each name means: `AC` from junction A to junction C,
        `in>out` by edge ids, or a link index."""
        found: dict[str, list[int]] = {name: [] for name in self.names}
        for movement in signal.movements:
            for c in movement.connections:
                ends = roads.edges[c.source.edge].start + roads.edges[c.target.edge].end
                for name in {ends, f"{c.source.edge}>{c.target.edge}", str(c.link)} & set(found):
                    found[name].append(c.link)
        return found


def read_conflicts(path: Path) -> ConflictTable:
    """A square table with the movements' names along its top and down its first column."""
    sheet = max(read_sheets(path), key=lambda s: max(map(len, s.rows), default=0))
    numbered = enumerate(([*map(_text, row)] for row in sheet.rows), start=1)
    rows = [(number, row) for number, row in numbered if sum(map(bool, row)) > 1]
    names = [name for name in rows[0][1][1:] if name] if rows else []
    if not names or len(set(names)) < len(names):
        raise ShingoError(
            f"{path}: the header must name each movement once, from the second column"
        )
    listed = [row[0] for _, row in rows[1:]]
    by_case = {name.lower(): name for name in listed}
    if len(by_case) == len(listed):
        names = [by_case.get(name.lower(), name) for name in names]
    for name in (*names, *listed):
        if (names.count(name), listed.count(name)) != (1, 1):
            raise ShingoError(
                f"{path}: {name[:40]!r} must stand once in the header and once in the first column"
            )
    pairs, row_of = set(), {row[0]: number for number, row in rows[1:]}
    for number, (own, *cells) in rows[1:]:
        for other, cell in zip(names, [*cells, *[""] * len(names)], strict=False):
            if own != other and cell.lower() in _BARRED:
                pairs.add((own, other))
            elif own != other and cell.lower() not in _ALLOWED:
                raise ShingoError(
                    f"{path}: row {number}, column {other}: write × (or x, 1) for a conflict and "
                    f"○ (or o, 0) for none, not {cell[:40]!r}"
                )
    for a, b in sorted(pairs):
        if (b, a) not in pairs:
            raise ShingoError(
                f"{path}: row {row_of[a]}, column {b}: {a} conflicts with {b}, "
                f"but row {row_of[b]} says that {b} does not conflict with {a}"
            )
    return ConflictTable(tuple(names), frozenset(pairs))


def with_conflicts(signals: Mapping[str, Signal], roads: Roads, path: Path) -> dict[str, Signal]:
    """Add a table's conflicts to every signal that has all of its movements."""
    table, changed = read_conflicts(path), {}
    for signal in signals.values():
        if all((links := table.links(signal, roads)).values()):
            pairs = {(i, j) for a, b in table.pairs for i in links[a] for j in links[b]}
            changed[signal.id] = _kept_apart(signal, pairs, path)
    if not changed:
        raise ShingoError(
            f"{path}: no signal has all of its movements; name each as AC (from junction A to "
            "junction C), as in>out (edge ids), or by its link index"
        )
    return {**signals, **changed}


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


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:g}"
