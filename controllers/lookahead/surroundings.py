"""What `lookahead` works out once about a signal: its candidates and its neighbours."""

from collections import defaultdict

import numpy as np

from controllers.interface.methods import Context
from controllers.interface.observation import Floats
from controllers.lookahead.neighbours import Link, Outlook
from controllers.prediction.layout import Layout, Relation, brought
from networks.signals.approaches import exits
from networks.signals.model import Phase, Signal

_SPACING_M = 7.0
_MOST_CANDIDATES = 16


def main_movements(signal: Signal) -> dict[int, int]:
    """For each movement of a shared lane that can be green as a whole, the lane's main one.

    A lane is left out if none of its turns has fewer conflicts, as nothing could be gained.
    """
    found = {}
    for m in signal.movements:
        lane = signal.lane_mates(m.index)
        if len(lane) > 1 and all(
            lane == brought(signal, i, True) == signal.lane_mates(i) for i in lane
        ):
            mates = [signal.movements[i] for i in sorted(lane)]
            main = max(mates, key=lambda own: (own.connections[0].turn == "s", len(own.conflicts)))
            if any(own.conflicts < main.conflicts for own in mates):
                found[m.index] = main.index
    return found


def lay_out(signal: Signal, context: Context, mains: dict[int, int], whole_turns: bool) -> Layout:
    """Side turns can be green alone. With `whole_turns` a movement brings the other lanes of its
    turn where that adds no conflict, so a driver who changes lanes still has green."""
    movements, is_camera = signal.movements, context.sensing.mode == "camera"
    links = range(len(movements))
    own = [brought(signal, i, is_camera and mains.get(i, i) == i) for i in links]
    if not whole_turns:
        return Layout(signal, context, own)
    turns = [{(c.source.edge, c.target.edge) for c in m.connections} for m in movements]
    barred = [frozenset().union(*(movements[k].conflicts for k in own[i])) for i in links]

    def comes_free(a: int, b: int) -> bool:
        if not turns[a] & turns[b] or not barred[b] <= barred[a]:
            return False
        return all(own[b] <= phase for phase in signal.phases if own[a] <= phase)

    brings = [own[a].union(*(own[b] for b in links if comes_free(a, b))) for a in links]
    return Layout(signal, context, brings)


def candidates(layout: Layout, by_movement: bool) -> list[Phase]:
    """The program's phases, and with `by_movement` one that protects each approach in full."""
    signal, conflicts = layout.signal, layout.relations[Relation.CONFLICT]
    used = [m.index for m in signal.movements if m.connections]

    def grown(seeds: list[int]) -> Phase:
        chosen: set[int] = set()
        protected = frozenset(seeds)
        for i in [*seeds, *used]:
            slows_a_seed = any(signal.movements[s].yields_to & layout.brings[i] for s in protected)
            if not conflicts[i, sorted(chosen)].any() and (i in protected or not slows_a_seed):
                chosen |= layout.brings[i]
        return frozenset(chosen)

    found = list(layout.phases)
    if by_movement:
        approaches = defaultdict(list)
        for i in used:
            if not signal.movements[i].is_crossing:
                approaches[signal.movements[i].connections[0].source.edge].append(i)
        found += [grown(seeds) for seeds in approaches.values()]
    found = list(dict.fromkeys(found))[: max(_MOST_CANDIDATES, len(layout.phases))]
    for i in used:
        if not any(i in phase for phase in found):
            found.append(grown([i]))
    return found


def outlook(layout: Layout, mains: dict[int, int]) -> Floats:
    rows = np.zeros((len(Outlook), len(layout.signal.movements)))
    roads: dict[str, int] = {}
    for m in layout.signal.movements:
        edge = m.connections[0].source.edge if m.connections else ""
        rows[Outlook.ROAD, m.index] = roads.setdefault(edge, m.index)
        rows[Outlook.MAIN, m.index] = mains.get(m.index, -1)
    return rows


def links(context: Context) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """For each signal, its table of roads from neighbours in range, and of roads to them."""
    numbers = {signal_id: number for number, signal_id in enumerate(context.signals)}
    inward: dict[str, list[list[float]]] = {signal_id: [] for signal_id in numbers}
    outward: dict[str, list[list[float]]] = {signal_id: [] for signal_id in numbers}
    for signal in context.signals.values():
        for index, connection, road in exits(context.roads, signal, context.signals):
            if road.next_signal is None or road.length_m > context.sensing.range:
                continue
            length_m = road.length_m + context.roads.length_inside_m(connection)
            storage = sum(lane.length_m for lane, _ in road.lanes) / _SPACING_M
            travel_s = length_m / connection.target.speed_mps + 2.0
            row = [
                index,
                min(road.next_movements),
                road.length_m,
                travel_s,
                max(storage, 1),
            ]
            inward[road.next_signal].append([numbers[signal.id], *row])
            outward[signal.id].append([numbers[road.next_signal], *row])

    def tables(rows: dict[str, list[list[float]]]) -> dict[str, Floats]:
        return {
            i: np.array(own, dtype=np.float64).reshape(-1, len(Link)) for i, own in rows.items()
        }

    return tables(inward), tables(outward)
