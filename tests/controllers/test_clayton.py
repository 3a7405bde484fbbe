import itertools
import json
import math

import numpy as np
import odd_networks
import pytest
from audit import assert_rules_hold, colour_runs, timelines
from hypothesis import given
from hypothesis import strategies as st

from controllers.clayton import Feed, Stream, Street, best_offsets, wait_per_cycle, widest_bands
from controllers.clayton.flows import dispersed, merged, windows
from controllers.clayton.queues import steady_queue, waits_by_delay
from experiments.config.composition import Composer
from experiments.studies.morioka.corridor_plan import CorridorPlan


@pytest.mark.parametrize(("q", "q0", "wait"), [(342, 0, 63.42), (342, 3, 199.92), (900, 2, 400.72)])
def test_claytons_formula_in_both_regimes(q, q0, wait):
    assert wait_per_cycle(q, 1600, 32.4, 27.6, q0) == pytest.approx(wait, abs=0.005)


def test_even_arrivals_give_claytons_formula():
    street = Street(60, 1, (Stream(0, 342, 1600, ((50.0, 27.6),)),))
    assert street.wait_s_per_h([0]) / 60 == pytest.approx(63.42, abs=0.005)


def random_street(seed, signals, cycle_s):
    rng, streams = np.random.default_rng(seed), []
    greens_s = rng.uniform(0.4, 0.6, signals) * cycle_s
    for signal, green_s in enumerate(greens_s):
        side_green = ((green_s + 2, cycle_s - green_s - 4),)
        streams.append(Stream(signal, rng.uniform(100, 250), 1550, side_green))
    travel_s = rng.uniform(8, 35, signals)
    for order in (range(signals), range(signals)[::-1]):
        for before, signal in zip([None, *order], order, strict=False):
            feeds = ()
            if before is not None:
                link_s = travel_s[min(before, signal)]
                feeds = (Feed(len(streams) - 1, 0.7, link_s), Feed(before, 0.4, link_s))
            streams.append(Stream(signal, 450, 1600, ((0, greens_s[signal]),), feeds))
    return Street(cycle_s, signals, tuple(streams))


def stepped_wait_s_per_h(street, offsets_s, per_s=20, cycles=12):
    """The same street in small time steps, from empty queues."""
    times_s = (np.arange(cycles * street.cycle_s * per_s) + 0.5) / per_s
    leaving, total = [], 0.0
    for s in street.streams:
        arriving = np.full(len(times_s), s.flow_vph / 3600 / per_s)
        for feed in s.feeds:
            arriving += feed.share * np.roll(leaving[feed.stream], round(feed.travel_s * per_s))
            arriving -= feed.share * street.streams[feed.stream].flow_vph / 3600 / per_s
        start_s, length_s = s.greens[0]
        is_green = (times_s - offsets_s[s.signal] - start_s) % street.cycle_s < length_s
        queues = [0.0]
        for change in (arriving - is_green * s.saturation_vph / 3600 / per_s).tolist():
            queues.append(max(queues[-1] + change, 0.0))
        leaving.append(arriving - np.diff(queues))
        total += np.mean(queues[-street.cycle_s * per_s :]) * 3600
    return total


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_queues_agree_with_small_time_steps(seed):
    street = random_street(seed, 4, 50)
    offsets_s = np.random.default_rng(seed).integers(50, size=4).tolist()
    expected = stepped_wait_s_per_h(street, offsets_s)
    assert street.wait_s_per_h(offsets_s) == pytest.approx(expected, rel=0.01)


@given(st.floats(0, 59), st.floats(1, 40), st.floats(0, 0.1), st.floats(0, 0.5))
def test_a_queue_conserves_vehicles_for_any_platoon(start_s, length_s, even_vps, dispersion):
    arrivals = merged(60, [(windows(60, [(0, length_s)], 0.2), start_s)], even_vps)
    arrivals = dispersed(arrivals, 20, dispersion)
    assert arrivals.total == pytest.approx(0.2 * length_s + 60 * even_vps)
    capacity = windows(60, [(50, 20), (20, 12)], 0.45)
    queue = steady_queue(arrivals, capacity)
    assert queue.vehicles.min() >= 0 and queue.vehicles[0] == pytest.approx(queue.vehicles[-1])
    assert queue.departures.total == pytest.approx(arrivals.total)
    later = steady_queue(merged(60, [(arrivals, 7.0)], 0), capacity).wait_veh_s
    waits = waits_by_delay(arrivals, capacity, np.array([0.0, 7.0]))
    assert waits == pytest.approx([queue.wait_veh_s, later], abs=1e-6)


@pytest.mark.parametrize(("seed", "signals"), [(0, 2), (1, 2), (2, 3), (3, 3), (4, 3), (5, 3)])
def test_the_search_finds_the_brute_force_optimum(seed, signals):
    street = random_street(seed, signals, 30)
    every = itertools.product([0], *[range(30)] * (signals - 1))
    least = min(map(street.wait_s_per_h, every))
    assert street.wait_s_per_h(best_offsets(street)) == pytest.approx(least, rel=1e-3)


def band_s(cycle_s, greens, passing_s, offsets_s):
    times_s = np.arange(0, 2 * cycle_s, 0.25)[:, None]
    passes = ((times_s + passing_s - offsets_s - greens[:, 0]) % cycle_s < greens[:, 1]).all(axis=1)
    return max((len(list(run)) for ok, run in itertools.groupby(passes) if ok), default=0) / 4


@pytest.mark.parametrize("seed", range(4))
def test_maxband_is_as_wide_as_brute_force(seed):
    rng = np.random.default_rng(seed)
    greens = np.tile(np.column_stack((np.zeros(3), rng.integers(14, 22, 3))), (2, 1, 1))
    out_s = np.cumsum([0, *rng.integers(8, 40, 2)])
    passing_s = np.array([out_s, out_s[-1] - out_s], dtype=float)

    def both_s(offsets_s):
        return min(band_s(30, greens[d], passing_s[d], np.array(offsets_s)) for d in (0, 1))

    bands = widest_bands(30, greens, passing_s)
    widest_s = max(map(both_s, itertools.product([0], range(30), range(30))))
    assert widest_s <= bands.outbound_s + 1e-6 <= widest_s + 1
    assert both_s(bands.offsets_s) >= bands.outbound_s - 1.001


def test_the_planned_greens_are_those_that_sumo_shows(shingo, run, tmp_path):
    plan = json.loads(shingo("plan", "c.csv", "--sample", "--json", "--out", "p").stdout)
    assert plan["wait_s_per_h"] < plan["wait_without_offsets_s_per_h"] and not plan["warnings"]
    table = f"network.table={tmp_path / 'c.csv'}"
    result = run("network=corridor", table, "controller=clayton", "sim.end=300")
    assert (result.folder / "programs.add.xml").read_text() == (
        tmp_path / "p/plan.add.xml"
    ).read_text()
    assert assert_rules_hold(result, 3, 2, 5)
    for row in plan["signals"]:
        link = next(
            c.link
            for c in result.roads.connections
            if c.signal_id == row["signal"] and c.source.edge[0] not in "NS"
        )
        greens = [x for x in colour_runs(timelines(result)[row["signal"]], link) if x[0] == "G"]
        _, start_s, end_s = greens[2]
        assert (start_s % plan["cycle_s"], end_s - start_s) == (
            row["offset_s"],
            row["main_green_s"],
        )


def test_offsets_cut_delay_in_sumo(run):
    street = ["network=corridor", "controller=clayton", "controller.cycle_s=40", "sim.end=1200"]
    without = run(*street, "controller.offsets=zero").metrics["delay_s"]
    assert run(*street, "controller.offsets=links").metrics["delay_s"] < 0.95 * without


def test_oversaturation_and_spillback_are_reported(run):
    row = "{{distance_m:{},eastbound_vph:1100,westbound_vph:300,north_vph:700,south_vph:100}}"
    junctions = f"network.junctions=[{row.format(0)},{row.format(40)}]"
    notices = run("network=corridor", junctions, "controller=clayton", "sim.end=30").record[
        "notices"
    ]
    assert any("J1_J2_0 at signal J2 spills back" in notice for notice in notices)
    assert any("J1_0 at signal J1 is oversaturated" in notice for notice in notices)


@pytest.mark.parametrize("controller", ["clayton", "maxband"])
def test_a_users_arterial_gets_one_cycle(run, tmp_path, controller):
    scenario = ["network=sumocfg", f"network.path={odd_networks.plain(tmp_path)}"]
    named = ["controller.arterial=[A0,B0]", "controller.cycle_s=53"]
    result = run(*scenario, f"controller={controller}", *named)
    for signal, timeline in timelines(result).items():
        starts_s = [start for colour, start, _ in colour_runs(timeline, 0)[1:] if colour == "G"]
        assert math.isclose(starts_s[1] - starts_s[0], 53) == (signal in ("A0", "B0"))
    with pytest.raises(Exception, match="no traffic drives between A0 and B1"):
        run(*scenario, f"controller={controller}", "controller.arterial=[A0,B1]")


def test_restarts_find_what_the_papers_method_misses():
    def wait_s_per_h(offsets):
        words = [
            "network=corridor",
            "controller=clayton",
            f"controller.offsets={offsets}",
            "controller.cycle_s=80",
        ]
        words += ["controller.dispersion=0", "controller.random_arrivals=false"]
        return CorridorPlan.make(Composer(), words).wait_s_per_h()

    assert wait_s_per_h("optimal") < 0.98 * wait_s_per_h("links")
