"""How many vehicles drive, stand and wait to enter, from SUMO's summary of each step."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from analysis.run_folder import Period
from networks.sumo_files import xml_files

_DRAWN_PERIOD_S = 10.0


class Counts(NamedTuple):
    time_s: float
    halted: int
    waiting_to_enter: int
    running: int


def read_counts(path: Path) -> list[Counts]:
    steps = (item.attrib for item in xml_files.children(path))
    return [
        Counts(
            float(step["time"]), int(step["halting"]), int(step["waiting"]), int(step["running"])
        )
        for step in steps
    ]


def mean_queue(counts: Sequence[Counts], period: Period) -> float | None:
    queues = [step.halted + step.waiting_to_enter for step in counts if period.holds(step.time_s)]
    return fmean(queues) if queues else None


def over_time(counts: Sequence[Counts]) -> dict[str, list[float]]:
    """The counts of the first step in every ten seconds, by column."""
    firsts: dict[float, Counts] = {}
    for step in counts:
        since_start_s = round(step.time_s - counts[0].time_s, 3)
        firsts.setdefault(since_start_s // _DRAWN_PERIOD_S, step)
    return {name: [getattr(step, name) for step in firsts.values()] for name in Counts._fields}
