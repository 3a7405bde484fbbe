"""The share of green time that nobody used."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.outputs import Journey, Timeline
from networks.sumo_files.programs import GREEN_LETTERS
from networks.sumo_files.roads import Roads

ABOUT_TO_USE_S = 3


def wasted_green_share(
    roads: Roads,
    timelines: Mapping[str, Timeline],
    journeys: Iterable[Journey],
    begin_s: float,
    end_s: float,
) -> float | None:
    """Green seconds in which no vehicle crosses, then or in the next 3 s, over all green seconds.

    A movement here is a turn from one edge to another, green if any of its lanes is.
    """
    links = defaultdict(list)
    for c in roads.connections:
        if c.signal_id and c.signal_id in timelines and roads.is_street(c.source.edge):
            links[c.signal_id, c.source.edge, c.target.edge].append(c.link)
    crossings_s: dict[tuple[str, str], list[float]] = {key[1:]: [] for key in links}
    for journey in journeys:
        for turn, time_s in zip(pairwise(journey.edges), journey.exits_s, strict=False):
            if turn in crossings_s:
                crossings_s[turn].append(time_s)
    seconds = np.arange(begin_s, end_s)
    lights: dict[str, tuple[NDArray[np.bool_], NDArray[np.intp]]] = {}
    for signal_id, timeline in timelines.items():
        size = max(len(state) for _, state in timeline)
        letters = np.array([list(state.ljust(size, "r").encode()) for _, state in timeline])
        showing = np.searchsorted([t for t, _ in timeline], seconds, side="right") - 1
        lights[signal_id] = np.isin(letters, list(GREEN_LETTERS.encode())), showing
    green_s = wasted_s = 0
    for (signal_id, source, target), own in links.items():
        is_green, showing = lights[signal_id]
        green = seconds[np.asarray(is_green[:, own].any(axis=1))[showing]]
        times_s = np.array([*sorted(crossings_s[source, target]), np.inf])
        next_crossing_s = times_s[np.searchsorted(times_s, green)]
        green_s += len(green)
        wasted_s += int((next_crossing_s >= green + 1 + ABOUT_TO_USE_S).sum())
    return wasted_s / green_s if green_s else None
