import itertools

import odd_networks
import pytest
from audit import assert_rules_hold, colour_runs, records, timelines

from controllers.interface.settings import Rules
from controllers.lights.red_guard import RedGuard
from networks import ShingoError, survey_signals

RULES = ["signals.yellow=4", "signals.all_red=2", "signals.min_green=6"]
JUNCTIONS = {
    "arrows": "network=junction network.heads=arrows network.lanes=3 signals.permissive=geometry",
    "walkers": "network=junction network.pedestrians_ph=200",
    "three arms": "network=junction network.arms=3 network.left_hand=false network.heads=ball",
    "grid": "network=grid network.rows=2 network.columns=2 network.lanes=2",
    "half steps": "network=junction sim.step=0.5",
}


@pytest.mark.parametrize("network", JUNCTIONS)
@pytest.mark.parametrize("change", [0.1, 1.0])
def test_random_requests_cannot_break_the_rules(run, network, change):
    chaos = ["controller=chaos", f"controller.change={change}", "sim.check_junctions=true"]
    result = run(*JUNCTIONS[network].split(), *chaos, *RULES, "sim.end=600")
    assert assert_rules_hold(result, 4, 2, 6) > 30


@pytest.mark.parametrize(
    "build", [odd_networks.joined, odd_networks.shared_indices, odd_networks.scramble]
)
def test_random_requests_on_a_users_network(run, tmp_path, build):
    scenario = ["network=sumocfg", f"network.path={build(tmp_path)}"]
    result = run(*scenario, "controller=chaos", *RULES, "sim.end=400")
    assert assert_rules_hold(result, 4, 2, 6) > 30


def test_random_requests_in_a_city(run, city):
    result = run(*city("ingolstadt7"), "controller=chaos", *RULES, "sim.end=58000")
    assert assert_rules_hold(result, 4, 2, 6) > 300


def test_the_audit_notices_a_broken_rule(run):
    result = run("network=junction", "controller=chaos", "signals.yellow=2", "sim.end=200")
    for stricter in [(3, 2, 5), (2, 3, 5), (2, 2, 6)]:
        with pytest.raises(AssertionError):
            assert_rules_hold(result, *stricter)


def test_crossing_streams_are_never_green_together(run):
    result = run(*JUNCTIONS["arrows"].split(), "controller=chaos", "sim.end=600")
    straight = {
        c.source.edge[0]: c.link for c in result.roads.connections if c.signal_id and c.turn == "s"
    }
    for _, state in timelines(result)["J"]:
        open_arms = {arm for arm, link in straight.items() if state[link] != "r"}
        assert open_arms <= {"A", "C"} or open_arms <= {"B", "D"}


@pytest.mark.parametrize("controller", ["webster", "actuated"])
def test_planned_programs_obey_the_rules_too(run, controller):
    result = run("network=junction", f"controller={controller}", *RULES, "sim.end=600")
    assert assert_rules_hold(result, 4, 2, 6) > 30


@pytest.mark.parametrize("mode", ["camera", "connected"])
@pytest.mark.parametrize("controller", ["stubborn", "chaos"])
def test_nobody_waits_longer_than_maximum_red(run, mode, controller):
    busy = ["network=junction", "network.flow_vph=700", "network.far_turn_share=0.3"]
    result = run(
        *busy,
        f"controller={controller}",
        f"sensing.mode={mode}",
        "signals.max_red=45",
        "sim.end=900",
        "sim.trajectories=true",
    )
    link_of = {c.source.id: c.link for c in result.roads.connections if c.signal_id}
    reds = {lane: colour_runs(timelines(result)["J"], link) for lane, link in link_of.items()}
    longest_s = 0
    for lane in ("B_J_1", "D_J_1", "A_J_1"):
        halts_s = halted_times(result, lane)
        for (colour, start, _), (_, green_s, _) in itertools.pairwise(
            reds[lane][1:] if controller == "chaos" else reds[lane]
        ):
            waiting = [t for t in halts_s if start <= t < green_s]
            if colour == "r" and waiting:
                longest_s = max(longest_s, green_s - waiting[0])
    assert 20 < longest_s <= 45


def halted_times(result, lane):
    """When a vehicle stood at the stop line of a lane, from SUMO's trajectories."""
    from networks.sumo_files.xml_files import children

    line_m = result.roads.lanes[lane].length_m
    return [
        float(step.get("time"))
        for step in children(result.folder / "trajectories.xml.gz")
        if any(
            v.get("lane") == lane
            and float(v.get("speed")) < 0.1
            and float(v.get("pos")) > line_m - 5
            for v in step
        )
    ]


def test_pedestrians_get_green_from_a_controller_that_ignores_them(run):
    result = run(
        "network=junction",
        "network.pedestrians_ph=60",
        "network.flow_vph=0",
        "controller=stubborn",
        "signals.max_red=60",
        "network.duration_s=300",
    )
    walks = records(result, "tripinfo.xml.gz", "walk")
    assert len(walks) == result.metrics["pedestrians"] > 10
    assert 20 < max(float(walk["waitingTime"]) for walk in walks) <= 62


def test_pedestrians_get_time_to_clear_the_crossing(run):
    result = run(
        *JUNCTIONS["walkers"].split(), "controller=greedy", "signals.all_red=0", "sim.end=600"
    )
    signal, timeline = survey_signals(result.roads).controlled["J"], timelines(result)["J"]
    gaps_s = [
        start - end
        for crossing in signal.movements
        if crossing.is_crossing
        for colour, _, end in colour_runs(timeline, crossing.index)
        for foe in crossing.conflicts
        for other, start, _ in colour_runs(timeline, foe)
        if colour == other == "G" and start >= end
    ]
    assert min(gaps_s) >= 4 * 3.2 / 1.2


def test_a_maximum_red_that_cannot_be_kept_is_refused(run):
    with pytest.raises(ShingoError, match=r"signals.max_red: signal J needs at least 15 s"):
        run("network=junction", "signals.max_red=10", "sim.end=10")


def test_the_red_guard_leaves_time_for_everyone_who_waits(run):
    words = [*JUNCTIONS["arrows"].split(), "controller=existing", "sim.end=1"]
    signal = survey_signals(run(*words).roads, "geometry", 3, 2).controlled["J"]
    rules = Rules(3, 2, 5, 120, 0, 0, "geometry", None)
    first = next(m for m in signal.movements if m.conflicts)
    second = min(first.conflicts)

    def forced_at_s(waiting, halts_until_s=200):
        guard = RedGuard(signal, rules, 1)
        bits = sum(1 << i for i in waiting)
        halted = [bits if now_s < halts_until_s else 0 for now_s in range(200)]
        return next(t for t in range(200) if guard.forced(t, frozenset(), halted[t], bits))

    turn_s = 5 + 3 + 3 + 2  # minimum green, amber, minimum red, and two decisions
    assert forced_at_s([first.index]) == 120 - turn_s
    assert forced_at_s([first.index, second]) == 120 - 2 * turn_s
    # Creeping forward does not restart a wait.
    assert forced_at_s([first.index], halts_until_s=10) == 120 - turn_s
