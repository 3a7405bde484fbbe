"""The safety rules and the sensing that every method shares."""

from dataclasses import dataclass
from typing import Annotated, Literal

from networks.params import Bounds, NonNegative, Positive
from networks.signal_derivation import Permissive


@dataclass(frozen=True)
class Rules:
    """The `signals` config group. Times are in s."""

    yellow: Annotated[float, Bounds(0, 60, low_allowed=False)] | None
    all_red: Annotated[float, Bounds(0, 60)] | None
    min_green: Annotated[float, Bounds(0, 600, low_allowed=False)]
    max_red: Positive
    max_hold: Annotated[float, Bounds(0, 60)]
    permissive: Permissive


@dataclass(frozen=True)
class Sensing:
    """The `sensing` config group. Lengths are in m."""

    mode: Literal["camera", "connected"]
    range: Annotated[float, Bounds(10, 5000)]
    miss_rate: Annotated[float, Bounds(0, 0.99)]
    position_error: NonNegative
