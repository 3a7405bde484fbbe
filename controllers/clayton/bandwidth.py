"""MAXBAND (Little, Kelson and Gartner 1981): the offsets that give the widest green bands."""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats


class Bands(NamedTuple):
    offsets_s: list[int]
    outbound_s: float
    inbound_s: float


def widest_bands(cycle_s: int, greens: Floats, passing_s: Floats, ratio: float = 1.0) -> Bands:
    """Maximise b + k·b̄ as a mixed-integer program, where the busier direction may not take more
    than its share. `ratio` is k, the inbound flow over the outbound.

    `greens[direction, signal]` is (start, length), and `passing_s[direction, signal]` the time
    at which a free vehicle passes. If no band fits both ways, the busier direction gets one.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    count = greens.shape[1]
    opens_s = greens[..., 0] - passing_s
    lengths_s = greens[..., 1]
    # Variables: b, b̄, when the inbound band starts, the offsets, and whole cycles per signal.
    # The outbound band starts at 0.
    own = np.eye(count)
    none = np.zeros((count, count))
    ones = np.ones(count)
    zeros = np.zeros(count)
    outbound = np.column_stack((zeros, zeros, zeros, own, none))
    inbound = np.column_stack((zeros, zeros, -ones, own, cycle_s * own))
    b, b_bar = np.eye(3 + 2 * count)[:2]
    balance = (1 - ratio) * (b_bar - ratio * b) if ratio != 1 else b_bar - b
    constraints = [LinearConstraint(balance, 0, np.inf if ratio != 1 else 0)]
    for direction, (rows, width) in enumerate(((outbound, b), (inbound, b_bar))):
        constraints.append(LinearConstraint(rows, ub=-opens_s[direction]))
        constraints.append(LinearConstraint(rows - width, -(opens_s + lengths_s)[direction]))
    reach = np.abs(opens_s).max() * 2 + 3 * cycle_s
    limits = np.concatenate(([cycle_s] * 3, ones * reach, ones * (reach // cycle_s + 1)))
    solution = milp(
        -(b + ratio * b_bar),
        constraints=constraints,
        integrality=np.arange(3 + 2 * count) >= 3 + count,
        bounds=Bounds(np.concatenate(([0, 0, 0], -limits[3:])), limits),
    )
    latest_s = -opens_s
    if solution.x is None:
        served = np.array([ratio <= 1, ratio > 1])
        widths_s = lengths_s.min(axis=1) * served
    else:
        served = np.array([True, True])
        widths_s = solution.x[:2]
        latest_s[1] += solution.x[2] - cycle_s * solution.x[3 + count :].round()
    # A signal with green to spare is centred on the bands.
    earliest_s = latest_s + widths_s[:, None] - lengths_s
    offsets_s = (earliest_s[served].max(axis=0) + latest_s[served].min(axis=0)) / 2
    whole_s = np.round(offsets_s - offsets_s[0]).astype(int) % cycle_s
    return Bands(whole_s.tolist(), float(widths_s[0]), float(widths_s[1]))
