import odd_networks
import pytest
from audit import assert_rules_hold, records, timelines

from networks import read_roads, survey_signals

# The two of a pair share most of their handling of networks, so they take turns.
PAIRS = [("existing", "existing"), ("lookahead", "lookahead"), ("webster", "delay_based")]
PAIRS += [("clayton", "maxband"), ("impulse", "wasted_green"), ("actuated", "surtrac")]
PAIRS += [("max_pressure", "advanced_pressure"), ("sotl", "cyclic_pressure"), ("greedy", "greedy")]
LEFT_ALONE = {"rail_crossing": {"e", "k"}}


@pytest.mark.parametrize("build", odd_networks.ALL, ids=lambda build: build.__name__)
def test_every_controller_serves_everyone(run, tmp_path, build):
    config = build(tmp_path)
    left_alone = LEFT_ALONE.get(build.__name__, set())
    counts, number = set(), odd_networks.ALL.index(build)
    for controller in [pair[number % 2] for pair in (PAIRS if number < 2 else PAIRS[:-1])]:
        rules = "experiment=street_rules" if number // 2 % 2 else "signals.yellow=3"
        result = run("network=sumocfg", f"network.path={config}", f"controller={controller}", rules)
        metrics = result.metrics
        assert metrics["arrived"] == metrics["vehicles"], controller
        assert not (metrics["gridlock"] or metrics["collisions"] or metrics["teleports"]), (
            controller
        )
        assert all(float(w["arrival"]) > 0 for w in records(result, "tripinfo.xml.gz", "walk"))
        assert {n.split()[1] for n in result.record["notices"] if "left as" in n} == left_alone
        assert not metrics["rule_breaches"], controller
        if controller != "existing":
            assert_rules_hold(result, 3, 0, 5, skip=left_alone)
        counts.add((metrics["vehicles"], metrics["pedestrians"]))
    assert len(counts) == 1
    assert (counts.pop()[0] > 0) == (build is not odd_networks.no_vehicles)


def test_the_last_program_loaded_gives_phases_amber_and_all_red(tmp_path):
    odd_networks.unused_indices_and_odd_letters(tmp_path)
    roads = read_roads(tmp_path / "net.net.xml", [tmp_path / "more.add.xml"])
    signal = survey_signals(roads).controlled["c"]
    assert signal.program.name == "b"
    assert signal.phases == ({0, 1, 2, 6, 7, 8}, {3, 4, 5, 9, 10, 11})
    assert {(m.amber_s, m.clearance_s) for m in signal.movements} == {(4, 4)}
    assert [m.index for m in signal.movements if m.red_letter == "s"] == [0, 3, 6, 9]
    assert [m.index for m in signal.movements if not m.connections] == [12, 13]


def test_one_signal_can_span_junctions(tmp_path):
    odd_networks.joined(tmp_path)
    roads = read_roads(tmp_path / "net.net.xml")
    for signal in survey_signals(roads).controlled.values():
        junction = [roads.edges[m.connections[0].source.edge].end for m in signal.movements]
        assert len(set(junction)) == 2
        assert all(junction[i] == junction[m.index] for m in signal.movements for i in m.foes)


def test_conflicting_priority_greens_of_a_program_are_not_repeated(run, tmp_path):
    odd_networks.cross(tmp_path)
    steps = [(20, "GGGrrrGGGrrr"), (3, "yyyrrryyyrrr"), (20, "rrrGGGrrrGGG"), (3, "rrryyyrrryyy")]
    program = odd_networks.program(*steps)
    config = odd_networks.scenario(
        tmp_path, odd_networks.flows(odd_networks.CROSS_CARS), additional=program
    )
    result = run("network=sumocfg", f"network.path={config}", "controller=greedy")
    assert "GGgrrrGGgrrr" in {state for _, state in timelines(result)["c"]}
    assert_rules_hold(result, 3, 0, 5)


def test_the_users_outputs_go_to_the_run_folder_and_nothing_to_theirs(run, tmp_path):
    home = tmp_path / "私の 街"
    home.mkdir()
    odd_networks.cross(home)
    loop = '<inductionLoop id="d" lane="wc_0" pos="20" period="60" file="loop.xml"/>'
    options = '<queue-output value="queues.xml"/><tripinfo-output value="t.xml"/>'
    options += '<log value="my.log"/>'
    options += (
        '<output-prefix value="my_"/><human-readable-time value="true"/><random value="true"/>'
    )
    options += '<max-depart-delay value="0"/><begin value="50"/><end value="150"/>'
    options += '<output-suffix value="_x"/>'
    config = odd_networks.scenario(
        home, odd_networks.flows(odd_networks.CROSS_CARS, period=1), options, loop
    )
    before = sorted(home.iterdir())
    result = run("network=sumocfg", f"network.path={config}", "controller=webster")
    assert sorted(home.iterdir()) == before
    assert (result.folder / "loop.xml").exists() and (result.folder / "queues.xml").exists()
    assert (result.record["begin_s"], result.record["end_s"]) == (50, 150)
    assert result.metrics["vehicles"] == 400 and result.metrics["not_inserted"] > 100
    assert set(result.record["input_hashes"]) == {
        str(home / n) for n in ("city.sumocfg", "net.net.xml", "demand.rou.xml", "more.add.xml")
    }


def test_teleporting_is_on_only_if_the_scenario_says_so(run, tmp_path):
    odd_networks.cross(tmp_path)
    demand = odd_networks.flows(odd_networks.CROSS_CARS)
    config = odd_networks.scenario(tmp_path, demand, '<time-to-teleport value="10"/>')
    scenario = ["network=sumocfg", f"network.path={config}", "controller=existing"]
    assert run(*scenario).metrics["teleports"] > 0
    assert run(*scenario, "experiment=benchmark_rules").metrics["teleports"] == 0


@pytest.mark.parametrize("name", ["cologne3", "ingolstadt21"])
def test_phases_of_a_city_are_those_of_its_programs(city, name):
    from pathlib import Path

    path = Path(city(name)[1].partition("=")[2]).with_suffix(".net.xml")
    survey = survey_signals(read_roads(path))
    assert not survey.left_alone
    for signal in survey.controlled.values():
        shown = {step.showing("Gg") for step in signal.program.steps}
        assert all(any(phase <= green for green in shown) for phase in signal.phases)
        assert all(signal.compatible(phase) == phase for phase in signal.phases)
        assert frozenset().union(*signal.phases) == {
            m.index for m in signal.movements if m.connections
        }
