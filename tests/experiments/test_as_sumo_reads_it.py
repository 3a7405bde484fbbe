"""Scenarios drawn from SUMO's features, against plain `sumo` and what it reports as active."""

import random
from xml.etree import ElementTree

import odd_networks
import pytest
from audit import records
from odd_networks import CROSS_CARS, flows

from experiments.simulation import backend
from networks.sumo_files import sumo_tools
from networks.sumocfg import SumoConfig

STATES = ["GGgrrrGGgrrr", "yyyrrryyyrrr", "rrrGGgrrrGGg", "rrryyyrrryyy"]
TAXI = '<vehicle id="taxi" depart="triggered"><route edges="nc cs"/></vehicle>'
RIDER = '<person id="p" depart="120"><ride from="nc" to="cs" lines="taxi"/></person>'


def draw(rng, home):
    """Writes a scenario into `home`, and returns its options."""
    (home / "parts").mkdir()
    odd_networks.cross(home)

    def maybe_included(text, name):
        if rng.random() < 0.5:
            return text
        (home / "parts" / name).write_text(f"<additional>{text}</additional>")
        return f'<include href="parts/{name}"/>'

    def program(name):
        durations = [rng.randint(10, 30), 4, rng.randint(10, 30), 4]
        phases = "".join(
            f'<phase duration="{d}" state="{s}"/>' for d, s in zip(durations, STATES, strict=True)
        )
        offset = rng.choice(["0", "begin", "13", "-7", "0:00:21"])
        logic = (
            f'<tlLogic id="c" type="static" programID="{name}" offset="{offset}">{phases}</tlLogic>'
        )
        return maybe_included(logic, f"{name}.xml")

    additional = program("a") + program("shingo") * rng.randint(0, 1)
    if rng.random() < 0.3:
        switch = f'<wautSwitch time="{rng.choice([20, 100])}" to="a"/>'
        additional += f'<WAUT id="w" refTime="0" startProg="0">{switch}</WAUT>'
        additional += '<wautJunction wautID="w" junctionID="c"/>'
    routes = maybe_included(flows(CROSS_CARS[:2]), "cars.xml")
    more = flows(CROSS_CARS[2:], name="more")
    routes, additional = rng.choice([(routes + more, additional), (routes, additional + more)])
    has_state = rng.random() < 0.3
    routes = routes if has_state else rng.choice([routes, TAXI + routes + RIDER])
    (home / "r.xml").write_text(f"<routes>{routes}</routes>")
    (home / "a.xml").write_text(f"<additional>{additional}</additional>")
    options = {
        rng.choice(["n", "net", "net-file"]): "net.net.xml",
        rng.choice(["r", "routes", "route-files"]): "r.xml",
        rng.choice(["a", "additional", "additional-files"]): "a.xml",
        rng.choice(["e", "end"]): rng.choice(["180", "0:03:00"]),
        "step-length": rng.choice(["1", "0.5"]),
    }
    if has_state:
        saving = ["--save-state.times", "60", "--save-state.files", "state.xml"]
        sumo_tools.run("sumo", ["-c", write(home, options), *saving], home)
        options["load-state"] = "state.xml"
    elif rng.random() < 0.6:
        options[rng.choice(["b", "begin"])] = "34"
    return options


def write(home, options):
    items = "".join(f'<{key} value="{value}"/>' for key, value in options.items())
    (home / "s.sumocfg").write_text(f"<configuration><input>{items}</input></configuration>")
    return home / "s.sumocfg"


@pytest.mark.parametrize("seed", range(16))
def test_a_scenario_is_read_as_sumo_reads_it(run, tmp_path, seed):
    rng = random.Random(seed)
    (home := tmp_path / "plain").mkdir()
    config = write(home, draw(rng, home))
    words = ["-c", str(config), "--seed", "1", "--time-to-teleport", "-1"]
    sumo_tools.run(
        "sumo", [*words, "--tripinfo", "t.xml", "--tripinfo-output.write-unfinished"], home
    )
    expected = [trip.attrib for trip in ElementTree.parse(home / "t.xml").iter("tripinfo")]

    scenario = SumoConfig(config).load()
    model = scenario.roads.programs["c"]
    with backend.running(words, False, False, tmp_path / "log") as sumo:
        lights = sumo.trafficlight
        assert (sumo.simulation.getTime(), lights.getProgram("c")) == (scenario.begin_s, model.name)
        logic = next(x for x in lights.getAllProgramLogics("c") if x.programID == model.name)
        assert [(p.state, p.duration) for p in logic.phases] == [
            (s.state, s.duration_s) for s in model.steps
        ]
        for _ in range(0 if scenario.roads.timetabled else 60):
            now_s = sumo.simulation.getTime()
            sumo.simulationStep()
            ((start_s, length_s),) = model.greens(1)
            is_green = (now_s - start_s) % model.cycle_s < length_s
            assert is_green == (lights.getRedYellowGreenState("c")[1] == "G")

    home = home.rename(tmp_path / rng.choice(["a,b", "100%25 私", "c:d", "TIME", "x&y 'z'"]))
    where = {"network": "sumocfg", "network.path": home / "s.sumocfg"}
    trips = records(run(where, "controller=existing"), "tripinfo.xml.gz", "tripinfo")
    assert len(expected) > 20
    assert [{**t, "devices": ""} for t in trips if t["depart"] != "-1"] == [
        {**t, "devices": ""} for t in expected
    ]
    planned = run(where, f"controller={rng.choice(['webster', 'greedy'])}")
    assert planned.record["taken_over_signals"] == ["c"] and not planned.metrics["rule_breaches"]
    shown = {item["programID"] for item in records(planned, "signals.xml.gz", "tlsState")}
    assert len(shown) == 1 and shown.isdisjoint(scenario.roads.program_names)


def test_a_planner_sees_demand_wherever_it_is_defined(run, tmp_path):
    odd_networks.cross(tmp_path)
    demand = flows(CROSS_CARS[:1], period=4) + flows(CROSS_CARS[2:3], period=40, name="few")
    plans = []
    for routes, additional in ((demand, None), ("", demand)):
        config = odd_networks.scenario(tmp_path, routes, '<end value="200"/>', additional)
        result = run("network=sumocfg", f"network.path={config}", "controller=webster")
        plans.append((result.folder / "programs.add.xml").read_text())
    assert plans[0] == plans[1] and 'duration="5" state="GG' in plans[0]


def test_outputs_of_one_name_stay_apart_from_each_other_and_from_ours(run, tmp_path):
    odd_networks.cross(tmp_path)
    loops = "".join(
        f'<inductionLoop id="d{i}" lane="wc_0" pos="20" period="60" file="{name}"/>'
        for i, name in enumerate(["north/det.xml", "east/det.xml", "statistics.xml"])
    )
    config = odd_networks.scenario(tmp_path, flows(CROSS_CARS), additional=loops)
    folder = run("network=sumocfg", f"network.path={config}").folder
    for i, name in enumerate(["north_det.xml", "east_det.xml", "own_statistics.xml"]):
        assert {x.get("id") for x in ElementTree.parse(folder / name).iter("interval")} == {f"d{i}"}


def test_lights_that_a_scenario_switches_off_come_on_for_a_controller(run, tmp_path):
    odd_networks.cross(tmp_path)
    config = odd_networks.scenario(tmp_path, flows(CROSS_CARS), '<tls.all-off value="true"/>')
    for controller, letter in (("existing", "o"), ("webster", "y")):
        result = run("network=sumocfg", f"network.path={config}", f"controller={controller}")
        assert any(letter in x["state"] for x in records(result, "signals.xml.gz", "tlsState"))
        assert "tls.all-off" in result.record["notices"][0]
