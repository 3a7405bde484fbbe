import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controllers.impulse import OvGrid, run_ov_grid, switches_now
from controllers.prediction import CarModel, simulate
from controllers.prediction.car_following import Cost
from controllers.prediction.layout import Fact, Relation

TOP_MPS = 13.9
OV = CarModel(step_s=0.25, spacing_m=14.0, sensitivity=2.0, width_m=7.0)


def predict(cars, greens, horizon_s, model):
    """One lane. `cars` are (distance, speed), and `greens` a (start, end) for each schedule."""
    facts = np.zeros((len(Fact), 1))
    facts[Fact.LANES], facts[Fact.SPEED], facts[Fact.CROSSING_SPEED] = 1, TOP_MPS, TOP_MPS
    rows = np.array([(x, v, 0, 1, i) for i, (x, v) in enumerate(cars)], dtype=float)
    relations = np.zeros((len(Relation), 1, 1), dtype=bool)
    windows = np.array(greens, dtype=float).reshape(-1, 1, 1, 2)
    return simulate(rows, facts, relations, windows, float(horizon_s), tuple(model))


def reference(cars, green, horizon_s, m):
    """Returns the summed impulse, each car's crossing time, and the final state."""

    def optimal(headway_m):
        floor = math.tanh(m.spacing_m / m.width_m)
        return (
            TOP_MPS
            * (math.tanh((max(headway_m, 0) - m.spacing_m) / m.width_m) + floor)
            / (1 + floor)
        )

    def safe(gap_m, leader_mps, reaction_s):
        b = m.decel_mps2
        return (
            math.sqrt((b * reaction_s) ** 2 + leader_mps**2 + 2 * b * max(gap_m, 0))
            - b * reaction_s
        )

    impulse, crossings_s = 0.0, [math.inf] * len(cars)
    for t in np.arange(0, horizon_s, m.step_s):
        moved = []
        for i, (x, v) in enumerate(cars):
            can_stop = x >= 0 and v * v <= 2 * m.decel_mps2 * (x + v * m.step_s / 2)
            held = can_stop and not green[0] <= t < green[1]
            headway_m, leader_mps = (x - cars[i - 1][0], cars[i - 1][1]) if i else (1e6, 0)
            if m.sensitivity:
                wanted = optimal(min(headway_m, x) if held else headway_m)
                new = v + m.step_s * m.sensitivity * (wanted - v)
                impulse += m.step_s * m.sensitivity * (TOP_MPS - wanted)
            else:
                free = min(v + m.accel_mps2 * m.step_s, TOP_MPS)
                new = min(free, safe(headway_m - m.spacing_m, leader_mps, m.headway_s))
                new = min(new, safe(x - 1, 0, m.step_s)) if held else new
                impulse += free - new
            if 0 <= x < new * m.step_s:
                crossings_s[i] = t + x / new
            moved.append((x - new * m.step_s, new))
        cars = moved
    return impulse, crossings_s, cars


@given(st.integers(0, 10**6), st.sampled_from([OV, CarModel()]))
def test_the_kernel_agrees_with_a_plain_reference(seed, model):
    rng = np.random.default_rng(seed)
    cars = list(zip(np.cumsum(rng.uniform(7, 40, 6)), rng.uniform(0, TOP_MPS, 6), strict=True))
    greens = np.sort(rng.integers(-5, 25, (4, 2)))
    costs, crossings_s = predict(cars, greens, 20, model)
    for s, green in enumerate(greens):
        impulse, expected_s, _ = reference(cars, green, 20, model)
        assert costs[s, Cost.IMPULSE] == pytest.approx(impulse)
        assert crossings_s[s] == pytest.approx(expected_s)


def test_one_cars_impulse_is_its_lost_distance_less_its_change_of_speed():
    model = OV._replace(step_s=0.002)
    (costs,), _ = predict([(60, 10)], [(99, 99)], 20, model)
    _, _, [(x, v)] = reference([(60, 10)], (99, 99), 20, model)
    lost_m = TOP_MPS * 20 - (60 - x)
    assert costs[Cost.IMPULSE] == pytest.approx(model.sensitivity * lost_m - (v - 10), rel=1e-3)


def test_the_rule_switches_only_if_now_is_strictly_best():
    assert switches_now(5.0, np.array([[4.0, 4.5, 6.0]])) == 0
    assert switches_now(4.0, np.array([[4.0, 4.5]])) is None
    assert switches_now(5.0, np.array([[4.0, 4.0]])) is None
    assert switches_now(5.0, np.array([[4.0, 4.5], [4.2, 3.0]])) is None
    assert switches_now(5.0, np.array([[4.0, 4.5], [3.0, 3.5]])) == 1


def test_impulse_beats_fixed_cycles_in_its_own_world():
    grid = OvGrid(roads=2, duration_s=400)
    fixed = max(run_ov_grid(grid, 1, cycle_s)[0] for cycle_s in (20, 30, 40, 60))
    assert fixed < run_ov_grid(grid, 1)[0] < grid.top_speed_mps
