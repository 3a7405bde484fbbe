"""Lock-ups whose time, place and kind are known; `sim.unblock_s`; and the trace."""

import json

import pytest
from audit import timelines

from analysis import outputs
from analysis.explanation import explain
from controllers import Controller
from experiments import run as run_with
from experiments.config.composition import Composer
from experiments.config.spec import make_spec

TURNERS = (
    "network=junction network.flow_vph=900 network.arm_length_m=100 network.far_turn_share=0.5 "
    "controller=greedy signals.all_red=0 signals.max_hold=0 network.duration_s=1500 sim.end=500"
)


def on(tmp_path, words, demand):
    """A generated network with demand of the test's own."""
    composer = Composer()
    net_file = make_spec(composer.resolve(composer.compose(words.split()))).network.net_file()
    (tmp_path / "own.rou.xml").write_text(f"<routes>{demand}</routes>")
    return "network=net", f"network.path={net_file}", f"network.routes={tmp_path}/own.rou.xml"


@pytest.fixture
def swapped(tmp_path):
    """At 40 s, two cars stand side by side at the line, and each needs the other's lane."""
    cars = "".join(
        f'<vehicle id="{name}" depart="40" departLane="{lane}" departPos="-1" departSpeed="0" '
        f'insertionChecks="none"><route edges="A_J {to}"/></vehicle>'
        for name, lane, to in (("kerb", 0, "J_D"), ("centre", 1, "J_C"))
    )
    return on(tmp_path, "network=junction", cars)


def test_two_cars_in_each_others_lanes(run, swapped):
    (lockup,) = explain(run(*swapped, "controller=existing", "sim.end=400"))["lockups"]
    assert (lockup["kind"], lockup["junction"], lockup["signals"]) == ("wrong_lane", "J", ["J"])
    assert lockup["start_s"] == pytest.approx(40, abs=3) and lockup["end_s"] is None
    assert {member["id"] for member in lockup["vehicles"]} == {"kerb", "centre"}


def test_unblocking_frees_them_but_only_on_green(run, swapped, tmp_path):
    freed = run(*swapped, "controller=existing", "sim.end=400", "sim.unblock_s=30")
    assert freed.metrics["arrived"] == 2 and not explain(freed)["lockups"]
    assert freed.metrics["unblocked"] == freed.metrics["unblocked_in_wrong_lanes"] == 1
    for journey in outputs.read_journeys(freed.folder / "routes.xml.gz"):
        link = freed.roads.between(*journey.edges)[0].link
        shown = [state for time_s, state in timelines(freed)["J"] if time_s <= journey.exits_s[0]]
        assert shown[-1][link] in "Ggy"
    (tmp_path / "red.xml").write_text(
        '<additional><tlLogic id="J" type="static" programID="r">'
        f'<phase duration="999" state="{"r" * 12}"/></tlLogic></additional>'
    )
    red = ["controller=existing", f"signals.programs={tmp_path}/red.xml"]
    assert run(*swapped, *red, "sim.end=400", "sim.unblock_s=30").metrics["arrived"] == 0


def test_unblocking_leaves_a_starved_road_its_whole_delay(run):
    words = ["network=grid", "network.rows=1", "network.columns=1", "network.turn_share=0"]
    words += ["controller=stubborn", "sim.end=400"]
    plain, unblocked = run(*words), run(*words, "sim.unblock_s=10")
    assert unblocked.metrics["delay_s"] == plain.metrics["delay_s"] > 25
    found = explain(plain)
    assert not found["lockups"] and found["overruled"]["max_red"]["x1y1"] > 0
    greens = {
        c.source.edge
        for c in plain.roads.connections
        if timelines(plain)["x1y1"][0][1][c.link] != "r"
    }
    assert found["approaches"][0]["road"] not in greens


def test_turners_inside_a_junction(run, shingo):
    locked = run(*TURNERS.split())
    found = json.loads(shingo("explain", locked.folder, "--json").stdout)
    (lockup,) = found["lockups"]
    assert (lockup["kind"], lockup["junction"]) == ("junction", "J") and len(lockup["vehicles"]) > 1
    last_arrival_s = locked.trips()["arrival_s"].max()
    assert lockup["start_s"] - 10 < last_arrival_s and locked.metrics["gridlock"]
    assert found["outside"]["share"] > 0.3 and found["blocked_green"]
    assert not run(*TURNERS.split(), "sim.unblock_s=30").metrics["gridlock"]


def test_queues_around_a_block(run, shingo, tmp_path):
    ring = ["x1y1_x2y1", "x2y1_x2y2", "x2y2_x1y2", "x1y2_x1y1"]
    flows = "".join(
        f'<flow id="f{k}" begin="100" end="300" period="2" departPos="free">'
        f'<route edges="{" ".join((ring[k:] + ring[:k]) * 9)}"/></flow>'
        for k in range(4)
    )
    grid = on(tmp_path, "network=grid network.rows=2 network.columns=2 network.spacing_m=60", flows)
    locked = run(*grid, "controller=existing", "sim.end=600")
    (lockup,) = explain(locked)["lockups"]
    assert lockup["kind"] == "block" and 100 < lockup["start_s"] < 250
    assert {member["lane"][:-2] for member in lockup["vehicles"]} >= set(ring)
    text = shingo("explain", locked.folder, "--replay").stdout
    assert "around a block" in text and f"replay.html#t={lockup['start_s'] - 20:g}&x=" in text


class Impatient(Controller):
    """Asks for another phase every second."""

    def decide(self, observation):
        self.shown = str(observation)
        observation.note(second=observation.time_s, rule="mine")
        return observation.signal.phases[int(observation.time_s) // 2 % 2 * 2]


def test_the_trace_holds_each_decision_and_changes_nothing(tmp_path, shingo):
    words, controller = ["network=junction", "sim.end=90"], Impatient()
    plain = run_with(*words, controller=controller, out=tmp_path / "plain")
    traced = run_with(*words, "sim.trace=true", controller=controller, out=tmp_path / "traced")
    assert plain.metrics == traced.metrics
    decisions = traced.decisions()
    assert decisions["second"].tolist() == decisions["time_s"].tolist() == list(range(90))
    assert {"min_green", "clearance"} <= set(decisions["rule"]) and "note_rule" in decisions
    for row in decisions.itertuples():
        state = [state for time_s, state in timelines(traced)["J"] if time_s <= row.time_s][-1]
        assert row.green == [link for link, letter in enumerate(state) if letter in "Gg"]
    lines = controller.shown.splitlines()
    assert lines[0].startswith("Signal J at 89 s") and len(lines) == 14
    shingo("explain", "traced", "--signal", "J", "--at", "50")
    assert (tmp_path / "traced/timeline.png").exists()
    assert "0 to 90 s" in shingo("explain", "traced", "--at", "500", ok=False).stderr


def test_a_car_that_holds_back_beside_one_in_the_wrong_lane(run, tmp_path):
    types = '<vType id="astray"/><vType id="polite" maxSpeed="0.0001"/>'
    cars = "".join(
        f'<vehicle id="{name}" type="{name}" depart="40" departLane="{lane}" departPos="-{short_m}"'
        ' departSpeed="0" insertionChecks="none"><route edges="A_J J_D"/></vehicle>'
        for name, lane, short_m in (("astray", 0, 0.001), ("polite", 1, 4))
    )
    words = on(tmp_path, "network=junction", types + cars)
    (lockup,) = explain(run(*words, "controller=existing", "sim.end=400"))["lockups"]
    assert lockup["kind"] == "wrong_lane"
    assert {member["id"] for member in lockup["vehicles"]} == {"astray", "polite"}
