"""The rules of an installable signal: on the transition layer alone, and in SUMO's record."""

import functools
import itertools
import random

import odd_networks
import pytest
from audit import assert_rules_hold, colour_runs, timelines
from hypothesis import given
from hypothesis import strategies as st
from odd_networks import CROSS_CARS, flows

import analysis
from analysis.measures.signal_audit import BREACHES, audit, rules_in_force
from controllers.interface.settings import Rules
from controllers.lights.transitions import Transitions
from experiments.config.composition import Composer
from experiments.config.spec import make_spec
from networks import read_roads, survey_signals

JUNCTIONS = [
    "network.heads=arrows network.lanes=3",
    "network.pedestrians_ph=10",
    "network.arms=3 network.left_hand=false network.heads=ball",
    "network.heads=arrows network.lanes=1",
]


@functools.cache
def junction(words, groups="program", permissive="program"):
    composer = Composer()
    spec = make_spec(composer.resolve(composer.compose(["network=junction", *words.split()])))
    roads = read_roads(spec.network.net_file())
    return survey_signals(roads, permissive, 3, 2, groups).controlled["J"]


def greens(state):
    return {i for i, letter in enumerate(state) if letter in "Gg"}


def traps(states, signal):
    return {
        (m.index, foe)
        for before, after in itertools.pairwise(states)
        for m in signal.movements
        for foe in m.yields_to & greens(before) & greens(after)
        if before[m.index] + after[m.index] == "gy" and not signal.movements[foe].is_crossing
    }


@given(
    st.sampled_from(JUNCTIONS),
    st.sampled_from(["program", "movement"]),
    st.sampled_from(["program", "geometry"]),
    st.sampled_from([1.0, 0.5, 0.1]),
    st.sampled_from([0, 3, 7]),
    st.integers(0, 10**6),
)
def test_random_requests_break_no_rule(words, groups, permissive, step_s, min_red_s, seed):
    signal, rng = junction(words, groups, permissive), random.Random(seed)
    rules = Rules(3, 2, 5, 120, 0, 0, permissive, None, min_red_s, groups)
    lights, timeline, links = Transitions(signal, rules, step_s), [], range(len(signal.movements))
    change, last = rng.choice([0.05, 0.3, 1]) * step_s, round(300 / step_s)
    for tick in range(last + round(60 / step_s)):
        if tick < last and rng.random() < change:
            lights.aim(signal.compatible(rng.sample(links, rng.randint(0, len(links)))))
        if state := lights.advance(tick * step_s):
            timeline.append((tick * step_s, state))
    assert lights.is_settled and lights.green >= lights.target
    assert not any(audit({"J": timeline}, rules_in_force([signal], 5, min_red_s, 120)).values())

    states, own = [state for _, state in timeline], [step.state for step in signal.program.steps]
    assert traps(states, signal) <= traps(own * 2, signal)
    for a, b in itertools.combinations(signal.movements if groups == "program" else (), 2):
        is_group = all((a.index in greens(s)) == (b.index in greens(s)) for s in own)
        if is_group and a.connections[0].source.edge == b.connections[0].source.edge:
            assert all((a.index in greens(s)) == (b.index in greens(s)) for s in states)
    for runs in (colour_runs(timeline, link)[1:] for link in links):
        assert all(end - start >= min_red_s - 1e-6 for colour, start, end in runs if colour == "r")


MAIN, SIDE, RED = "GGgrrrGGgrrr", "rrrGGgrrrGGg", "r" * 12
BROKEN = {
    "conflicting_green": [(0, "GGgGGgrrrrrr")],
    "short_green": [(0, RED), (10, MAIN), (14, "yyyrrryyyrrr")],
    "short_amber": [(0, MAIN), (10, "yyyrrryyyrrr"), (12, RED)],
    "short_clearance": [(0, MAIN), (10, "yyyrrryyyrrr"), (13, RED), (14, SIDE)],
    "short_red": [(0, MAIN), (10, "yyyrrryyyrrr"), (13, RED), (15, MAIN)],
    "priority_lost": [(0, "GGGrrrrrrrrr"), (10, MAIN)],
    "split_group": [(0, "Grrrrrrrrrrr")],
    "yellow_trap": [(0, MAIN), (10, "yyyrrrGGgrrr")],
}


@pytest.mark.parametrize("rule", BREACHES)
def test_the_audit_names_each_breach_and_no_other(tmp_path, rule):
    odd_networks.cross(tmp_path)
    survey = survey_signals(read_roads(tmp_path / "net.net.xml"), "program", 3, 2, "program")
    counts = audit({"c": BROKEN[rule]}, rules_in_force(survey.controlled.values(), 5, 3, 120))
    assert {name for name, count in counts.items() if count} == {rule}


def test_a_report_shows_a_planner_that_breaks_the_rules(run, tmp_path):
    result = run("network=junction", "controller=reckless", "sim.end=60")
    assert result.metrics["signal_audit"]["short_amber"] > 0
    assert "short_amber" in analysis.write_report(tmp_path).read_text()


def test_vehicles_that_share_a_link_with_a_crosswalk_get_amber_and_are_sensed(run, tmp_path):
    odd_networks.cross(tmp_path, "--sidewalks.guess", "--crossings.guess")
    net = tmp_path / "net.net.xml"
    net.write_text(net.read_text().replace('linkIndex="13"', 'linkIndex="1"'))
    steps = [
        (30, "gGgrrrgGgrrrrrrG"),
        (3, "yyyrrryyyrrrrrrr"),
        (30, "rrrgGgrrrgGgGrGr"),
        (3, "rrryyyrrryyyrrrr"),
    ]
    config = odd_networks.scenario(
        tmp_path, flows([("nc", "cs"), ("wc", "ce")]), additional=odd_networks.program(*steps)
    )
    result = run("network=sumocfg", f"network.path={config}", "controller=sotl")
    assert assert_rules_hold(result, 3, 0, 5) > 30 and result.metrics["delay_p95_s"] < 30
    assert ("y", 3) in {
        (c, end - start) for c, start, end in colour_runs(timelines(result)["c"], 1)
    }


def test_nema_rings_become_phases(tmp_path):
    odd_networks.nema(tmp_path)
    signal = survey_signals(read_roads(tmp_path / "net.net.xml")).controlled["c"]
    assert signal.phases == ({0, 1, 2, 3, 8, 9, 10, 11}, {4, 5, 6, 7, 12, 13, 14, 15})
    assert {(m.amber_s, m.clearance_s) for m in signal.movements} == {(3, 2)}


def test_a_controller_without_a_signal_says_so(shingo, tmp_path):
    odd_networks.cross(tmp_path)
    scene = [
        "network=sumocfg",
        f"network.path={odd_networks.scenario(tmp_path, flows(CROSS_CARS))}",
    ]
    done = shingo("run", *scene, "signals.leave_alone=[c]", "hydra.run.dir=out")
    assert "Warning: max_pressure controlled NO SIGNAL" in done.stdout
    assert analysis.load_runs(tmp_path / "out")["status"][0] == "no signal controlled"


@pytest.mark.parametrize("controller", ["webster", "actuated", "delay_based"])
def test_a_turn_that_stays_green_in_the_next_phase_does_not_stop(run, tmp_path, controller):
    odd_networks.cross(tmp_path)
    steps = [
        (10, "GGGrrrrrrrrr"),
        (3, "GGyrrrrrrrrr"),
        (20, MAIN),
        (3, "yyyrrryyyrrr"),
        (20, SIDE),
        (3, "rrryyyrrryyy"),
    ]
    demand = flows([("nc", "ce"), ("sc", "cn"), ("wc", "ce")], period=7)
    config = odd_networks.scenario(tmp_path, demand, additional=odd_networks.program(*steps))
    result = run(
        "network=sumocfg", f"network.path={config}", f"controller={controller}", "signals.all_red=2"
    )
    reds_s = [
        end - start
        for colour, start, end in colour_runs(timelines(result)["c"], 2)[1:]
        if colour == "r"
    ]
    assert len(reds_s) > 1 and min(reds_s) >= 2 + 5 + 3 + 2
