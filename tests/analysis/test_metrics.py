import gzip
import json
from xml.etree import ElementTree

import numpy as np
import odd_networks
import pytest
from audit import records

import analysis
import shingo
from analysis import analyse, load_run
from analysis.problems import cut_warning
from networks.sumo_files import sumo_tools

STARVED = ["network=junction", "controller=stubborn", "signals.max_red=10000"]


def plain_sumo_delays(config, folder, seed):
    words = ["-c", config, "--seed", seed, "--time-to-teleport", -1, "--tripinfo-output", "t.xml"]
    words += ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
    sumo_tools.run("sumo", words, folder)
    trips = ElementTree.parse(folder / "t.xml").iter("tripinfo")
    return [float(t.get("timeLoss")) + float(t.get("departDelay")) for t in trips]


@pytest.mark.parametrize(
    ("name", "vehicles", "delay_s"), [("cologne1", 2015, 43.0), ("cologne8", 2046, 49.0)]
)
def test_existing_gives_the_known_delay_of_a_city(run, city, name, vehicles, delay_s):
    metrics = run(*city(name), "controller=existing", "seed=1").metrics
    assert (metrics["vehicles"], round(metrics["delay_s"], 1)) == (vehicles, delay_s)


def test_existing_equals_plain_sumo(run, tmp_path):
    config = odd_networks.plain(tmp_path)
    delays_s = plain_sumo_delays(config, tmp_path, 7)
    metrics = run(
        "network=sumocfg", f"network.path={config}", "controller=existing", "seed=7"
    ).metrics
    assert metrics["vehicles"] == len(delays_s)
    assert metrics["delay_s"] == pytest.approx(np.mean(delays_s))
    assert metrics["delay_p95_s"] == pytest.approx(np.percentile(delays_s, 95))


def test_starving_one_road_makes_delay_worse(run):
    fair = run("network=junction", "controller=greedy", "sim.end=1200").metrics
    starved = run(*STARVED, "sim.end=1200").metrics
    assert starved["vehicles"] == fair["vehicles"]
    assert starved["not_inserted"] > 0 < starved["unfinished"]
    assert starved["vehicles"] == sum(starved[k] for k in ("arrived", "unfinished", "not_inserted"))
    assert starved["delay_s"] > 5 * fair["delay_s"]
    assert starved["gridlock"] and not fair["gridlock"]


def test_a_locked_run_without_an_end_stops_and_is_flagged(run, tmp_path):
    odd_networks.cross(tmp_path)
    red = odd_networks.program((9, "GGgrrrGGgrrr"))
    config = odd_networks.scenario(
        tmp_path, odd_networks.flows(odd_networks.CROSS_CARS), additional=red
    )
    result = run("network=sumocfg", f"network.path={config}", "controller=existing")
    assert result.metrics["gridlock"] and result.metrics["teleports"] == 0
    assert result.metrics["vehicles"] == 60 and result.record["end_s"] < 1000


def test_delay_at_a_fixed_signal_matches_queueing_theory(run):
    """With even arrivals the mean delay is r² / (2 C (1 − q/S))."""
    steady = [
        "network.arrivals=regular",
        "network.vehicle.imperfection=0",
        "network.vehicle.speed_spread=0",
    ]
    one = ["network.rows=1", "network.columns=1", "network.sides=2", "network.turn_share=0"]
    result = run("network=grid", *one, *steady, "network.flow_vph=433", "controller=existing")
    effective_red_s, saturation_vph = 90 - 40, 2200
    expected_s = effective_red_s**2 / (2 * 90 * (1 - 433 / saturation_vph))
    assert result.metrics["delay_s"] == pytest.approx(expected_s, rel=0.1)


@pytest.mark.parametrize("controller", ["max_pressure", "actuated"])
def test_metrics_repeat_exactly_on_both_back_ends(run, controller):
    common = [
        "network=junction",
        "network.pedestrians_ph=50",
        f"controller={controller}",
        "sensing.mode=connected",
        "sim.end=200",
    ]
    results = [run(*common, extra) for extra in ("seed=1", "seed=1", "sim.backend=traci", "seed=2")]
    first, again, traci, other = ((r.folder / "metrics.json").read_bytes() for r in results)
    assert first == again == traci != other


def test_controllers_face_the_same_demand(run):
    def demand(controller):
        trips = records(
            run("network=grid", f"controller={controller}", "sim.end=200"),
            "tripinfo.xml.gz",
            "tripinfo",
        )
        return {
            t["id"]: (t["speedFactor"], t["departLane"][:-2]) for t in trips if t["depart"] != "-1"
        }

    greedy, webster = demand("greedy"), demand("webster")
    assert len(greedy) > 100 and greedy == webster


def test_the_scale_of_a_generated_network_multiplies_its_flows(run):
    words = ("network=junction", "controller=webster", "sim.end=200", "network.profile=[[90,2]]")
    assert run(*words, "sim.scale=1.5").metrics == run(*words, "network.flow_vph=600").metrics


def test_a_lowered_wish_hides_no_delay(run, tmp_path):
    odd_networks.cross(tmp_path)
    demand = odd_networks.flows(odd_networks.CROSS_CARS)
    free_s = []
    for options in ("", '<device.glosa.probability value="1"/><device.glosa.range value="150"/>'):
        config = odd_networks.scenario(tmp_path, demand, options)
        result = run("network=sumocfg", f"network.path={config}", "controller=existing")
        free_s.append(result.metrics["travel_time_s"] - result.metrics["delay_s"])
    sumos_s = [float(t["timeLoss"]) for t in records(result, "tripinfo.xml.gz", "tripinfo")]
    assert result.metrics["delay_s"] > np.mean(sumos_s) + 0.7
    assert free_s[1] == pytest.approx(free_s[0], abs=0.3)
    assert result.edges()["total_delay_s"].sum() == pytest.approx(
        (result.trips()["delay_s"] - result.trips()["entry_delay_s"]).sum(), abs=0.01
    )


def test_our_own_advice_hides_no_delay(run):
    words = ("network=corridor", "controller=existing", "network.duration_s=150")
    plain, advised = (run(*words, f"advice.share={share}").metrics for share in (0, 1))
    longer_s = advised["travel_time_s"] - plain["travel_time_s"]
    assert abs(longer_s) > 1
    assert advised["delay_s"] - plain["delay_s"] == pytest.approx(longer_s, abs=0.3)


def test_a_queue_behind_a_planned_stop_is_no_gridlock(run):
    blocked = "network.blockage={edge:x1y1_x2y1,begin_s:0,duration_s:900}"
    words = ("network.rows=1", "network.columns=2", "network.spacing_m=900", "network.flow_vph=100")
    result = run(*words, blocked, "controller=actuated", "sim.end=400", "sim.gridlock=150")
    assert not result.metrics["gridlock"]
    assert "at or behind a planned stop" in result.record["notices"][-1]


def test_a_controller_decides_once_a_second_at_any_step(tmp_path):
    class Counting(shingo.Controller):
        decisions = 0

        def decide(self, observation):
            self.decisions += 1
            return observation.signal.phases[0]

    controller = Counting()
    words = ("network=junction", "sim.step=0.7", "sim.end=70")
    shingo.run(*words, controller=controller, out=tmp_path)
    assert controller.decisions == 70


def test_an_end_that_cuts_the_delay_short_is_warned_of(shingo, tmp_path):
    words = ["network=junction", "network.flow_vph=1500", "sim.end=120"]
    sweep = [*words, "-m", "controller=existing,greedy"]
    assert "set sim.drain=true" in shingo("run", *sweep, "hydra.sweep.dir=cut").stdout
    runs = analysis.load_runs(tmp_path / "cut")
    assert analysis.compare(runs, "existing")["end_matters"].all()
    assert "sim.drain=true" in cut_warning(load_run(runs["folder"][0]))
    assert "sim.drain" not in shingo("run", *words, "sim.drain=true").stdout


def test_warm_up_leaves_out_early_trips(run):
    result = run("network=junction", "controller=existing", "sim.end=400", "sim.warmup=150")
    trips = records(result, "tripinfo.xml.gz", "tripinfo")
    late = [t for t in trips if float(t["depart"]) - float(t["departDelay"]) >= 150]
    assert 0 < result.metrics["vehicles"] == len(late) < len(trips)


def test_wasted_green_counts_unused_seconds(run, tmp_path):
    odd_networks.cross(tmp_path)
    program = odd_networks.program((9, "rGrrrrrrrrrr"))
    cars = "".join(f'<trip id="{t}" depart="{t}" from="nc" to="cs"/>' for t in (0, 20, 40))
    config = odd_networks.scenario(tmp_path, cars, '<end value="100"/>', program)
    metrics = run("network=sumocfg", f"network.path={config}", "controller=existing").metrics
    assert metrics["wasted_green_share"] == pytest.approx(1 - 3 * 4 / 100)


def test_a_run_folder_can_be_analysed_again(run):
    result = load_run(run("network=ring_radial", "sim.end=200").folder)
    metrics, breakdown = analyse(result)
    assert (metrics, json.loads(json.dumps(breakdown))) == (result.metrics, result.breakdown)
    assert result.record["wall_s"] > result.record["sumo_step_s"] > 0
    assert b"<tlsState" in gzip.decompress((result.folder / "signals.xml.gz").read_bytes())


def test_service_metrics_agree_with_sumos_trip_records(run):
    result = run("network=junction", "network.flow_vph=2500", "sim.end=200", "sim.emissions=true")
    metrics = result.metrics
    with gzip.open(result.folder / "tripinfo.xml.gz") as file:
        trips = list(ElementTree.parse(file).iter("tripinfo"))
    arrived = sum(float(trip.get("arrival")) >= 0 for trip in trips)
    assert metrics["throughput_vph"] == pytest.approx(arrived * 18)
    assert metrics["unserved_percent"] == pytest.approx(100 - 100 * arrived / len(trips))
    emitted_mg = sum(float(x.get("CO2_abs")) for trip in trips for x in trip.iter("emissions"))
    assert metrics["co2_kg"] == pytest.approx(emitted_mg / 1e6, abs=1e-3)
    driven_m = result.trips()["distance_m"].sum()
    assert metrics["co2_g_per_km"] == pytest.approx(emitted_mg / driven_m, rel=1e-3)
    assert metrics["person_delay_s"] == metrics["delay_passenger_s"] == metrics["delay_s"]
    assert "unserved" in analysis.load_runs(result.folder)["status"].iloc[0]


def test_a_long_fixed_green_blocks_more_than_an_actuated_one(run):
    words = ("network=junction", "network.flow_vph=150", "sim.end=400")
    fixed, actuated = (run(*words, f"controller={c}").metrics for c in ("existing", "actuated"))
    assert fixed["blocking_green_share"] > 1.5 * actuated["blocking_green_share"] > 0
