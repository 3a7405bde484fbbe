"""What `lookahead` works out once about a signal: its lights and its candidate phases."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from controllers.compiled import Table, grid, table
from controllers.interface.methods import Context
from controllers.lookahead.records import Junction, Light, Pair, Way
from controllers.prediction.layout import crossing_mps, shared_queue
from networks.signals.model import Movement, Phase, Signal

MOST_CANDIDATES = 16


def lights_of(signal: Signal, whole_lanes: bool) -> list[Phase]:
    """The signal groups. With `whole_lanes`, those that share a lane are joined where they can be,
    since a camera cannot tell which of them the next vehicle needs."""
    movements = signal.movements
    used = [m for m in movements if m.connections]
    ties = [
        frozenset({m.index, *(i for i in m.implies if m.index in movements[i].implies)})
        for m in used
    ]
    lanes = [signal.lane_mates(m.index) for m in used] if whole_lanes else []
    lights = list(dict.fromkeys(ties))
    for lane in lanes:
        joined = frozenset().union(*(light for light in lights if light & lane))
        if any(joined <= phase for phase in signal.phases):
            lights = [light for light in lights if not light & joined] + [joined]
    return sorted(lights, key=min)


def lay_out(signal: Signal, members: Sequence[Phase], context: Context) -> Junction:
    movements = signal.movements
    links = range(len(signal.movements))
    lights = table(Light, len(members))
    pairs = grid(Pair, len(members), len(members))
    for a, own in enumerate(members):
        parts = [movements[i] for i in own]
        lights[a].amber_s = max(m.amber_s for m in parts)
        lights[a].change_s = max(m.amber_s + m.clearance_s for m in parts)
        lights[a].rest_s = max(
            lights[a].change_s, lights[a].amber_s + max(context.rules.min_red, 1)
        )
        lights[a].is_walk = all(m.is_crossing for m in parts)
        lights[a].can_be_protected = any(m.yields_to and not m.always_yields for m in parts)
        for b, other in enumerate(members):
            if a != b:
                pairs[a, b].conflicts = not own | other <= signal.compatible([*own, *other])
                pairs[a, b].follows = any(m.foes & other for m in parts)
                pairs[a, b].yields = any(m.yields_to & other for m in parts)
                pairs[a, b].traps = any(m.ends_with & other for m in parts)
    ways = _ways(signal, members, context)

    def gives_way(movement: Movement, lane: int) -> bool:
        """To the lane's main stream; a camera does not see who in it will turn."""
        own = [m for m in movements if m.connections and ways[m.index].lane == lane]
        main = [m for m in own if m.connections[0].turn == "s"] or own
        return any(m.index in movement.yields_to for m in main)

    return Junction(
        lights,
        pairs,
        ways,
        np.array([[gives_way(m, lane) for lane in links] for m in movements]),
        np.array([[light <= phase for light in members] for phase in _candidates(signal, members)]),
    )


def _ways(signal: Signal, members: Sequence[Phase], context: Context) -> Table[Way]:
    ways = table(Way, len(signal.movements))
    for way, movement in zip(ways, signal.movements, strict=True):
        way.light = next((i for i, light in enumerate(members) if movement.index in light), 0)
        way.lane, way.lanes = shared_queue(signal, movement.index)
        way.gives_way = bool(movement.yields_to)
        way.speed_mps = movement.speed_limit_mps
        way.crossing_mps = crossing_mps(movement, context)
    return ways


def _candidates(signal: Signal, members: Sequence[Phase]) -> list[Phase]:
    """The program's phases, and for each approach one in which it gives way to nobody."""

    def grown(seeds: Iterable[Phase], protects: bool) -> Phase:
        first = list(seeds)
        foes = {i for light in first for m in light for i in signal.movements[m].yields_to}
        chosen: Phase = frozenset()
        for light in (*first, *(x for x in members if protects and not x & foes)):
            wider = signal.compatible([*chosen, *light])
            chosen = wider if light <= wider else chosen
        return chosen

    approaches = defaultdict(list)
    for light in members:
        driven = signal.movements[min(light)].driven
        if driven:
            approaches[driven[0].source.edge].append(light)
    found = [
        grown((light for light in members if light <= phase), False) for phase in signal.phases
    ]
    found += [grown(lights, True) for lights in approaches.values()]
    found = list(dict.fromkeys(filter(None, found)))[: max(MOST_CANDIDATES, len(signal.phases))]
    for light in members:
        found += [] if any(light <= phase for phase in found) else [grown([light], True)]
    return found
