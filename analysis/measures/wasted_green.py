"""Green time that nobody used, and the part of it that kept someone else waiting."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analysis.outputs import Journey, Timeline
from networks.arrays import Flags
from networks.signals.right_of_way import right_of_way
from networks.sumo_files.programs import GREEN_LETTERS
from networks.sumo_files.roads import Connection, Roads

ABOUT_TO_USE_S = 3

_Turn = tuple[str, str]


class _Signal(NamedTuple):
    """By [movement, second]. A movement is a turn, green if any of its lanes is."""

    turns: list[list[Connection]]
    green: Flags
    used: Flags  # a vehicle crosses, then or within `ABOUT_TO_USE_S`
    waiting: Flags  # one could have reached the line, and has not crossed it


class GreenUse:
    def __init__(
        self,
        roads: Roads,
        timelines: Mapping[str, Timeline],
        journeys: Iterable[Journey],
        begin_s: float,
        end_s: float,
    ) -> None:
        self._roads = roads
        self._seconds = np.arange(begin_s, end_s)
        turns: dict[str, dict[_Turn, list[Connection]]] = defaultdict(lambda: defaultdict(list))
        for c in roads.connections:
            if c.signal_id and c.signal_id in timelines and roads.is_street(c.source.edge):
                turns[c.signal_id][c.source.edge, c.target.edge].append(c)
        # When each vehicle entered the approach, and when it crossed.
        self._passages_s: dict[_Turn, list[tuple[float, float]]] = {
            t: [] for own in turns.values() for t in own
        }
        for journey in journeys:
            times_s = pairwise([journey.depart_s, *journey.exits_s, np.inf])
            for turn, passage_s in zip(pairwise(journey.edges), times_s, strict=False):
                if turn in self._passages_s:
                    self._passages_s[turn].append(passage_s)
        self._signals = [self._read(timelines[name], own) for name, own in turns.items()]
        self._green_s = sum(int(signal.green.sum()) for signal in self._signals)

    def wasted_share(self) -> float | None:
        """Green seconds that are not used, over all green seconds."""
        wasted_s = sum(int((signal.green & ~signal.used).sum()) for signal in self._signals)
        return wasted_s / self._green_s if self._green_s else None

    def blocking_share(self) -> float | None:
        """The share of a signal's time in which someone waits at red for unused greens alone."""
        return float(np.mean([self._blocking(x) for x in self._signals])) if self._green_s else None

    def _blocking(self, signal: _Signal) -> Flags:
        links = right_of_way(self._roads, (c for own in signal.turns for c in own)).foes
        foes = np.array(
            [
                [any((a.link, b.link) in links for a in x for b in y) for y in signal.turns]
                for x in signal.turns
            ],
            np.float32,
        )
        needless = signal.waiting & ~signal.green & (foes @ (signal.green & signal.used) == 0)
        return np.asarray((needless & (foes @ signal.green > 0)).any(axis=0))

    def _read(self, timeline: Timeline, turns: Mapping[_Turn, list[Connection]]) -> _Signal:
        seconds = self._seconds
        size = max(len(state) for _, state in timeline)
        letters = np.array([list(state.ljust(size, "r").encode()) for _, state in timeline])
        showing = np.searchsorted([t for t, _ in timeline], seconds, side="right") - 1
        is_green = np.isin(letters, list(GREEN_LETTERS.encode()))
        rows = []
        for turn, own in turns.items():
            entered_s, crossed_s = np.sort(
                np.reshape([*self._passages_s[turn], (np.inf, np.inf)], (-1, 2)), axis=0
            ).T
            due_s = entered_s + own[0].source.length_m / own[0].source.speed_mps
            following = np.searchsorted(crossed_s, seconds)
            green = np.asarray(is_green[:, [c.link for c in own]].any(axis=1))[showing]
            used = crossed_s[following] < seconds + 1 + ABOUT_TO_USE_S
            rows.append((green, used, np.searchsorted(due_s, seconds) > following))
        return _Signal(list(turns.values()), *np.array(rows).transpose(1, 0, 2))
