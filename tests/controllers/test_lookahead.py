import itertools
import math

import numpy as np
import odd_networks
import pandas as pd
import pytest
from audit import assert_rules_hold, timelines

from controllers.lights.turn_guard import turns_first
from controllers.lookahead.jobs import Job
from controllers.lookahead.side_turns import split_side_turns
from controllers.prediction.layout import Light
from experiments.studies.rivals import over_best
from networks import read_roads, survey_signals

MODES = pytest.mark.parametrize("mode", ["camera", "connected"])


def scene(config):
    return "network=sumocfg", f"network.path={config}"


@MODES
def test_lone_vehicles_meet_green(run, tmp_path, mode):
    odd_networks.cross(tmp_path)
    trips = "".join(
        f'<trip id="{i}" from="{a}" to="{b}" depart="{30 * i}" departSpeed="max"/>'
        for i, (a, b) in enumerate(odd_networks.CROSS_CARS * 2)
    )
    words = scene(odd_networks.scenario(tmp_path, trips))
    assert run(*words, "controller=lookahead", f"sensing.mode={mode}").metrics["stops"] == 0
    assert run(*words, "controller=existing").metrics["stops"] > 0


@MODES
def test_it_has_less_delay_than_the_baselines(run, mode):
    words = ["network=junction", "network.duration_s=600", f"sensing.mode={mode}", "seed=101"]
    ours, *others = (
        run(*words, f"controller={name}").metrics["delay_s"]
        for name in ("lookahead", "sotl", "max_pressure", "actuated")
    )
    assert ours < min(others)


def test_idle_movements_are_held_red_unless_told_otherwise(run):
    words = ["network=junction", "network.heads=arrows", "network.lanes=3", "network.flow_vph=100"]
    held, filled = (
        run(*words, "sim.end=400", "controller=lookahead", f"controller.deliberate_red={choice}")
        for choice in (True, False)
    )
    assert held.metrics["wasted_green_share"] < filled.metrics["wasted_green_share"]


def test_a_queue_of_turners_gets_protected_green_against_a_steady_stream(run, tmp_path):
    lanes = odd_networks.two_way(("w", "c"), ("e", "c"), extra='numLanes="2"')
    sides = odd_networks.two_way(("n", "c"), ("s", "c"))
    odd_networks.convert(tmp_path, odd_networks.CROSS_NODES, lanes + sides)
    cars = odd_networks.flows([("ec", "cw")], 'departSpeed="max"', period=3)
    cars += odd_networks.flows([("wc", "cn")], 'departLane="best"', period=6, name="turner")
    words = [*scene(odd_networks.scenario(tmp_path, cars)), "controller=lookahead"]
    protected, yielding = (run(*words, f"controller.protect_turners={n}") for n in (2, 0))
    assert protected.metrics["delay_s"] < 0.9 * yielding.metrics["delay_s"]
    assert_rules_hold(protected, 3, 0, 5)


TURN, MAIN = 0, 1


def split_lane(chances, refused, speed_mps=10.0, turn_is_green=False):
    """The weight on each movement of each vehicle in one lane, from its chance of turning."""
    count = len(chances)
    jobs = np.zeros((2 * count, len(Job)))
    jobs[:count, [Job.MOVEMENT, Job.WEIGHT]] = MAIN, 1
    jobs[:count, Job.VEHICLE] = range(count)
    lights = np.zeros((len(Light), 2))
    lights[Light.GREEN, TURN] = turn_is_green
    shares = np.array([[chance, 1 - chance] for chance in chances])
    sensed = 1 + 7.0 * np.arange(count), np.full(count, speed_mps), shares
    rows = split_side_turns(jobs, count, *sensed, np.full(2, float(MAIN)), lights, 10.0, refused)
    weights = np.zeros((count, 2))
    for job in jobs[:rows]:
        weights[int(job[Job.VEHICLE]), int(job[Job.MOVEMENT])] += job[Job.WEIGHT]
    return weights


@pytest.mark.parametrize("seed", range(5))
def test_a_side_turn_weighs_the_chance_of_getting_through(seed):
    chances = np.random.default_rng(seed).uniform(0.5, 0.95, 6)
    passes = np.zeros(len(chances))
    for turns in itertools.product([False, True], repeat=len(chances)):
        passes[: [*turns, False].index(False)] += math.prod(np.where(turns, chances, 1 - chances))
    weights = split_lane(chances, np.zeros(2, dtype=bool))
    assert weights[:, TURN] == pytest.approx(np.where(passes >= 0.35, passes, 0))
    assert weights.sum(axis=1) == pytest.approx(1)


def test_a_refused_side_turn_is_remembered_until_the_vehicle_moves():
    refused = np.zeros(2, dtype=bool)

    def is_tried(**state):
        return split_lane([0.9, 0.9], refused, **state)[:, TURN].any()

    assert is_tried(speed_mps=0.0)
    assert not is_tried(speed_mps=0.0, turn_is_green=True)
    assert not is_tried(speed_mps=0.0)
    assert is_tried(speed_mps=5.0)


def test_a_camera_lets_a_busy_turn_go_beside_cross_traffic(run):
    """On one-lane arms where nearly all take the near turn, no two streams need take turns."""
    words = ["network=junction", "network.lanes=1", "sim.end=600", "controller=lookahead"]
    words += ["network.heads=arrows", "network.near_turn_share=0.9", "network.far_turn_share=0"]
    split, whole = (run(*words, f"controller.side_turns={on}") for on in (True, False))
    assert split.metrics["stops"] < 0.8 * whole.metrics["stops"]


def test_ratios_are_to_the_rival_with_the_least_delay_on_each_network():
    rows = [("ours", "a", 6, 1), ("x", "a", 8, 4), ("y", "a", 12, 1)]
    rows += [("ours", "b", 6, 1), ("x", "b", 30, 1), ("y", "b", 4, 2), ("y", "b", 20, 2)]
    runs = pd.DataFrame(rows, columns=["controller", "network", "delay_s", "stops"])
    ratios = over_best(runs.assign(delay_p95_s=1), "ours", ["x", "y"], ["network"])
    assert ratios[["delay_s", "stops", "rival"]].to_numpy().tolist() == [
        [0.75, 0.25, "x"],
        [0.5, 0.5, "y"],
    ]


def close_signals(folder):
    """Two junctions with a road of two cars' length between them, and left turns off it."""
    places = {"w": (-150, 0), "e": (180, 0), "s": (0, -150), "n": (30, 150)}
    nodes = "".join(f'<node id="{i}" x="{x}" y="{y}"/>' for i, (x, y) in places.items())
    nodes += '<node id="a" x="0" y="0" type="traffic_light"/>'
    nodes += '<node id="b" x="30" y="0" type="traffic_light"/>'
    edges = odd_networks.two_way(("w", "a"), ("a", "b"), ("b", "e"), extra='numLanes="2"')
    odd_networks.convert(folder, nodes, edges + odd_networks.two_way(("a", "s"), ("b", "n")))
    pairs = [("wa", "be"), ("eb", "aw"), ("wa", "bn"), ("eb", "as"), ("sa", "aw"), ("nb", "be")]
    return odd_networks.scenario(folder, odd_networks.flows(pairs, period=11))


def test_turns_between_close_signals_get_protected_green(run, tmp_path):
    words = [*scene(close_signals(tmp_path)), "controller=stubborn", "sim.end=100"]
    signal = survey_signals(read_roads(tmp_path / "net.net.xml")).controlled["b"]
    (turn,) = (m for m in signal.movements if m.yields_to and m.connections[0].source.edge == "ab")
    assert not turn.yields_to & turns_first(signal, frozenset({turn.index}), signal.phases[0])

    def is_protected(result):
        return any(state[turn.index] == "G" for _, state in timelines(result)["b"])

    guarded = run(*words)
    assert is_protected(guarded) and not is_protected(run(*words, "signals.short_road=0"))
    assert_rules_hold(guarded, 3, 0, 5)
