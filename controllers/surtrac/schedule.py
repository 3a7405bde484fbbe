"""Merge vehicles into clusters, and order the clusters for the least delay. It needs no SUMO."""

from typing import NamedTuple

import numpy as np

from controllers.compiled import compiled
from networks.arrays import Floats, Ints

_MOST_STATES = 1500  # of the dynamic program; later clusters are merged to stay below it
_LEAST_VEHICLES = 0.05


class Clusters(NamedTuple):
    """Indexed by [phase, rank], earliest first. Times are from now."""

    length: Ints  # per phase, how many it has
    vehicles: Floats
    arrival_s: Floats
    departure_s: Floats  # of its last vehicle, if it meets green


@compiled
def cluster(
    arrival_s: Floats,
    loads: Floats,
    home: Ints,
    lane: Ints,
    headway_s: Floats,
    phases: int,
    gap_s: float,
) -> tuple[Clusters, Ints]:
    """`loads[vehicle, movement]` is in order of arrival. Each movement has a `home` phase.

    A vehicle joins its phase's last cluster if it arrives within `gap_s` of that one's departure.
    Also returns the rank of the cluster of each [vehicle, movement].
    """
    count, size = loads.shape
    is_used = np.zeros(phases, np.bool_)
    for m in range(size):
        is_used[home[m]] |= loads[:, m].sum() > _LEAST_VEHICLES
    most = max(1, min(12, int(_MOST_STATES ** (1 / max(is_used.sum(), 1))) - 1))
    found = Clusters(
        np.zeros(phases, np.int64),
        np.zeros((phases, most)),
        np.zeros((phases, most)),
        np.zeros((phases, most)),
    )
    ranks = np.zeros((count, size), np.int64)
    free_s = np.zeros((phases, size))
    for i in range(count):
        for m in range(size):
            p = home[m]
            if loads[i, m] <= _LEAST_VEHICLES:
                continue
            k = found.length[p] - 1
            if k < 0 or (arrival_s[i] > found.departure_s[p, k] + gap_s and k + 1 < most):
                k += 1
                found.length[p] = k + 1
                found.arrival_s[p, k] = arrival_s[i]
            free_s[p, lane[m]] = max(free_s[p, lane[m]], arrival_s[i]) + loads[i, m] * headway_s[m]
            found.vehicles[p, k] += loads[i, m]
            found.departure_s[p, k] = max(found.departure_s[p, k], free_s[p, lane[m]])
            ranks[i, m] = k
    return found, ranks


@compiled
def best_schedule(
    clusters: Clusters, present: int, switch_s: Floats, start_up_s: float, min_green_s: float
) -> tuple[int, Floats]:
    """The phase of the first cluster (−1 if there is none), and the delay of each [phase, rank].

    Forward dynamic programming. A state is how many clusters of each phase are served, and the
    last phase. As in the paper's greedy mode, only the way to it with the least delay is kept.
    """
    phases = len(clusters.length)
    stride = np.ones(phases + 1, np.int64)
    for p in range(phases):
        stride[p + 1] = stride[p] * (clusters.length[p] + 1)
    total_s = np.full((stride[-1], phases), np.inf)
    finish_s = np.zeros_like(total_s)
    wait_s = np.zeros_like(total_s)
    may_end_s = np.zeros_like(total_s)
    came_from = np.zeros(total_s.shape, np.int64)
    total_s[0, present] = 0.0
    for state in range(stride[-1]):
        for last in range(phases):
            for p in range(phases if total_s[state, last] < np.inf else 0):
                k = state // stride[p] % (clusters.length[p] + 1)
                if k == clusters.length[p]:
                    continue
                arrival_s = clusters.arrival_s[p, k]
                ends_s = may_end_s[state, last]
                start_s = max(finish_s[state, last], arrival_s)
                if p != last:
                    green_s = max(finish_s[state, last], ends_s) + switch_s[last, p]
                    start_s = arrival_s if green_s <= arrival_s else green_s + start_up_s
                    ends_s = green_s + min_green_s
                delay_s = total_s[state, last] + clusters.vehicles[p, k] * (start_s - arrival_s)
                after = state + stride[p]
                if delay_s < total_s[after, p]:
                    total_s[after, p] = delay_s
                    came_from[after, p] = last
                    finish_s[after, p] = start_s + clusters.departure_s[p, k] - arrival_s
                    wait_s[after, p] = start_s - arrival_s
                    may_end_s[after, p] = ends_s

    delays_s = np.zeros_like(clusters.vehicles)
    first = -1
    state = stride[-1] - 1
    p = int(np.argmin(total_s[state]))
    while state > 0:
        delays_s[p, state // stride[p] % (clusters.length[p] + 1) - 1] = wait_s[state, p]
        first, state, p = p, state - stride[p], came_from[state, p]
    return first, delays_s
