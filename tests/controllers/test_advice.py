import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from controllers.advice import best_ride, cadence_rpm, constant_speeds_kmh, longest_prefix_ride
from controllers.advice.riders import steady_speed_mps
from networks import ShingoError
from networks.tables.ride_route import RouteSignal, write_streets

SECTIONS_M = [310, 480, 290, 540, 260, 300, 560, 270, 520, 470]


def together(sections_m):
    return [RouteSignal(distance_m, 100, 56, 0) for distance_m in [0, *sections_m]]


def random_route(seed, signals, longest_m=260, shares=(0.15, 0.5)):
    rng = np.random.default_rng(seed)
    cycles_s = rng.uniform(50, 110, signals)
    return [
        RouteSignal(
            rng.uniform(40, longest_m) * (i > 0), c, c * rng.uniform(*shares), rng.uniform(0, c)
        )
        for i, c in enumerate(cycles_s)
    ]


def replayed_stops(route, ride, margin_s=0.0):
    time_s, stops = ride.departures_s[0], []
    for i, (signal, speed_kmh) in enumerate(zip(route[1:], ride.speeds_kmh, strict=True), start=1):
        time_s += signal.distance_m * 3.6 / speed_kmh
        into_s = (time_s - signal.offset_s - margin_s + 1e-6) % signal.cycle_s
        if into_s > signal.green_s - 2 * margin_s + 2e-6:
            time_s, stops = time_s + signal.cycle_s - into_s + 1e-6, [*stops, i]
    return stops


def timings(route, i, time_range_s):
    """Every sequence of (is a stop, from, to) at the signals from i on that is within reach."""
    if i == len(route):
        yield ()
        return
    s = route[i]
    low_s, high_s = (t + s.distance_m * 3.6 / v for t, v in zip(time_range_s, (16, 8), strict=True))
    for k in range(int(low_s // s.cycle_s) - 2, int(high_s // s.cycle_s) + 2):
        edges_s = s.offset_s + k * s.cycle_s + np.array([0, s.green_s, s.cycle_s])
        for is_stop, (a, b) in enumerate(itertools.pairwise(edges_s)):
            if a <= high_s and b >= low_s:
                onward = (b, b) if is_stop else (max(a, low_s), min(b, high_s))
                yield from (((is_stop, a, b), *rest) for rest in timings(route, i + 1, onward))


def least_top_pace(route, timing, changes, slowest_kmh=8.0):
    """A linear program in the paces, and the lowest of them. None if it is infeasible."""
    n, rows, limits, same = len(timing), [], [], []
    unit, since, left_s = np.eye(n + 1), np.zeros(n + 1), route[0].offset_s
    for i, (is_stop, a, b) in enumerate(timing):
        since = since + unit[i] * route[i + 1].distance_m
        rows += [since, -since, unit[n] - unit[i]]
        limits += [b - left_s, left_s - a, 0]
        if is_stop:
            since, left_s = since * 0, b
        elif i + 1 < n and i not in changes:
            same.append(unit[i] - unit[i + 1])
    equal = (same, np.zeros(len(same))) if same else (None, None)
    solved = linprog(-unit[n], rows, limits, *equal, bounds=(3.6 / 16, 3.6 / slowest_kmh))
    return solved.x[n] if solved.success else None


def brute_force(route):
    """The least (stops, speed changes), and every timing and choice of changes that has it."""
    every = list(timings(route, 1, (route[0].offset_s,) * 2))
    stops = min(sum(part[0] for part in timing) for timing in every)
    for count in range(len(route)):
        found = [
            (timing, changes)
            for timing in every
            if sum(part[0] for part in timing) == stops
            for changes in itertools.combinations(range(len(route) - 2), count)
            if least_top_pace(route, timing, changes)
        ]
        if found:
            return (stops, count), found
    raise AssertionError


def test_the_checked_intervals():
    sections, [interval] = constant_speeds_kmh(together(SECTIONS_M))
    assert (sections, interval) == (10, pytest.approx((9.3737, 9.48), abs=1e-4))
    sections, [interval] = constant_speeds_kmh(together(SECTIONS_M[::-1]))
    assert (sections, interval) == (6, pytest.approx((8.1583, 8.19), abs=1e-4))


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 6))
def test_the_solver_agrees_with_brute_force(seed, signals):
    route = random_route(seed, signals)
    ride, (cost, optimal) = best_ride(route), brute_force(route)
    assert (len(ride.stops), ride.speed_changes) == cost
    for (timing, changes), low_kmh in itertools.product(optimal[:4], np.linspace(8, 16, 9)):
        if pace := least_top_pace(route, timing, changes, low_kmh):
            assert ride.spread_kmh <= 3.6 / pace - low_kmh + 0.01
    near_kmh = min(ride.speeds_kmh) - 1e-6
    paces = [least_top_pace(route, *option, near_kmh) or 1e-9 for option in optimal]
    assert max(ride.speeds_kmh) == pytest.approx(3.6 / max(paces), abs=0.011)


@given(
    st.integers(0, 10**6), st.integers(2, 25), st.sampled_from([0, 3]), st.sampled_from([120, 600])
)
def test_rides_stop_only_where_they_say(seed, signals, margin_s, longest_m):
    route = random_route(seed, signals, longest_m, (0.2, 0.9))
    best, prefix = (solve(route, 8, 16, margin_s) for solve in (best_ride, longest_prefix_ride))
    for ride in (best, prefix):
        assert replayed_stops(route, ride, margin_s) == ride.stops
        assert 8 - 1e-6 <= min(ride.speeds_kmh) <= max(ride.speeds_kmh) <= 16 + 1e-6
    assert (len(best.stops), best.speed_changes) <= (len(prefix.stops), prefix.speed_changes)


def test_the_best_departure_avoids_a_stop():
    route = [RouteSignal(0, 100, 50, 0), RouteSignal(40, 100, 10, 45)]
    assert best_ride(route).stops == [1]
    ride = best_ride(route, within_s=100)
    assert not ride.stops and 27 <= ride.departures_s[0] <= 46
    assert best_ride(route, depart_s=60).departures_s[0] == 100


def test_cadence_and_acceleration():
    assert cadence_rpm(14.4, 2, 2) == pytest.approx(60)
    # 2 s at 2 m/s² covers 4 m, and 8 s at 4 m/s the other 32.
    assert steady_speed_mps(36, 10, 0, 2) == pytest.approx(4)
    assert steady_speed_mps(44, 10, 8, 2) == pytest.approx(4)


def test_advised_bicycles_never_stop_in_sumo(run, tmp_path):
    routes = [random_route(seed, 7, 600, (0.4, 0.6)) for seed in range(30)]
    routes = [r for r in routes if not best_ride(r, 8, 16, 2, r[0].offset_s + 3).stops][:12]
    scene = ["network=sumocfg", f"network.path={write_streets(tmp_path, routes, 16, {})}"]
    scene += ["controller=existing", "advice.vehicle_class=bicycle"]
    assert len(routes) > 5 and run(*scene).metrics["stops"] > 1
    assert run(*scene, "advice.share=1").metrics["stops"] == 0
    assert 0 < (run(*scene, "advice.share=0.5").trips()["stops"] > 0).sum() < len(routes)


def test_advised_cars_stop_less_under_a_plan(run):
    scene = ["network=grid", "network.flow_vph=80", "network.spacing_m=400", "sim.end=500"]
    plain = run(*scene, "controller=webster").metrics
    assert run(*scene, "controller=webster", "advice.share=1").metrics["stops"] < plain["stops"] / 2
    for controller in ("actuated", "sotl"):
        with pytest.raises(ShingoError, match="needs fixed-time signals"):
            run(*scene, f"controller={controller}", "advice.share=1")


@pytest.mark.parametrize("seed", range(12))
def test_a_time_budget_is_kept_and_costs_only_stops(seed):
    route = random_route(seed, 6, 500, (0.3, 0.6))
    time_s = route[0].offset_s
    for signal in route[1:]:  # at top speed, waiting at each red
        time_s += signal.distance_m * 3.6 / 16
        into_s = (time_s - signal.offset_s) % signal.cycle_s
        time_s += (signal.cycle_s - into_s) * (into_s > signal.green_s)
    rides = [best_ride(route, extra_time=share) for share in (0, 0.1, None)]
    taken_s = [ride.departures_s[-1] - route[0].offset_s for ride in rides]
    assert taken_s[0] == pytest.approx(time_s - route[0].offset_s, abs=0.01)
    assert taken_s[1] <= 1.1 * taken_s[0] + 0.01
    assert len(rides[0].stops) >= len(rides[1].stops) >= len(rides[2].stops)
