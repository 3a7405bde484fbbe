"""The safety rules, the sensing and the speed advice that every method shares."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from networks.errors import ShingoError
from networks.params import Bounds, NonNegative, Positive, Share
from networks.signals.derivation import Permissive
from networks.signals.groups import Groups


@dataclass(frozen=True)
class Rules:
    """The `signals` config group. Times are in s, and `short_road` in m."""

    yellow: Annotated[float, Bounds(0, 60, low_allowed=False)] | None
    all_red: Annotated[float, Bounds(0, 60)] | None
    min_green: Annotated[float, Bounds(0, 600, low_allowed=False)]
    max_red: Positive
    short_road: NonNegative
    max_hold: Annotated[float, Bounds(0, 60)]
    permissive: Permissive
    conflicts: Path | None
    min_red: Annotated[float, Bounds(0, 60)] = 3.0
    groups: Groups = "movement"
    leave_alone: tuple[str, ...] = ()
    programs: Path | None = None
    cycle_s: Annotated[int, Bounds(10, 600)] | None = None


@dataclass(frozen=True)
class Sensing:
    """The `sensing` config group. Lengths are in m."""

    mode: Literal["camera", "connected"]
    range: Annotated[float, Bounds(10, 5000)]
    miss_rate: Annotated[float, Bounds(0, 0.99)]
    position_error: NonNegative
    occlusion_s: Annotated[float, Bounds(0, 600)] = 0.0
    memory_s: Annotated[float, Bounds(0, 600)] = 5.0
    penetration: Share = 1.0
    riders: dict[str, Positive] = field(default_factory=dict)

    @property
    def knows_every_turn(self) -> bool:
        return self.mode == "connected" and self.penetration == 1


@dataclass(frozen=True)
class Advice:
    """The `advice` config group: speed advice for riders under a fixed-time plan."""

    share: Share
    vehicle_class: str
    method: Literal["exact", "prefix"]
    min_kmh: Positive | None
    max_kmh: Positive | None
    margin_s: NonNegative
    speed_error: Annotated[float, Bounds(0, 0.5)]
    extra_time: NonNegative | None = None
    correct_s: NonNegative = 0.0
    queue_headway_s: NonNegative = 0.0

    def __post_init__(self) -> None:
        if self.min_kmh and self.max_kmh and self.min_kmh > self.max_kmh:
            raise ShingoError("advice.min_kmh: must not exceed advice.max_kmh")
