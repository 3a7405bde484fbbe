"""Check SUMO's own record of the lights, with sumolib's reading of the network as the referee."""

import gzip
import itertools
from collections import defaultdict
from xml.etree import ElementTree

import sumolib


def records(run, name, tag):
    with gzip.open(run.folder / name) as file:
        return [item.attrib for item in ElementTree.parse(file).iter(tag)]


def timelines(run):
    found = defaultdict(list)
    for record in records(run, "signals.xml.gz", "tlsState"):
        found[record["id"]].append((float(record["time"]), record["state"]))
    return found


def signal_tables(run):
    """Per signal: pairs of links that are foes, and the links that are pedestrian crossings."""
    net = sumolib.net.readNet(
        str(run.folder / "network.net.xml.gz"), withInternal=True, withPedestrianConnections=True
    )
    links, crossings, foes = defaultdict(list), defaultdict(set), defaultdict(set)
    for edge in net.getEdges():
        for c in itertools.chain.from_iterable(edge.getOutgoing().values()):
            if c.getTLSID() and c.getTLLinkIndex() >= 0:
                links[c.getTLSID()].append(c)
    for name, own in links.items():
        driven = {c.getTLLinkIndex() for c in own if not c.getFrom().getFunction()}
        crossings[name] = {c.getTLLinkIndex() for c in own} - driven
        for a, b in itertools.permutations(own, 2):
            node, pair = a.getJunction(), (a.getTLLinkIndex(), b.getTLLinkIndex())
            if node is b.getJunction() and pair[0] != pair[1] and node.hasFoes():
                rows = node.getLinkIndex(a), node.getLinkIndex(b)
                if min(rows) >= 0 and node.areFoes(*rows):
                    foes[name].add(pair)
    return foes, crossings


def colour_runs(timeline, link):
    """(colour, from, to) of one link. The last has no end."""
    colours = [(t, "G" if s[link] in "Gg" else s[link].replace("s", "r")) for t, s in timeline]
    starts = [next(group) for _, group in itertools.groupby(colours, key=lambda x: x[1])]
    ends = [t for t, _ in starts[1:]] + [float("inf")]
    return [(colour, t, end) for (t, colour), end in zip(starts, ends, strict=True)]


def assert_rules_hold(run, amber_s, all_red_s, min_green_s, skip=(), min_red_s=3):
    """Returns the number of greens that ended, so that callers can see that there were some."""
    foes, crossings = signal_tables(run)
    ended = 0
    for name, timeline in timelines(run).items():
        if name in skip:
            continue
        for time_s, state in timeline:
            assert not [p for p in foes[name] if state[p[0]] == state[p[1]] == "G"], (time_s, state)
        for (_, before), (time_s, after) in itertools.pairwise(timeline):
            assert ("G", "g") not in zip(before, after, strict=True), (name, time_s)
        runs = [colour_runs(timeline, link) for link in range(len(timeline[0][1]))]
        for link, own in enumerate(runs):
            for i, ((colour, start, end), following) in enumerate(itertools.pairwise(own)):
                where = (name, link, start)
                if colour == "G":
                    ended += 1
                    assert i == 0 or end - start >= min_green_s - 1e-6, where
                    assert following[0] == ("r" if link in crossings[name] else "y"), where
                if colour == "r":
                    assert i == 0 or end - start >= min_red_s - 1e-6, where
                if colour == "y":
                    assert i == 0 or end - start >= amber_s - 1e-6, where
                    assert following[0] == "r", where
        for a, b in foes[name]:
            busy = [(start, end + all_red_s) for colour, start, end in runs[a] if colour == "y"]
            for colour, start, _ in runs[b][1:]:
                if colour == "G":
                    assert not [x for x in busy if x[0] <= start < x[1] - 1e-6], (name, a, b, start)
    return ended
