"""What `lookahead`'s kernels work on. Times are in s from now, or on the `clock`."""

from typing import NamedTuple

from controllers.compiled import Grid, Table
from networks.arrays import Flags, Floats, Ints

NEVER = 1e9
MOST_JOBS = 400


class Settings:
    """conf/controller/lookahead.yaml explains them."""

    depth: int
    patience_s: float
    headway_s: float
    moving_headway_share: float
    turn_headway_s: float
    yield_headway_s: float
    yield_gap_s: float
    start_up_s: float
    margin_s: float
    lead_s: float
    gap_s: float
    protect_turners: float
    unseen_weight: float
    pedestrian_weight: float
    min_green_s: float


class Light:
    """Movements that are asked for together: a signal group, or with a camera all of a lane."""

    amber_s: float
    change_s: float  # amber and clearance
    rest_s: float  # from the end of its green until it may start again
    is_walk: bool
    is_green: bool
    is_protected: bool  # one of its turns has a priority that it can lose
    can_be_protected: bool
    may_end_clock_s: float
    clear_clock_s: float
    may_end_s: float
    clear_s: float
    is_needed: bool  # by some job
    opens_s: float  # in the best schedule, as in `LightState`
    kept_s: float
    is_wanted: bool


class Pair:
    """What one light is to another."""

    conflicts: bool
    follows: bool  # it starts only once the other is clear
    yields: bool  # one of its turns gives way to the other
    traps: bool  # its amber beside the other's green would be a yellow trap


class Way:
    """One movement."""

    light: int
    lane: int  # named after the first movement that shares it
    lanes: int
    gives_way: bool
    speed_mps: float
    crossing_mps: float
    flow_vps: float  # seen lately


class Job:
    """A vehicle's claim on one lane, or the people at one crossing."""

    way: int
    turn: int  # the movement in which it may have to give way
    yield_chance: float
    weight: float  # the chance that it joins this lane
    urgency: float  # cost per second of delay
    arrival_s: float  # if nothing were in its way
    headway_s: float  # that it takes of its lane's green
    amber_use_s: float  # before it crosses, its green may end


class Queue:
    """The jobs of one lane are those from `first` up to `end`, in order of arrival."""

    first: int
    end: int
    lane: int
    has_turns: bool  # that may have to give way


class LightState:
    """A light after some stages of a schedule, and what the next stage would do to it."""

    is_open: bool
    is_protected: bool
    close_s: float  # when it may end, if open
    clear_s: float  # when its foes may start, if closed
    opens_s: float  # when the schedule first opens it
    kept_s: float  # until when its present green is needed
    barred_s: float  # until when lights without jobs are in its way
    next_ends: bool
    next_yields: bool
    next_clear_s: float
    next_start_s: float
    next_crossing_s: float
    next_turning_s: float


class QueueState:
    next_job: int
    free_s: float  # when its stop line is free again


class Passage:
    """When a job would get through, given unlimited green."""

    crossing_s: float
    past_s: float  # its foes
    free_s: float  # when the next may follow


class Step:
    """Where the search stands at one stage of a schedule."""

    cost_s: float
    phase: int
    cut: int
    cuts: int


class Junction(NamedTuple):
    """One signal. Only `lights` and `ways` change."""

    lights: Table[Light]
    pairs: Grid[Pair]
    ways: Table[Way]
    yields: Flags  # [way, lane]
    phases: Flags  # [candidate, light]


class Sensed(NamedTuple):
    distance_m: Floats
    speed_mps: Floats
    waited_s: Floats
    shares: Floats
    worth: Floats  # of a second of each vehicle's delay
    pedestrians: Floats
    unseen: Floats


class Problem(NamedTuple):
    """What is searched at one decision."""

    jobs: Table[Job]
    queues: Table[Queue]
    active: Ints  # the lights that some job needs
    phases: Flags


class Scratch(NamedTuple):
    """Working memory that all signals share. The states are by [stage, light or queue or job]."""

    listed: Table[Job]
    jobs: Table[Job]
    queues: Table[Queue]
    active: Ints
    phases: Flags
    lights: Grid[LightState]
    lanes: Grid[QueueState]
    passages: Grid[Passage]
    steps: Table[Step]
    cuts_s: Floats
    numbers: Floats  # [row, way or job]
