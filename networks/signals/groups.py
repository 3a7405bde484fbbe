"""Which links of a signal share a light: by tagged signal heads, or by the network's program."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from networks.errors import ShingoError
from networks.signals.program_reading import green_links
from networks.sumo_files.programs import Program
from networks.sumo_files.roads import Connection, Roads

Groups = Literal["movement", "program"]
HEAD_TAG = "shingo.head"

Links = Sequence[tuple[Connection, ...]]


def green_together(
    roads: Roads, links: Links, program: Program, groups: Groups
) -> list[frozenset[int]]:
    """For each link, the others that are green whenever it is."""
    found = [_same_head(roads, links, index) | {index} for index in range(len(links))]
    for group in signal_groups(links, program) if groups == "program" else ():
        for index in group:
            found[index] |= group
    while found != (wider := [own.union(*(found[i] for i in own)) for own in found]):
        found = wider
    return [own - {index} for index, own in enumerate(found)]


def signal_groups(links: Links, program: Program) -> list[frozenset[int]]:
    """The links of one approach that are green in exactly the same steps of the program."""
    greens = green_links(program)
    groups = defaultdict(set)
    for index, connections in enumerate(links):
        steps = tuple(index in green for green in greens)
        for c in connections:
            if any(steps) and not c.is_walk:
                groups[c.source.edge, steps].add(index)
    return [frozenset(group) for group in groups.values()]


def _same_head(roads: Roads, links: Links, index: int) -> frozenset[int]:
    """The links that are green whenever this one is, by the head tagged on its approach."""
    if not links[index]:
        return frozenset()
    connection = links[index][0]
    head = roads.edges[connection.source.edge].tags.get(HEAD_TAG, "arrows")
    if head not in ("arrows", "ball", "ball+l", "ball+r"):
        raise ShingoError(
            f"{roads.path}: edge {connection.source.edge}: {HEAD_TAG} must be "
            f"arrows, ball, ball+l or ball+r, not {head!r}"
        )
    if head == "arrows" or head == f"ball+{connection.turn.lower()}":
        return frozenset()
    arm = (c.link for link in links for c in link if c.source.edge == connection.source.edge)
    return frozenset(arm) - {index}
