import itertools
from types import SimpleNamespace

import numpy as np
import odd_networks
import pytest
from audit import colour_runs, timelines
from hypothesis import given
from hypothesis import strategies as st

import experiments
from controllers import Context, Controller
from controllers.interface.observation import Observation
from controllers.interface.settings import Sensing
from controllers.max_pressure import MaxPressure
from controllers.sensing.tracking import Camera
from controllers.surtrac.schedule import Clusters, best_schedule
from controllers.webster import optimal_cycle_s, split_greens_s
from controllers.webster.formulas import critical_flow_ratios
from networks import read_roads, survey_signals

ADAPTIVE = ["actuated", "delay_based", "greedy", "max_pressure", "sotl", "surtrac"]
ADAPTIVE += ["advanced_pressure", "cyclic_pressure", "self_control", "gating"]


def green_lengths_s(result, signal, link):
    runs = colour_runs(timelines(result)[signal], link)
    return [end - start for colour, start, end in runs[1:-1] if colour == "G"]


def test_websters_cycle():
    assert optimal_cycle_s(10, 0.6) == pytest.approx(50)
    assert optimal_cycle_s(10, 1.0) == np.inf


@given(st.lists(st.floats(0, 1), min_size=1, max_size=5), st.floats(0, 80))
def test_splits_fill_the_cycle_in_proportion_above_the_minimum(ratios, spare_s):
    total_s = 5 * len(ratios) + spare_s
    greens_s = split_greens_s(total_s, ratios, [5] * len(ratios))
    assert sum(greens_s) == pytest.approx(total_s) and min(greens_s) >= 5
    rates = [g / y for g, y in zip(greens_s, ratios, strict=True) if g > 5.001 and y > 1e-3]
    assert not rates or rates == pytest.approx([rates[0]] * len(rates), rel=1e-4)


def test_a_lane_served_by_two_phases_is_not_counted_twice():
    service = np.array([[1.0, 0], [1, 1], [0, 1]])
    assert critical_flow_ratios(service, np.array([0.2, 0.45, 0.3])) == pytest.approx([0.2, 0.3])


def test_webster_times_the_signal_from_the_demand(run):
    straight = ["network.near_turn_share=0", "network.far_turn_share=0", "network.heads=ball"]
    known = ["controller.saturation_vph=1800", "controller.lost_s=4", "controller.min_cycle_s=20"]
    result = run(
        "network=junction",
        "network.lanes=1",
        *straight,
        "network.flow_vph=[720,360,500,100]",
        "controller=webster",
        *known,
        "sim.end=300",
    )
    # L = 2 (4 + 2), Y = 0.4 + 0.2, so C = 57.5, and effective greens of 30.7 and 15.3 s.
    main_s, side_s = (green_lengths_s(result, "J", link)[0] for link in (1, 4))
    assert main_s + side_s + 10 in (57, 58)
    assert (main_s, side_s) == pytest.approx((31.7, 16.3), abs=1)


@pytest.mark.parametrize("controller", ADAPTIVE)
def test_adaptive_baselines_follow_the_traffic(run, controller):
    def main_road_share(flows):
        result = run(
            "network=junction",
            f"network.flow_vph={flows}",
            f"controller={controller}",
            "sim.end=600",
        )
        lengths_s = green_lengths_s(result, "J", 1)
        assert len(set(lengths_s)) > 1 or flows[1] == "1"
        return sum(lengths_s) / 600

    assert main_road_share("[800,100,800,100]") > 1.3 * main_road_share("[100,800,100,800]")


def phases_shown(result):
    phases = survey_signals(result.roads).controlled["J"].phases
    shown = ((t, {i for i, x in enumerate(s) if x in "Gg"}) for t, s in timelines(result)["J"])
    found = [(t, phases.index(green)) for t, green in shown if green in phases]
    return [next(group) for _, group in itertools.groupby(found, key=lambda item: item[1])]


def test_actuated_skips_phases_that_nobody_calls_and_rests_in_green(run):
    scene = ["network=junction", "network.far_turn_share=0", "network.heads=ball", "sim.end=400"]
    assert (
        len(phases_shown(run(*scene, "controller=actuated", "network.flow_vph=[500,0,500,0]"))) == 1
    )
    arrows = ["network=junction", "network.far_turn_share=0", "network.lanes=3", "sim.end=400"]
    result = run(*arrows, "controller=actuated", "controller.call_m=20")
    shown = phases_shown(result)
    # The turn phase shows for a moment as the main phase's amber ends, but it is never served.
    assert len(shown) > 10
    assert all(later - t < 5 for (t, phase), (later, _) in itertools.pairwise(shown) if phase % 2)


def test_cyclic_pressure_keeps_the_order_and_the_maximum_cycle(run):
    words = ["controller=cyclic_pressure", "controller.max_cycle_s=70", "sim.end=600"]
    shown = phases_shown(run("network=junction", "network.flow_vph=[1500,50,1500,50]", *words))
    assert [phase for _, phase in shown] == [i % 4 for i in range(len(shown))]
    assert 60 < max(np.diff([t for t, phase in shown if phase == 0][1:])) <= 70


@given(st.integers(0, 10**6))
def test_surtracs_schedule_is_a_real_one_and_near_the_best(seed):
    rng = np.random.default_rng(seed)
    # It keeps one way to each state, so it is exact only for two clusters.
    lengths = rng.permutation([1, 1, 0]) if seed % 2 else rng.integers(1, 3, 3)
    arrival_s = np.cumsum(rng.uniform(0, 12, (3, 2)), axis=1)
    clusters = Clusters(
        lengths, rng.uniform(1, 6, (3, 2)), arrival_s, arrival_s + rng.uniform(1, 8, (3, 2))
    )

    def delay_s(order):
        served, clock_s, last, total_s = [0, 0, 0], 0.0, 0, 0.0
        for p in order:
            k, free_s = served[p], clock_s + 5 * (p != last)
            start_s = max(free_s, arrival_s[p, k]) + 2 * (p != last and free_s > arrival_s[p, k])
            total_s += clusters.vehicles[p, k] * (start_s - arrival_s[p, k])
            clock_s, last, served[p] = (
                start_s + clusters.departure_s[p, k] - arrival_s[p, k],
                p,
                k + 1,
            )
        return total_s

    orders = {
        order: delay_s(order) for order in set(itertools.permutations(np.repeat(range(3), lengths)))
    }
    first, delays_s = best_schedule(clusters, 0, np.full((3, 3), 5.0), 2.0, 0.0)
    found_s = (delays_s * clusters.vehicles).sum()
    assert any(
        order[0] == first and total_s == pytest.approx(found_s) for order, total_s in orders.items()
    )
    assert found_s <= min(orders.values()) * (1 if seed % 2 else 1.3) + 1e-9


def test_max_pressure_holds_back_traffic_from_a_full_road(tmp_path):
    odd_networks.plain(tmp_path)
    roads = read_roads(tmp_path / "net.net.xml")
    signals = survey_signals(roads).controlled
    controller = MaxPressure(period_s=1, reach_m=200, yielding_share=1.0)
    controller.start(Context(roads, signals, None, None, 1.0, 1))

    def chosen_approach(queues):
        seen = {}
        for name, signal in signals.items():
            ways = [m.connections[0] for m in signal.movements]
            straight = np.array([c.turn == "s" for c in ways])
            counts = straight * np.array([float(queues.get(c.source.edge, 0)) for c in ways])
            view = SimpleNamespace(
                count=lambda _, c=counts: c.copy(), crossed=1e6 * straight, is_empty=False
            )
            seen[name] = Observation(0.0, signal, None, frozenset(), True, seen, view)
        phase = controller.decide(seen["A0"])
        return {signals["A0"].movements[i].connections[0].source.edge for i in phase}

    assert "left0A0" in chosen_approach({"left0A0": 8, "bottom0A0": 5, "A0B0": 2})
    assert "bottom0A0" in chosen_approach({"left0A0": 8, "bottom0A0": 5, "A0B0": 4})


class Spy(Controller):
    def start(self, context):
        self.seen = []

    def decide(self, observation):
        self.seen.append((observation.lanes, observation.vehicles, observation.crossed.copy()))
        return observation.signal.phases[int(observation.time_s // 30) % 2 * -1]


@pytest.fixture
def spy(tmp_path):
    def watch(*overrides):
        watcher = Spy()
        experiments.run(*overrides, out=tmp_path / "spied", controller=watcher)
        return watcher.seen

    return watch


ONE_LANE = [
    "network=junction",
    "network.lanes=1",
    "network.heads=ball",
    "network.flow_vph=[500,0,0,0]",
    "network.near_turn_share=0.6",
]


def test_only_connected_sensing_knows_the_turn(spy):
    for mode, is_certain in [("connected", True), ("camera", False)]:
        shares = np.vstack(
            [v.shares for _, v, _ in spy(*ONE_LANE, f"sensing.mode={mode}", "sim.end=100")]
        )
        assert len(shares) > 50 and ((shares.max(axis=1) == 1) == is_certain).all()


def test_cameras_learn_the_turning_shares(spy):
    seen = spy(*ONE_LANE, "sim.end=2400")
    shares = next(v.shares[0] for _, v, _ in reversed(seen) if len(v))
    assert shares[:3] == pytest.approx([0.6, 0.25, 0.15], abs=0.07)
    assert seen[-1][2].sum() == pytest.approx(500 * 2400 / 3600, rel=0.15)


def test_sensing_stops_at_its_range_and_misses_as_told(spy):
    def distances_m(*overrides):
        return np.concatenate(
            [v.distance_m for _, v, _ in spy(*ONE_LANE, "sim.end=300", *overrides)]
        )

    near = distances_m("sensing.range=60")
    assert 55 < near.max() <= 60
    assert len(
        distances_m("sensing.range=60", "sensing.miss_rate=0.3", "sensing.memory_s=0")
    ) == pytest.approx(0.7 * len(near), rel=0.1)
    assert (
        distances_m("sensing.range=60", "sensing.position_error=5", "sensing.memory_s=0").max() > 62
    )


def test_a_share_of_the_vehicles_is_connected(spy):
    seen = spy(*ONE_LANE, "sensing.mode=connected", "sensing.penetration=0.3", "sim.end=1500")
    entering = np.vstack([v.shares[v.distance_m > 185] for _, v, _ in seen])
    assert (entering.max(axis=1) == 1).mean() == pytest.approx(0.3, abs=0.1)


def watch(seconds, **errors):
    """What a camera reports of 200 vehicles that drive at 2 m/s, and their true distance."""
    camera = Camera(Sensing("camera", 5000, **errors), np.random.default_rng(0))
    for second in range(seconds):
        truth = [(1000.0 - 2 * second, 2.0, 0, -1, 0.0, 1.0, serial) for serial in range(200)]
        yield camera.see(truth), truth[0][0]


@pytest.mark.parametrize(("occlusion_s", "mean_s"), [(0, 1 / 0.7), (6, 6)])
def test_misses_have_their_share_and_their_length(occlusion_s, mean_s):
    views = watch(400, miss_rate=0.3, position_error=0, occlusion_s=occlusion_s, memory_s=0)
    missed = np.array([np.isin(range(200), [r[6] for r in seen], invert=True) for seen, _ in views])
    assert missed.mean() == pytest.approx(0.3, abs=0.015)
    assert missed.sum() / (missed[1:] & ~missed[:-1]).sum() == pytest.approx(mean_s, rel=0.08)


def test_the_tracker_fills_misses_and_smooths_positions():
    *_, (seen, true_m) = watch(30, miss_rate=0.3, position_error=5)
    errors_m = np.array([reading[0] for reading in seen]) - true_m
    assert len(seen) >= 198 and abs(errors_m.mean()) < 0.4 and errors_m.std() < 2


def test_sensing_reaches_past_a_short_approach_lane(spy, tmp_path):
    seen = spy("network=sumocfg", f"network.path={odd_networks.short_approach(tmp_path)}")
    far = [
        d
        for lanes, v, _ in seen
        for d, i in zip(v.distance_m, v.lane, strict=True)
        if lanes[i] == "wv_0"
    ]
    assert max(far) > 120
