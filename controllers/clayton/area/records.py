"""What the compiled model works on. A profile has one value for each second of a period.

Each signal's profiles run on its own clock, which starts at its offset. A pair of fields `first_x`
and `end_x` bounds the rows of table x that belong to a record.
"""

from typing import NamedTuple

from controllers.compiled import Grid, Table
from networks.arrays import Floats, Ints


class Settings:
    stop_s: float  # lost by each vehicle that stops, beyond its wait at the line
    gap_s: float  # of an opposing vehicle, in which nobody can turn across it
    spill_weight: float  # of a second of waiting beyond the road's storage
    max_red_s: float
    random_arrivals: bool
    is_coordinated: bool  # false lets everyone arrive evenly


class Node:
    """A signal and its timing."""

    period_s: int  # platoons keep their shape only between signals with the same
    repeats: int  # cycles in a period
    offset_s: int
    stages: int
    windows: int
    rounds: int  # 2 if it feeds stop lines of its own
    first_link: int
    end_link: int
    first_lane: int
    end_lane: int
    first_platoon: int  # of those that it sends
    end_platoon: int


class Stage:
    length_s: int  # from the start of the change into it
    least_s: int


class Window:
    """One green of a link, counted from the starts of two stages."""

    link: int
    from_stage: int
    from_s: float
    until_stage: int
    until_s: float


class Link:
    start_up_s: float  # of its green that is lost
    end_gain_s: float  # of its amber that is used
    on_red: float  # the share of its capacity that turning on red leaves


class Lane:
    """The traffic of one lane at a stop line."""

    node: int
    flow_vps: float
    even_vps: float  # that comes in no platoon
    headway_s: float
    storage: float  # vehicles, back to the signal before
    burstiness: float
    peak_factor: float
    gives_way: bool
    first_way: int
    end_way: int
    first_inflow: int
    end_inflow: int
    # Results. Delays are in vehicle-seconds per second.
    wait: float
    delay: float  # with the time lost in stopping
    cost: float  # with the penalty for spilling back
    degree_of_saturation: float
    longest_queue: float


class Way:
    """The part of a lane's traffic that takes one link."""

    lane: int
    link: int
    share: float
    room: float  # vehicles that can wait for a gap inside the junction
    first_foe: int
    end_foe: int


class Platoon:
    """What one signal sends to one lane."""

    source: int
    lane: int
    flow_vps: float
    lag_s: float  # the mean of the delays that disperse it
    first_feed: int
    end_feed: int


class Feed:
    lane: int
    share: float  # of what that lane discharges
    travel_s: float  # of the platoon's fastest


class Model(NamedTuple):
    settings: Table[Settings]
    nodes: Table[Node]
    stages: Grid[Stage]  # [node, stage]
    windows: Grid[Window]  # [node, window]
    links: Table[Link]
    lanes: Table[Lane]
    ways: Table[Way]
    foes: Ints  # ways
    platoons: Table[Platoon]
    inflows: Ints  # platoons
    feeds: Table[Feed]
    green: Floats  # [link, second]
    capacity: Floats  # [lane, second]
    gap_wait_s: Floats  # [lane, second], per vehicle that crosses the line then
    queue: Floats  # [lane, second]
    leaving: Floats  # [lane, second]
    coming: Floats  # [platoon, second], on its source's clock
    scratch: Floats
