"""The mathematics of Webster (1958), Traffic Signal Settings, Road Research Technical Paper 39."""

import math
from collections.abc import Sequence

import numpy as np

from networks.arrays import Floats


def optimal_cycle_s(lost_s: float, flow_ratio_sum: float) -> float:
    """(1.5 L + 5) / (1 − Y), or infinity if no cycle can serve the demand."""
    return (1.5 * lost_s + 5) / (1 - flow_ratio_sum) if flow_ratio_sum < 1 else math.inf


def split_greens_s(
    total_s: float, flow_ratios: Sequence[float], least_s: Sequence[float]
) -> list[float]:
    """Share `total_s` in proportion to the flow ratios, giving each phase its least green."""
    weights = np.array(flow_ratios, dtype=np.float64) + 1e-12
    floors = np.array(least_s, dtype=np.float64)
    if floors.sum() > total_s + 1e-9:
        raise ValueError(f"{total_s:g} s cannot hold greens of at least {floors.sum():g} s")
    pinned = np.zeros(len(weights), dtype=bool)
    while not pinned.all():
        free_s = total_s - floors[pinned].sum()
        greens = np.where(pinned, floors, free_s * weights / weights[~pinned].sum())
        if (greens >= floors).all():
            return [float(green) for green in greens]
        pinned |= greens < floors
    return [float(green) for green in floors]


def critical_flow_ratios(service: Floats, lane_ratios: Floats) -> Floats:
    """Each phase's y, given `service[lane, phase]` as a share of saturation flow.

    If every lane has one phase this is Webster's largest q/S per phase. Where phases overlap it is
    the least total green that serves every lane.
    """
    servable = service.any(axis=1) & (lane_ratios > 0)
    service = service[servable]
    lane_ratios = lane_ratios[servable]
    if ((service > 0).sum(axis=1) == 1).all():
        needs = lane_ratios[:, None] / np.where(service > 0, service, np.inf)
        return np.asarray(needs.max(axis=0, initial=0.0))
    from scipy.optimize import linprog

    # Of equally short plans, prefer the one whose phases serve more lanes.
    cost = 1 - 1e-4 * service.mean(axis=0)
    return np.asarray(linprog(cost, A_ub=-service, b_ub=-lane_ratios).x)


def uniform_delay_s(cycle_s: float, reds_s: Sequence[float], flow_ratio: float) -> float:
    """The mean delay of even arrivals, whose queue clears after each of the effective reds."""
    return sum(red_s**2 for red_s in reds_s) / (2 * cycle_s * (1 - flow_ratio))


def random_delay_s(cycle_s: float, green_share: float, flow_vph: float, degree: float) -> float:
    """Webster's second and third terms: what Poisson arrivals add below saturation."""
    flow_vps = flow_vph / 3600
    queueing_s = degree**2 / (2 * flow_vps * (1 - degree))
    correction_s = 0.65 * (cycle_s / flow_vps**2) ** (1 / 3) * degree ** (2 + 5 * green_share)
    return float(queueing_s - correction_s)
