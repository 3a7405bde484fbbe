"""Lay the surveyed lanes out as the compiled model's tables."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import TypeVar

import numpy as np

from controllers.clayton.area import records
from controllers.clayton.area.records import Model
from controllers.clayton.area.survey import Lane
from controllers.clayton.flows import LEAD_SHARE
from controllers.compiled import Table, grid, table

R = TypeVar("R")
Fields = Mapping[str, float]


def lay_out(
    links: Sequence[Sequence[Fields]],
    lanes: Sequence[Lane],
    settings: Fields,
    dispersion: float,
    longest_s: int,
) -> Model:
    """`links` are each signal's, and `lanes` are in the order of the signals."""
    first_links = [0, *accumulate(map(len, links))]
    first_lanes = np.searchsorted([lane.node for lane in lanes], range(len(links) + 1)).tolist()
    ways, foes = _ways(lanes, first_links)
    platoons, feeds = _platoons(lanes, dispersion)
    first_platoons = np.searchsorted([p["source"] for p in platoons], range(len(links) + 1))
    inflows = np.argsort([p["lane"] for p in platoons], kind="stable").astype(np.int64)
    first_inflows = np.searchsorted([platoons[p]["lane"] for p in inflows], range(len(lanes) + 1))
    first_ways = [0, *accumulate(len(lane.ways) for lane in lanes)]
    feeds_itself = {x.node for x in lanes if any(lanes[i].node == x.node for i in x.feeds)}
    nodes = (
        {"rounds": 1 + (n in feeds_itself)}
        | _bounds(n, link=first_links, lane=first_lanes, platoon=first_platoons.tolist())
        for n in range(len(links))
    )
    rows = (
        {
            "node": lane.node,
            "flow_vps": lane.flow_vph / 3600,
            "even_vps": max(lane.flow_vph - sum(vph for vph, _ in lane.feeds.values()), 0) / 3600,
            "headway_s": lane.headway_s,
            "burstiness": lane.burstiness,
            "peak_factor": lane.peak_factor,
            "storage": lane.storage,
            "gives_way": any(
                w["first_foe"] < w["end_foe"] for w in ways[first_ways[i] : first_ways[i + 1]]
            ),
        }
        | _bounds(i, way=first_ways, inflow=first_inflows.tolist())
        for i, lane in enumerate(lanes)
    )
    most_links = max(map(len, links))
    return Model(
        _filled(records.Settings, [settings]),
        _filled(records.Node, nodes),
        grid(records.Stage, len(links), 1),
        grid(records.Window, len(links), 1),
        _filled(records.Link, (link for own in links for link in own)),
        _filled(records.Lane, rows),
        _filled(records.Way, ways),
        np.array(foes, np.int64),
        _filled(records.Platoon, platoons),
        inflows,
        _filled(records.Feed, feeds),
        green=np.zeros((first_links[-1], longest_s)),
        capacity=np.zeros((len(lanes), longest_s)),
        gap_wait_s=np.zeros((len(lanes), longest_s)),
        queue=np.zeros((len(lanes), longest_s)),
        leaving=np.zeros((len(lanes), longest_s)),
        coming=np.zeros((len(platoons), longest_s)),
        scratch=np.zeros((4, max(longest_s, most_links) + 1)),
    )


def _bounds(index: int, **firsts: Sequence[int]) -> dict[str, float]:
    ends = (("first", index), ("end", index + 1))
    return {f"{end}_{name}": own[k] for name, own in firsts.items() for end, k in ends}


def _filled(record: type[R], rows: Iterable[Fields]) -> Table[R]:
    listed = list(rows)
    found = table(record, len(listed))
    for name in listed[0] if listed else ():
        np.asarray(found)[name] = [row[name] for row in listed]
    return found


def _ways(lanes: Sequence[Lane], first_links: Sequence[int]) -> tuple[list[Fields], list[int]]:
    listed = [(i, lane, way) for i, lane in enumerate(lanes) for way in lane.ways]
    on_link = defaultdict(list)
    for w, (_, lane, way) in enumerate(listed):
        on_link[lane.node, way.link].append(w)
    rows: list[Fields] = []
    foes: list[int] = []
    for i, lane, way in listed:
        first_foe = len(foes)
        foes += [w for link in sorted(way.gives_way_to) for w in on_link[lane.node, link]]
        link = first_links[lane.node] + way.link
        share = way.flow_vph / lane.flow_vph
        rows.append(
            {"lane": i, "link": link, "share": share, "room": way.room}
            | _bounds(0, foe=(first_foe, len(foes)))
        )
    return rows, foes


def _platoons(lanes: Sequence[Lane], dispersion: float) -> tuple[list[Fields], list[Fields]]:
    grouped = defaultdict(list)
    for index, lane in enumerate(lanes):
        for source, (flow_vph, travel_s) in lane.feeds.items():
            grouped[lanes[source].node, index].append((source, flow_vph, travel_s))
    platoons: list[Fields] = []
    feeds: list[Fields] = []
    for (node, index), own in sorted(grouped.items()):
        total_vph = sum(flow_vph for _, flow_vph, _ in own)
        lag_s = dispersion * LEAD_SHARE * sum(vph * s for _, vph, s in own) / total_vph
        platoons.append(
            {"source": node, "lane": index, "flow_vps": total_vph / 3600, "lag_s": lag_s}
            | _bounds(0, feed=(len(feeds), len(feeds) + len(own)))
        )
        feeds += [
            {"lane": i, "share": flow_vph / lanes[i].flow_vph, "travel_s": travel_s - lag_s}
            for i, flow_vph, travel_s in own
        ]
    return platoons, feeds
