"""Every vehicle and person counts, or the run fails."""

import gzip
import math
import re
from dataclasses import replace

import odd_networks
import pytest
from odd_networks import CROSS_CARS, CROSS_NODES, flows, scenario, two_way

import analysis
from networks import ShingoError
from networks.sumo_files.programs import Program, Step, write_programs

END = '<end value="200"/>'
CARS = 4 * 15
TOO_FAST_TO_STOP = '<vType id="t" speedDev="0"/>'
TOO_FAST_TO_STOP += flows([("nc", "cs"), ("wc", "ce")], 'type="t" departSpeed="13"')


@pytest.fixture
def own(run, tmp_path):
    """Run a scenario on a plain cross."""
    odd_networks.cross(tmp_path)

    def call(routes, options="", *words, additional=None):
        config = scenario(tmp_path, routes, END + options, additional)
        return run("network=sumocfg", f"network.path={config}", "controller=existing", *words)

    return call


@pytest.mark.parametrize("controller", ["greedy", "stubborn", "webster"])
def test_no_controller_makes_sumo_discard_a_vehicle(run, tmp_path, controller):
    arms = two_way(("w", "c"), ("e", "c"), ("n", "c"), ("s", "c"))
    odd_networks.convert(tmp_path, CROSS_NODES.replace("150", "25"), arms)
    config = scenario(tmp_path, TOO_FAST_TO_STOP)
    result = run("network=sumocfg", f"network.path={config}", f"controller={controller}")
    assert result.metrics["arrived"] == result.metrics["vehicles"] == 30


def test_a_promised_green_saves_vehicles_and_changes_no_light(run, tmp_path):
    arms = two_way(("w", "c"), ("e", "c"), ("n", "c"), ("s", "c"))
    odd_networks.convert(tmp_path, CROSS_NODES.replace("150", "25"), arms)
    config = scenario(tmp_path, TOO_FAST_TO_STOP, '<begin value="7"/>', " ")
    plan = Program("c", (Step("gggrrrgggrrr", 20), Step("rrrgggrrrggg", 30)), offset_s=11)
    words = ["network=sumocfg", f"network.path={config}", "controller=existing", "sim.end=200"]
    write_programs(tmp_path / "more.add.xml", [plan])
    with pytest.raises(ShingoError, match=r"left out part of the scenario.*never switches to 'G'"):
        run(*words)
    given = write_programs(tmp_path / "given.add.xml", [replace(plan, name="given")])
    result = run(*words, f"signals.programs={given}")
    changes = analysis.outputs.read_timelines(result.folder / "signals.xml.gz")["c"]
    assert result.metrics["vehicles"] == 28 and [t for t, _ in changes[:4]] == [7, 11, 31, 61]


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("", '<device.tripinfo.explicit value="car0.0"/><device.vehroute.probability value="0"/>'),
        ("", '<device.tripinfo.deterministic value="x"/><device.tripinfo.probability value=".5"/>'),
        ("", '<tripinfo value="a.csv"/><output.format value="csv"/><precision value="0"/>'),
        ("", '<personinfo value="p.xml"/><vehroutes value="NUL"/><no-warnings value="true"/>'),
        ('<param key="has.tripinfo.device" value="false"/>', ""),
        ('<param key="device.vehroute.probability" value="0"/>', ""),
    ],
)
def test_nothing_switches_recording_off(own, kind, options):
    demand = '<vType id="t">{}</vType>' + flows(CROSS_CARS, 'type="t"')
    plain = own(demand.format("")).metrics
    assert plain["vehicles"] == CARS and own(demand.format(kind), options).metrics == plain


def test_the_ledger_notices_a_missing_record(own):
    result = own(flows(CROSS_CARS))
    assert sum(result.metrics["ledger"].values()) == CARS
    file = result.folder / "tripinfo.xml.gz"
    text = re.sub(rb"<tripinfo .*?/>", b"", gzip.decompress(file.read_bytes()), count=1)
    file.write_bytes(gzip.compress(text))
    with pytest.raises(ShingoError, match=f"hold {CARS - 1} vehicles that entered.* counts {CARS}"):
        analysis.analyse(result)


def test_the_ledger_notices_a_vehicle_that_is_not_driving(own):
    result = own(flows(CROSS_CARS))
    file = result.folder / "statistics.xml"
    file.write_text(re.sub(r'running="\d+"', 'running="99"', file.read_text(), count=1))
    with pytest.raises(ShingoError, match=r"vehicles still driving.* counts 99"):
        analysis.analyse(result)


def test_demand_out_of_order_runs_as_if_it_were_sorted(own, tmp_path):
    late = "".join(f'<trip id="t{s}" depart="{s}" from="wc" to="ce"/>' for s in (150, 900))
    in_order = own(flows(CROSS_CARS) + late)
    assert in_order.metrics["vehicles"] == CARS + 1 and not in_order.record["notices"]
    (tmp_path / "late.xml").write_text(f"<routes>{late}</routes>")
    for first in (late, '<include href="late.xml"/>'):
        result = own(first + flows(CROSS_CARS))
        assert result.metrics == in_order.metrics
        assert "flow car0 stands after a later departure" in result.record["notices"][0]


@pytest.mark.parametrize(
    "rate",
    [
        'end="900" period="7"',
        'end="900" number="131"',
        'number="90" vehsPerHour="700"',
        'number="9" period="7"',
        'end="900" period="exp(0.1)"',
        'number="90" period="exp(0.1)"',
        'number="90" probability="0.1"',
        'number="5" probability="0.1"',
        'period="9"',
        'number="30"',
    ],
)
def test_draining_finishes_the_same_trips_and_adds_none(own, rate):
    demand = '<vType id="DEFAULT_VEHTYPE" speedDev="0"/>'
    demand += f'<flow id="f" begin="3" from="wc" to="ce" {rate}/>'
    demand += (
        '<interval begin="50" end="700"><flow id="g" from="nc" to="cs" period="11"/></interval>'
    )
    demand += '<trip id="late" depart="230" from="wc" to="ce"/>'
    cut, drained = own(demand), own(demand, "", "sim.drain=true")
    assert drained.trips()["due_s"].to_dict() == cut.trips()["due_s"].to_dict()
    assert drained.metrics["ledger"]["arrived"] == cut.metrics["vehicles"] > cut.metrics["arrived"]
    assert drained.metrics["delay_s"] >= cut.metrics["delay_s"]
    assert drained.metrics["throughput_vph"] == cut.metrics["throughput_vph"]


def test_broken_routes_that_the_user_tolerates_become_a_notice(own):
    broken = '<trip id="lost" depart="0" from="ce" to="wc"/>' + flows(CROSS_CARS)
    result = own(broken, '<ignore-route-errors value="true"/>')
    assert "No route for vehicle 'lost'" in result.record["notices"][1]


def test_a_vehicle_that_waits_for_a_rider_counts_only_once_it_is_called(own):
    demand = '<vehicle id="taxi" depart="triggered"><route edges="nc cs"/></vehicle>'
    demand += flows(CROSS_CARS)
    demand += '<person id="p" depart="100"><ride from="nc" to="cs" lines="taxi"/></person>'
    assert "taxi" in own(demand).trips().index
    early = own(demand, "", "sim.end=90")
    assert "taxi" not in early.trips().index and early.metrics["ledger"]["never_called"] == 1


def test_vehicles_that_sumo_takes_out_are_a_problem(own, tmp_path):
    options = '<time-to-teleport value="10"/><time-to-teleport.remove value="true"/>'
    result = own(flows(CROSS_CARS), options)
    assert result.metrics["removed"] > 0 and result.metrics["vehicles"] == CARS
    assert "removals" in analysis.load_runs([result])["status"][0]


def test_a_mean_over_nobody_is_missing(own, tmp_path):
    metrics = own("").metrics
    assert {metrics[key] for key in ("delay_s", "delay_p95_s", "stops", "pedestrian_delay_s")} == {
        None
    }
    assert "no traffic" in analysis.write_report(tmp_path).with_name("problems.md").read_text()


def test_a_run_that_locks_up_counts_all_demand_and_cannot_win(run, tmp_path):
    odd_networks.cross(tmp_path)
    never = odd_networks.program(
        (30, "GGgrrrGGgrrr"), (3, "yyyrrryyyrrr"), (9000, "r" * 12), (30, "rrrGGgrrrGGg")
    )
    demand = flows(CROSS_CARS[:1]) + '<trip id="last" depart="1500" from="wc" to="ce"/>'
    words = ["network=sumocfg", f"network.path={scenario(tmp_path, demand, additional=never)}"]
    results = [
        run(*words, f"controller={c}", f"seed={s}") for c in ("existing", "sotl") for s in (1, 2)
    ]
    assert [r.metrics["vehicles"] for r in results] == [16] * 4
    assert [r.metrics["cut_short"] for r in results] == [True, True, False, False]
    runs = analysis.load_runs(results)
    assert analysis.summarise(runs)["delay_s"].isna().tolist() == [True, False]
    (row,) = analysis.compare(runs, "sotl").to_dict("records")
    assert row["cut_short"] == 2 and math.isnan(row["difference"]) and math.isnan(row["p_holm"])
    assert "cut short" in analysis.write_report(tmp_path).read_text()


def test_the_ledger_balances_with_calibrators_and_saved_vehicles(own, tmp_path):
    trips = "".join(f'<trip id="t{i}" depart="{i}" from="wc" to="ce"/>' for i in range(0, 200, 3))
    feed = '<route id="r" edges="nc cs"/><calibrator id="k" edge="nc" pos="5">'
    feed += '<flow begin="0" end="200" route="r" vehsPerHour="3000" speed="10"/></calibrator>'
    assert own(trips, additional=feed).metrics["vehicles"] > 67
    saving = own(trips, '<save-state.times value="100"/><save-state.files value="state.xml"/>')
    loaded = own(trips, f'<load-state value="{saving.folder / "state.xml"}"/>')
    assert loaded.record["begin_s"] == 100
    assert loaded.metrics["vehicles"] + loaded.record["arrived_before"] == 67
