"""No file that a user takes away holds an unsafe phase, and given programs are audited."""

from types import SimpleNamespace
from xml.etree import ElementTree

import odd_networks
import pytest
from audit import assert_rules_hold, signal_tables

from analysis import analyse
from experiments.commands import cli
from experiments.simulation.export import export_run
from networks.sumo_files import sumo_tools

# The far turns have no arrow in these plans, so they never get a priority green.
SCENE = ["network.rows=1", "network.columns=2", "experiment=street_rules"]
RECORDER = '<additional><timedEvent type="SaveTLSSwitchStates" dest="signals.xml.gz"/></additional>'


def assert_no_unsafe_phase(file, run):
    foes, _ = signal_tables(run)
    programs = list(ElementTree.parse(file).iter("tlLogic"))
    assert programs
    for program in programs:
        for state in (phase.get("state") for phase in program.iter("phase")):
            assert not [(a, b) for a, b in foes[program.get("id")] if state[a] == state[b] == "G"]


@pytest.mark.parametrize("periods", [[], ["--periods", "3"]])
def test_a_plan_is_safe_in_plain_sumo_from_any_begin_time(run, tmp_path, periods):
    demand = ["sim.end=1800", "network.profile=[[0,0.4],[600,2],[1200,1]]"]
    words = ["plan", "network=grid", *SCENE, *demand, *periods, "--json", "--out", str(tmp_path)]
    assert cli.main(words) == 0
    plan = tmp_path / "plan.add.xml"
    assert ("<WAUT" in plan.read_text()) == bool(periods)
    given = run(
        *SCENE,
        "network.flow_vph=50",
        "sim.end=1800",
        "controller=existing",
        f"signals.programs={plan}",
    )
    assert given.metrics["rule_breaches"] == 0
    assert_no_unsafe_phase(plan, given)
    (tmp_path / "record.xml").write_text(RECORDER)
    network = (given.folder / "network.net.xml.gz").read_bytes()
    (tmp_path / "network.net.xml.gz").write_bytes(network)
    for begin_s in (1, 13, 29, 47, 333, 599, 601, 612, 633, 1207):
        options = ["-n", "network.net.xml.gz", "-a", "plan.add.xml,record.xml"]
        sumo_tools.run("sumo", [*options, "-b", begin_s, "-e", 1500], tmp_path)
        assert assert_rules_hold(SimpleNamespace(folder=tmp_path), 3, 2, 5) > 10


@pytest.mark.parametrize("controller", ["webster", "sotl"])
def test_a_run_folder_and_its_export_hold_no_unsafe_phase(run, tmp_path, controller):
    result = run(*SCENE, f"controller={controller}", "sim.end=60", "sim.drain=true")
    config = export_run(result, tmp_path / "exported")
    for file in tmp_path.rglob("programs.add.xml"):
        assert_no_unsafe_phase(file, result)
    sumo_tools.run("sumo", ["-c", config, "--tripinfo-output", "trips.xml"], tmp_path)
    trips = ElementTree.parse(tmp_path / "trips.xml").iter("tripinfo")
    assert sum(float(trip.get("duration")) for trip in trips) == result.trips()["duration_s"].sum()


@pytest.mark.parametrize(
    ("steps", "breach"),
    [
        ([(30, "GGGGGGGGGGGG")], "conflicting_green"),
        ([(30, "GGgrrrGGgrrr"), (30, "rrrGGgrrrGGg")], "short_amber"),
        (
            [(170, "GGgrrrGGgrrr"), (3, "yyyrrryyyrrr"), (9, "rrrGGgrrrGGg"), (3, "rrryyyrrryyy")],
            "long_red",
        ),
    ],
)
def test_given_programs_are_audited(run, tmp_path, steps, breach):
    odd_networks.cross(tmp_path)
    config = odd_networks.scenario(tmp_path, odd_networks.flows(odd_networks.CROSS_CARS))
    given = tmp_path / "given.xml"
    given.write_text(f"<additional>{odd_networks.program(*steps)}</additional>")
    words = ["network=sumocfg", f"network.path={config}", "controller=existing", "sim.end=190"]
    words.append(f"signals.programs={given}")
    assert run(*words).metrics["signal_audit"][breach] > 0
    if breach == "long_red":
        assert run(*words, "signals.max_red=180").metrics["rule_breaches"] == 0


def test_the_audit_sees_people_who_wait_too_long(run):
    words = ["network=junction", "network.flow_vph=0", "network.pedestrians_ph=200", "sim.end=420"]
    result = run(*words, "network.arm_length_m=40", "controller=stubborn", "signals.max_red=200")
    assert result.metrics["rule_breaches"] == 0
    rules = result.folder / "rules.json"
    rules.write_text(rules.read_text().replace('"max_red_s": 200', '"max_red_s": 100'))
    assert analyse(result)[0]["signal_audit"]["long_red"] > 0
