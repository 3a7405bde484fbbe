"""What a plan's user must be told about its lanes."""

from collections.abc import Iterable
from typing import NamedTuple


class Load(NamedTuple):
    signal_id: str
    lane: str
    degree_of_saturation: float
    spills_back: bool


def warnings_about(loads: Iterable[Load]) -> list[str]:
    found = []
    for signal_id, lane, degree, spills_back in loads:
        place = f"lane {lane} at signal {signal_id}"
        if degree >= 1:
            found.append(f"{place} is oversaturated: demand is {degree:.2f} times its capacity")
        if spills_back:
            found.append(f"the queue of {place} spills back to the signal before it")
    return found
