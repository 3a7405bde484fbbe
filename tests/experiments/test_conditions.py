"""Other drivers, trucks and incidents, and what a report makes of them."""

from xml.etree import ElementTree

import numpy as np
import odd_networks
import pandas as pd
import pytest

import shingo
from analysis import outputs
from analysis.rankings import reversals
from analysis.statistics import paired_p_value, seeds_needed
from networks.sumo_files import sumo_tools

GRID = ["network=grid", "network.rows=2", "network.columns=2", "network.flow_vph=200"]
ROAD = "x1y1_x2y1"
WHEN = ["incident.begin_s=200", "incident.duration_s=100", "sim.end=700", "sim.drain=true"]


@pytest.mark.parametrize("own", ['<vType id="t" length="4"/>', ""])
def test_idm_is_what_plain_sumo_gives(run, tmp_path, own):
    flow = '<flow id="f" {} begin="0" end="200" period="4" from="A0B0" to="B0B1"/>'
    flow = flow.format('type="t"' if own else "")
    odd_networks.plain(tmp_path)
    config = odd_networks.scenario(tmp_path, own + flow)
    ours = run("network=sumocfg", f"network.path={config}", "controller=existing", "drivers=idm")
    theirs = (own or '<vType id="DEFAULT_VEHTYPE"/>').replace("/>", ' carFollowModel="IDM"/>')
    config = odd_networks.scenario(tmp_path, theirs + flow)
    sumo_tools.run("sumo", ["-c", config, "--seed", 1, "--tripinfo-output", "t.xml"], tmp_path)
    trips = [trip.attrib for trip in ElementTree.parse(tmp_path / "t.xml").iter("tripinfo")]
    delays_s = [float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in trips]
    assert ours.metrics["delay_s"] == pytest.approx(np.mean(delays_s))


def test_a_mix_keeps_its_shares_and_its_discharge_reaches_the_planner(run):
    words = ["network=junction", "controller=webster", "network.flow_vph=500", "sim.end=900"]
    usual, slow = run(*words), run(*words, "drivers.headway_s=1.4")
    assert usual.record["saturation_vph"] == pytest.approx(1854, rel=0.03)
    assert slow.record["saturation_vph"] == pytest.approx(1575, rel=0.03)
    assert (usual.folder / "programs.add.xml").read_text() != (
        slow.folder / "programs.add.xml"
    ).read_text()
    mixed = run(*words, "drivers=mix", "drivers.heavy_share=0.2")
    shares = mixed.trips()["vehicle_type"].value_counts(normalize=True).sort_index()
    assert shares.tolist() == pytest.approx([0.4, 0.4, 0.1, 0.1], abs=0.07)
    assert mixed.metrics["delay_truck_s"] and mixed.record["saturation_vph"] < 1800
    assert "sim.step=0.1" in str(run(*words[:1], "sim.end=5", "drivers=acc").record["notices"])


def passages_s(result):
    """When each vehicle entered and left the road."""
    for journey in outputs.read_journeys(result.folder / "routes.xml.gz"):
        if ROAD in journey.edges[1:]:
            k = journey.edges.index(ROAD)
            yield journey.exits_s[k - 1], journey.exits_s[k]


@pytest.mark.parametrize("kind", ["closed_lane", "stall"])
def test_nobody_passes_a_blocked_road_and_informed_drivers_avoid_it(run, kind):
    words = [*GRID, "controller=webster", f"incident={kind}", f"incident.road={ROAD}", *WHEN]
    calm, blocked = run(*GRID, "controller=webster", *WHEN[2:]), run(*words)

    def passed(result):
        return sum(entry_s > 205 and exit_s < 300 for entry_s, exit_s in passages_s(result))

    assert passed(calm) > 0 == passed(blocked)
    assert blocked.metrics["vehicles"] == blocked.metrics["arrived"] == calm.metrics["vehicles"]
    assert blocked.metrics["delay_s"] > calm.metrics["delay_s"] and blocked.metrics["recovered"]
    plans = [(x.folder / "programs.add.xml").read_text() for x in (calm, blocked)]
    assert plans[0] == plans[1]
    informed = run(*words, "incident.reroute_share=1")
    assert len(list(passages_s(informed))) < len(list(passages_s(blocked)))


def test_every_controller_meets_the_same_surge(run):
    words = [*GRID, "incident=surge", "incident.factor=3", "sim.end=500", "incident.duration_s=60"]
    runs = [run(*words, f"controller={name}") for name in ("existing", "sotl")]
    due_s = [x.trips()["due_s"].sort_index() for x in runs]
    assert due_s[0].equals(due_s[1])
    begin_s = runs[0].record["incident"]["begin_s"]
    within = due_s[0][due_s[0].between(begin_s, begin_s + 60, "left")]
    assert len(within) == 3 * (~within.index.str.startswith("shingo")).sum()


def test_a_failed_sensor_sees_nobody_for_its_time(run):
    failure = ["incident=failed_sensor", "incident.signal=x1y1", *WHEN[:2], "sim.end=320"]
    decisions = run(*GRID, "controller=sotl", *failure, "sim.trace=true").decisions()
    seen = decisions.assign(n=decisions["seen"].map(sum)).pivot(
        index="time_s", columns="signal", values="n"
    )
    assert not seen.loc[200:299, "x1y1"].any() and seen.loc[300, "x1y1"] > 3
    assert seen.loc[200:299, "x2y2"].any()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["drivers=imd"], "did you mean idm"),
        (["+drivers.models.gipps=1"], "drivers.models: must be krauss or"),
        (["drivers.reaction_s=1.5"], "multiple of the step"),
        (["incident=stall", "incident.road=x1y1_x2y9"], "no road x1y1_x2y9; did you mean"),
        (["incident=closed_lane", f"incident.road={ROAD}", "incident.lane=1"], "lanes 0 to 0"),
        (["incident=surge", "incident.begin_s=99"], "outside the run"),
        (["incident=failed_sensor", "incident.signal=x"], "no signal x"),
        (["incident.road=a"], "it needs incident=closed_lane"),
    ],
)
def test_what_is_unknown_is_refused(run, words, message):
    with pytest.raises(shingo.ShingoError, match=message):
        run(*GRID, "sim.end=50", *words)


def test_a_report_gives_the_extra_delay_and_the_ranking(tmp_path):
    swept = ["controller=existing,sotl", "incident=none,surge", "seed=1,2", "sim.end=240"]
    shingo.sweep("network=junction", *swept, "incident.duration_s=60", out=tmp_path).check()
    runs = shingo.load_runs(tmp_path)
    totals = (runs["delay_s"] * runs["vehicles"]).groupby(
        [runs["controller"], runs["incident.name"]]
    )
    extra_h = (totals.mean()["existing", "surge"] - totals.mean()["existing", "none"]) / 3600
    report = shingo.write_report(tmp_path).parent
    assert f"| existing | {extra_h:.3f}" in (report / "incidents.md").read_text()
    assert (report / "ratios.pdf").exists() and (report / "explain_1.json").exists()
    assert "same order" in (report / "ranking.md").read_text()


def test_only_a_lead_that_changes_sides_is_a_clear_reversal():
    rng = np.random.default_rng(0)
    means = {
        "own": {"a": 10, "b": 12, "c": 12.01, "d": 30},
        "idm": {"a": 14, "b": 12, "c": 11.99, "d": 30},
    }
    rows = [
        {"network": "n", "controller": name, "method": name, "drivers.name": drivers, "seed": seed}
        | {"delay_s": mean + noise * (name == "c") + 0.01 * rng.normal() * (name == "a")}
        for drivers, own in means.items()
        for name, mean in own.items()
        for seed, noise in enumerate([-0.2, 0.2, -0.1, 0.1])
    ]
    found = reversals(pd.DataFrame(rows).assign(cut_short=False), "delay_s")
    assert {(x.first, x.second): x.is_clear for x in found} == {
        ("a", "b"): True,
        ("a", "c"): True,
        ("b", "c"): False,
    }
    assert found[0].first_leads == [{"drivers.name": "own"}]


def test_the_seeds_that_a_comparison_needs_give_it_its_power():
    seen = np.array([-1.0, 0.5, 2.0, 0.0, 1.0])
    count = int(seeds_needed(seen))
    samples = np.random.default_rng(1).normal(seen.mean(), seen.std(ddof=1), (2000, count))
    assert np.mean([paired_p_value(x) < 0.05 for x in samples]) == pytest.approx(0.8, abs=0.04)
