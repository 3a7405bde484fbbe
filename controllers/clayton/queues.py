"""Clayton's deterministic queue at one stop line."""

import math
from typing import NamedTuple

import numpy as np

from controllers.clayton.flows import Flow
from networks.arrays import Floats


class Queue(NamedTuple):
    """One cycle of a queue in its steady state. It is linear between the times."""

    times_s: Floats
    vehicles: Floats
    departures: Flow

    @property
    def wait_veh_s(self) -> float:
        return float(np.trapezoid(self.vehicles, self.times_s))


def wait_per_cycle(
    flow_vph: float, saturation_vph: float, red_s: float, green_s: float, initial: float = 0.0
) -> float:
    """Vehicle-seconds of waiting in one red and green, with constant arrivals."""
    q, s = flow_vph / 3600, saturation_vph / 3600
    longest = initial + q * red_s
    in_red = initial * red_s + q * red_s**2 / 2
    if q < s and longest <= (s - q) * green_s:
        return in_red + longest**2 / (2 * (s - q))
    return in_red + longest * green_s - (s - q) * green_s**2 / 2


def steady_queue(arrivals: Flow, capacity: Flow) -> Queue:
    """The exact periodic queue. What one green leaves over is carried into the next cycle."""
    arrivals = _servable(arrivals, capacity)
    times_s = np.sort(np.concatenate((arrivals.times_s, capacity.times_s)))
    arrived = np.interp(times_s, arrivals.times_s, arrivals.vehicles)
    queue, busy_share = _queue(arrived - np.interp(times_s, capacity.times_s, capacity.vehicles))
    # A queue that clears between two corners adds a corner.
    all_s = np.repeat(times_s, 2)[1:]
    lengths = np.repeat(queue, 2)[1:]
    all_s[1::2] = times_s[:-1] + busy_share * (times_s[1:] - times_s[:-1])
    departed = np.interp(all_s, times_s, arrived) - lengths + lengths[0]
    return Queue(all_s, lengths, Flow(all_s, departed).simplified())


def waits_by_delay(arrivals: Flow, capacity: Flow, delays_s: Floats) -> Floats:
    """`steady_queue(...).wait_veh_s` with the arrivals delayed by each of `delays_s`."""
    arrivals = _servable(arrivals, capacity)
    delays_s = delays_s[:, None]
    fixed_s = np.broadcast_to(capacity.times_s, (len(delays_s), len(capacity.times_s)))
    times_s = np.sort(np.hstack(((arrivals.times_s + delays_s) % arrivals.cycle_s, fixed_s)))
    queue, busy_share = _queue(arrivals.by(times_s - delays_s) - capacity.by(times_s))
    areas = (queue[:, 1:] + queue[:, :-1]) / 2 * busy_share * np.diff(times_s)
    return np.asarray(areas.sum(axis=1))


def random_leftover(arrivals: float, capacity: float, cycles: float) -> float:
    """The mean queue that Poisson arrivals leave at the end of green (Miller 1968).

    Counts are per cycle. Near saturation it is capped at what `cycles` cycles can build up.
    """
    most = math.sqrt(capacity * cycles) / 2
    x = arrivals / capacity
    if not 0 < x < 1:
        return most if x >= 1 else 0.0
    return min(most, math.exp(-1.33 * math.sqrt(capacity) * (1 - x) / x) / (2 * (1 - x)))


def _servable(arrivals: Flow, capacity: Flow) -> Flow:
    """An excess over capacity has no steady state, so the caller accounts for it."""
    is_over = arrivals.total > capacity.total
    return arrivals.scaled(capacity.total / arrivals.total) if is_over else arrivals


def _queue(surplus: Floats) -> tuple[Floats, Floats]:
    """From arrivals less capacity at each corner: the queue there, and the share of each piece
    before it clears. The queue is the rise above the lowest point so far, last cycle included."""
    last_cycle = surplus.min(axis=-1, keepdims=True) - (surplus[..., -1:] - surplus[..., :1])
    queue = surplus - np.minimum(np.minimum.accumulate(surplus, axis=-1), last_cycle)
    before = queue[..., :-1]
    fall = surplus[..., :-1] - surplus[..., 1:]
    return queue, np.divide(before, fall, out=np.ones_like(fall), where=fall > before)
