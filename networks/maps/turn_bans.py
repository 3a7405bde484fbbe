"""A map's turn restrictions, applied to the turns of the network that was made from it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from networks.maps.extract import Extract, Restriction, Segment
from networks.maps.traces import Traces
from networks.sumo_files.roads import Roads

Turn = tuple[str, str]


class Bans(NamedTuple):
    turns: dict[Turn, bool]  # whether buses may still make each
    lost: dict[str, str]  # why, for each restriction that the network does not have


def find_bans(extract: Extract, roads: Roads, traces: Traces) -> Bans:
    """A turn is banned if every way of making it on the map breaks a restriction."""
    reasons = {name: _unusable(extract, x) for name, x in extract.restrictions.items()}
    by_way = defaultdict(list)
    for name in (name for name, reason in reasons.items() if not reason):
        for way in _ids(extract.restrictions[name], "from"):
            by_way[way].append(name)
    bans = {}
    seen: set[str] = set()  # restrictions whose first way leads into a turn that passes all of them
    for edge in (edge for edge in roads.edges.values() if edge.function == "normal"):
        for onward in dict.fromkeys(c.target.edge for c in roads.onward(edge.id)):
            broken = []
            for path in traces.crossings(edge, roads.edges[onward]):
                names = {name for segment in path for name in by_way.get(segment.way, ())}
                verdicts = {x: list(_verdicts(extract.restrictions[x], path)) for x in names}
                seen.update(name for name, own in verdicts.items() if own)
                broken.append([extract.restrictions[x] for x, own in verdicts.items() if any(own)])
            if broken and all(broken):
                bans[edge.id, onward] = any(all(map(_spares_buses, own)) for own in broken)
    for name in reasons.keys() - seen:
        is_via_way = any(
            kind == "way" for kind, _ in extract.restrictions[name].members.get("via", ())
        )
        beyond = "span two junctions" if is_via_way else "lie outside the network"
        reasons[name] = reasons[name] or beyond
    return Bans(bans, {name: reason for name, reason in reasons.items() if reason})


def _kind(restriction: Restriction) -> str:
    tags = restriction.tags
    keys = ("restriction:motorcar", "restriction:motor_vehicle", "restriction")
    return next((tags[key] for key in keys if key in tags), "")


def _ids(restriction: Restriction, role: str) -> list[str]:
    return [name for _, name in restriction.members.get(role, ())]


def _spares_buses(restriction: Restriction) -> bool:
    return not {"psv", "bus"}.isdisjoint(restriction.tags.get("except", "").split(";"))


def _unusable(extract: Extract, restriction: Restriction) -> str | None:
    is_exempt = not {"motorcar", "motor_vehicle"}.isdisjoint(
        restriction.tags.get("except", "").split(";")
    )
    kind = _kind(restriction)
    if is_exempt or not kind.startswith(("no_", "only_")) or kind.endswith("_on_red"):
        return "hold only at some times or for other vehicles"
    if not all(_ids(restriction, role) for role in ("from", "via", "to")):
        return "are incomplete"
    ends = (_ids(restriction, role) for role in ("from", "to"))
    if not all(any(way in extract.car_ways for way in ways) for ways in ends):
        return "name a road that is left out"
    return None


def _verdicts(restriction: Restriction, path: Sequence[Segment]) -> Iterator[bool]:
    """Each time that a path comes by a restriction's from and via, whether it then breaks it."""
    kind = _kind(restriction)
    is_only = kind.startswith("only_")
    origins, via, targets = (_ids(restriction, role) for role in ("from", "via", "to"))
    if restriction.members["via"][0][0] == "node":
        for before, after in pairwise(path):
            if before.way in origins and before.end == via[0]:
                # Within one way, only a U-turn's restriction is about turning back.
                is_back = after.end == before.start
                is_meant = after.way != before.way or is_back == ("u_turn" in kind)
                yield (after.way in targets and is_meant) != is_only
        return
    ways = [way for way, _ in groupby(segment.way for segment in path)]
    for k in range(len(ways) - len(via) - 1):
        if ways[k] in origins and set(ways[k + 1 : k + 1 + len(via)]) == set(via):
            yield (ways[k + 1 + len(via)] in targets) != is_only
        elif ways[k] in origins and is_only and ways[k + 1] not in via:
            yield True
