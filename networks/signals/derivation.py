"""Derive the signals of any network: movements, conflicts, phases and clearance times."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from networks.errors import ShingoError
from networks.params import suggestion
from networks.signals import program_reading
from networks.signals.groups import Groups, green_together
from networks.signals.model import Movement, Signal
from networks.signals.right_of_way import RightOfWay, right_of_way
from networks.sumo_files.programs import Program
from networks.sumo_files.roads import Connection, Roads

Permissive = Literal["program", "geometry"]

_WALKING_SPEED_MPS = 1.2
_Pairs = set[tuple[int, int]]


@dataclass(frozen=True)
class SignalSurvey:
    controlled: dict[str, Signal]
    left_alone: dict[str, str]  # signal id to reason


def survey_signals(
    roads: Roads,
    permissive: Permissive = "program",
    amber_s: float | None = None,
    all_red_s: float | None = None,
    groups: Groups = "movement",
    leave_alone: Collection[str] = (),
) -> SignalSurvey:
    """Model every signal that can be controlled, and say why the others cannot.

    Foes may be green together, one giving way, where the network's own program shows them so.
    `permissive="geometry"` also allows every merge and every turn across opposing traffic.
    Amber and all-red default to those of the program. With `groups="program"` the links of an
    approach that the program always shows green together share a light.
    """
    connections = defaultdict(list)
    for connection in roads.connections:
        if connection.signal_id is not None:
            connections[connection.signal_id].append(connection)
    for signal_id in leave_alone:
        if signal_id not in connections:
            hint = suggestion(signal_id, sorted(connections), or_all=len(connections) < 10)
            raise ShingoError(f"signals.leave_alone: the network has no signal {signal_id}{hint}")
    survey = SignalSurvey({}, {})
    for signal_id, own in sorted(connections.items()):
        if signal_id in leave_alone:
            survey.left_alone[signal_id] = "signals.leave_alone names it"
        elif reason := _reason_to_leave(roads, signal_id, own):
            survey.left_alone[signal_id] = reason
        else:
            program = roads.programs[signal_id]
            survey.controlled[signal_id] = _derive(
                roads, program, own, permissive, amber_s, all_red_s, groups
            )
    return survey


def _reason_to_leave(roads: Roads, signal_id: str, own: list[Connection]) -> str | None:
    kinds = {roads.junctions[roads.edges[c.source.edge].end].kind for c in own}
    program = roads.programs.get(signal_id)
    rail = kinds & {"rail_signal", "rail_crossing"}
    if rail:
        return f"it is a {min(rail).replace('_', ' ')}"
    if program is None or program.kind == "off" or program.name == "off" or not program.steps:
        return "it is switched off"
    if not any(step.showing("Gg") for step in program.steps):
        return "its program never shows green"
    if "traffic_light_unregulated" in kinds:
        return "its junction has no right-of-way table, so its conflicts are unknown"
    if any(roads.edges[c.source.edge].function == "internal" for c in own):
        return "it has signals inside the junction"
    return None


def _derive(
    roads: Roads,
    program: Program,
    own: list[Connection],
    permissive: Permissive,
    amber_s: float | None,
    all_red_s: float | None,
    groups: Groups,
) -> Signal:
    size = len(program.steps[0].state)
    if {len(step.state) for step in program.steps} != {size} or max(c.link for c in own) >= size:
        raise ShingoError(
            f"signal {program.signal_id}, program {program.name}: each state needs "
            f"{max(c.link for c in own) + 1} letters, one for each link"
        )
    own = sorted(own, key=lambda c: c.is_walk)
    links = [tuple(c for c in own if c.link == index) for index in range(size)]
    walked = {c.link for c in own if c.is_walk}
    crossings = walked - {c.link for c in own if not c.is_walk}
    together = green_together(roads, links, program, groups)
    ever_yielding = frozenset().union(*(step.showing("g") for step in program.steps))
    own_traps = program_reading.amber_beside_green(program)
    table = right_of_way(roads, own)
    yields = _who_yields(program, table, permissive)
    if all_red_s is None:
        all_red_s = program_reading.all_red_s(program, table.foes)
    longest_amber_s = max(program_reading.amber_s(program, index) for index in range(size))

    def movement(index: int) -> Movement:
        foes = frozenset(b for a, b in table.foes if a == index != b)
        yields_to = frozenset(b for b in foes if (index, b) in yields)
        letters = {step.state[index] for step in program.steps}
        implies = together[index]
        shares_a_head = any(index in together[other] for other in implies)
        never_protected = not letters & set("GO") and bool(shares_a_head or yields_to & walked)
        # Taking such a turn's priority away again would stop the main stream that shares its light.
        if yields_to and index in ever_yielding and implies - ever_yielding:
            never_protected |= links[index][0].turn != "s" and shares_a_head
        if index in crossings:
            ending_s = (0.0, _walking_time_s(roads, links[index]))
        else:
            own_amber_s = program_reading.amber_s(program, index) or longest_amber_s
            own_amber_s = amber_s or own_amber_s or _usual_amber_s(links[index])
            walking_s = _walking_time_s(roads, links[index])
            ending_s = (own_amber_s, max(all_red_s, walking_s - own_amber_s))
        return Movement(
            index,
            links[index],
            is_crossing=index in crossings,
            conflicts=frozenset(b for b in foes - yields_to if (b, index) not in yields),
            foes=foes,
            yields_to=yields_to,
            always_yields=never_protected
            or index in table.yields_to_unsignalled
            or ((index, index) in table.yields and not letters & set("GO")),
            implies=implies,
            amber_s=ending_s[0],
            clearance_s=ending_s[1],
            red_letter="s" if "s" in letters and "r" not in letters else "r",
            ends_with=frozenset(
                b
                for b in yields_to - crossings
                if index not in crossings and (index, b) not in own_traps
            ),
        )

    used = frozenset(c.link for c in own)
    phases = program_reading.stages(program, used) or [frozenset({min(used)})]
    return Signal(program.signal_id, tuple(map(movement, range(size))), tuple(phases), program)


def _who_yields(program: Program, table: RightOfWay, permissive: Permissive) -> _Pairs:
    """(a, b) for each pair of foes that may be green together, where a gives way to b."""
    greens = program_reading.green_links(program)
    yields: _Pairs = set()
    for a, b in table.foes:
        if a >= b:
            continue
        together = [s for s, green in zip(program.steps, greens, strict=True) if {a, b} <= green]
        able = [pair for pair in ((a, b), (b, a)) if pair in table.yields]
        if together:
            # SUMO gives way only as its table says. Where that leaves a choice, follow the program.
            options = able or [(a, b), (b, a)]
            yields.add(max(options, key=lambda p: sum(s.state[p[0]] in "gso" for s in together)))
        elif permissive == "geometry" and able and (a, b) not in table.crossing_paths:
            yields.add(able[0])
    return yields


def _walking_time_s(roads: Roads, connections: tuple[Connection, ...]) -> float:
    lanes = (lane for c in connections for lane in (c.source, c.target))
    lengths_m = (x.length_m for x in lanes if roads.edges[x.edge].function == "crossing")
    return math.ceil(max(lengths_m, default=0.0) / _WALKING_SPEED_MPS)


def _usual_amber_s(connections: tuple[Connection, ...]) -> float:
    """Assume an amber where a program has none: 3 s to 50 km/h, 4 s to 60 km/h, else 5 s."""
    speed_kmh = round(3.6 * max((c.source.speed_mps for c in connections), default=0.0))
    return 3.0 + (speed_kmh > 50) + (speed_kmh > 60)
