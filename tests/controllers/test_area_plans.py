import itertools
import json
from dataclasses import replace

import numpy as np
import odd_networks
import openpyxl
import pytest
from audit import assert_rules_hold, colour_runs, timelines
from hypothesis import given
from hypothesis import strategies as st

from controllers.clayton import wait_per_cycle
from controllers.clayton.area.labels import Labelling
from controllers.clayton.area.layout import lay_out
from controllers.clayton.area.network import Network, Timing
from controllers.clayton.area.orders import Green, Order, order_in, order_of, selections
from controllers.clayton.area.survey import Lane, Way
from controllers.lights.timed_programs import timed_program
from experiments.commands import cli
from experiments.config.composition import Composer
from experiments.config.spec import make_spec
from experiments.planning.plans import period_bounds_s
from experiments.simulation.setting_up import make_context
from networks import ShingoError
from networks.building.route_flows import mean_route_flows

PLAIN = {"max_red_s": 999, "is_coordinated": True}


def network_of(lanes, greens, offsets_s, cycle_s=60, **settings):
    """`greens` lists each signal's (start, length), one for each link."""
    links = [[{"on_red": 0.0}] * len(own) for own in greens]
    network = Network(lay_out(links, lanes, {**PLAIN, **settings}, 0.0, cycle_s))
    windows = (tuple(Green(i, 0, a, 0, a + b) for i, (a, b) in enumerate(own)) for own in greens)
    network.set_all(
        [
            Timing(Order((), (cycle_s,), w), (cycle_s,), s)
            for w, s in zip(windows, offsets_s, strict=True)
        ]
    )
    return network


def test_even_arrivals_give_claytons_formula():
    network = network_of([Lane("", 0, [Way(0, 342)], 3600 / 1600)], [[(50, 28)]], [7])
    assert network.lanes["wait"][0] * 60 == pytest.approx(
        wait_per_cycle(342, 1600, 32, 28), rel=0.005
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_loop_of_signals_settles_as_time_steps_do(seed):
    rng, count = np.random.default_rng(seed), 3
    travel_s, offsets_s = rng.integers(8, 40, count), rng.integers(60, size=count).tolist()
    lanes = [
        Lane("", n, [Way(0, 500)], 2.0, feeds={(n - 1) % count: (350, travel_s[n])})
        for n in range(count)
    ]
    network = network_of(lanes, [[(0, 30)]] * count, offsets_s)
    leaving, queues = np.zeros((count, 3000)), np.zeros((count, 3001))
    for t, n in itertools.product(range(3000), range(count)):
        came = 150 / 3600 + (0.7 * leaving[n - 1, t - travel_s[n]] if t >= travel_s[n] else 0)
        leaving[n, t] = min(queues[n, t] + came, 0.5 * ((t - offsets_s[n]) % 60 < 30))
        queues[n, t + 1] = queues[n, t] + came - leaving[n, t]
    assert network.lanes["wait"] == pytest.approx(queues[:, -60:].mean(axis=1), rel=0.01)


@pytest.mark.parametrize(("opposing_vph", "measured_vph"), [(200, 1111), (400, 788), (900, 418)])
def test_a_turn_has_the_capacity_measured_in_sumo(opposing_vph, measured_vph):
    lanes = [
        Lane("", 0, [Way(0, opposing_vph)], 2.0),
        Lane("", 0, [Way(1, 100, frozenset({0}))], 2.55),
    ]
    network = network_of(lanes, [[(0, 600), (0, 600)]], [0], 600, gap_s=9.5)
    assert 100 / network.lanes["degree_of_saturation"][1] == pytest.approx(measured_vph, rel=0.12)


@given(st.integers(0, 10**6), st.booleans())
def test_labels_are_the_best_on_trees_and_never_worse_with_loops(seed, has_loops):
    rng = np.random.default_rng(seed)
    edges = (
        {(int(rng.integers(b)), b) for b in range(1, 5)} | {(0, 4), (1, 3)}
        if has_loops
        else {(int(rng.integers(b)), b) for b in range(1, 5)}
    )
    problem = Labelling(list(rng.random((5, 3))), {e: rng.random((3, 3)) for e in sorted(edges)})
    found = problem.solve([0] * 5, rng, 3)
    rivals = itertools.product(range(3), repeat=5)
    if has_loops:
        rivals = [[0] * 5, *([*found[:n], k, *found[n + 1 :]] for n in range(5) for k in range(3))]
    assert problem.cost(found) <= min(map(problem.cost, rivals)) * (1 + 1e-3 * has_loops) + 1e-9


def surveyed(folder, *words):
    composer = Composer()
    spec = make_spec(
        composer.resolve(
            composer.compose(["controller=clayton", "experiment=street_rules", *words])
        )
    )
    scenario = spec.network.build(101, spec.settings.sim.end, folder)
    return (
        spec.controller,
        make_context(spec.network, spec.settings, scenario)[0],
        mean_route_flows(scenario, spec.settings.sim.end),
    )


def test_an_orders_greens_are_those_of_its_program_at_any_lengths(tmp_path):
    words = [
        "network=junction",
        "network.heads=turn_arrow",
        "network.lanes=2",
        "network.pedestrians_ph=50",
    ]
    _, context, _ = surveyed(tmp_path, *words, "sim.end=60")
    (signal,) = context.signals.values()
    for phases, extra_s in itertools.product(selections(signal, context), (0, 7)):
        order = order_of(signal, phases[::-1], context)
        lengths_s = [least_s + extra_s * k for k, least_s in enumerate(order.least_s)]
        program = timed_program(signal, list(zip(order.phases, lengths_s, strict=True)), context)
        starts_s = np.cumsum([0, *lengths_s])
        expected = {
            (g.link, starts_s[g.from_stage] + g.from_s, starts_s[g.until_stage] + g.until_s)
            for g in order.greens
        }
        assert {(g.link, g.from_s, g.until_s) for g in order_in(program).greens} == expected


def test_a_grid_gets_less_delay_than_from_either_rival_and_as_predicted(run, shingo):
    words = ["network=grid", "experiment=street_rules", "sim.end=1200", "seed=101"]
    ours, *rivals = (
        run(*words, f"controller={name}") for name in ("clayton", "webster", "sumo_tools")
    )
    assert ours.metrics["delay_s"] < 0.92 * min(rival.metrics["delay_s"] for rival in rivals)
    assert assert_rules_hold(ours, 3, 2, 5) and assert_rules_hold(rivals[1], 3, 2, 5)
    predicted = json.loads(shingo("plan", *words, "--json").stdout)
    assert predicted["delay_s"] == pytest.approx(ours.metrics["delay_s"], rel=0.15)


def test_a_far_quiet_signal_gets_its_own_cycle(tmp_path):
    row = "{{distance_m:{},eastbound_vph:{},westbound_vph:300,north_vph:{},south_vph:100}}"
    rows = [row.format(0, 800, 600), row.format(150, 800, 600), row.format(3000, 300, 100)]
    planner, context, routes = surveyed(
        tmp_path, "network=corridor", f"network.junctions=[{','.join(rows)}]", "sim.end=60"
    )
    first, second, far = (p.cycle_s for p in planner.programs(context, lambda: routes))
    assert first == second > far
    common = replace(planner, sub_areas=False).programs(context, lambda: routes)
    assert len({program.cycle_s for program in common}) == 1


def test_plans_by_period_change_over_safely(run, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = [
        "network=grid",
        "network.rows=1",
        "network.columns=2",
        "sim.end=1200",
        "network.flow_vph=150",
    ]
    words += ["+network.side_profiles={west:[[600,4]]}", "experiment=street_rules"]
    assert (
        cli.main(
            [
                "plan",
                *words,
                "--periods",
                "2",
                "--check",
                "--seeds",
                "2",
                "--json",
                "--out",
                "p",
                "hydra/launcher=basic",
            ]
        )
        == 0
    )
    made = json.loads(capsys.readouterr().out)
    assert made["check"]["after_s"] < made["check"]["before_s"]
    result = run(*words, "controller=existing", f"signals.programs={tmp_path / 'p/plan.add.xml'}")
    assert assert_rules_hold(result, 3, 2, 5)
    early, late = (period["signals"][0] for period in made["periods"])
    assert early["main_green_s"] != late["main_green_s"]
    link = next(c.link for c in result.roads.between("x0y1_x1y1", "x1y1_x2y1"))
    _, from_s, to_s = [x for x in colour_runs(timelines(result)["x1y1"], link) if x[0] == "G"][-2]
    assert (from_s % late["cycle_s"], to_s - from_s) == (late["offset_s"], late["main_green_s"])


def test_a_users_scenario_gets_timing_sheets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["plan", str(odd_networks.plain(tmp_path)), "--out", "p"]) == 0
    made, book = (
        json.loads((tmp_path / "p/plan.json").read_text()),
        openpyxl.load_workbook(tmp_path / "p/timing.xlsx"),
    )
    assert (
        len(book.worksheets) == 1 + len(made["signals"])
        and (tmp_path / "p/time_space.png").exists()
    )
    for sheet, signal in zip(book.worksheets[1:], made["signals"], strict=True):
        rows = {row[0]: row for row in sheet.iter_rows(values_only=True)}
        assert sum(filter(None, rows["Lasts (s)"][5:])) == rows["Cycle (s)"][1] == signal["cycle_s"]


STREET = "name,distance,eastbound,westbound,north,south,cycle,split (%),offset (%)\n"
STREET += "=A,0,400,400,200,100,100,55,0\n"


def test_the_plan_in_use_is_run_as_typed(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text(STREET + "B,200,400,400,200,100,80,50,25\n")
    result = run("network=corridor", "network.table=t.csv", "controller=existing", "sim.end=300")
    link = result.roads.between("J1_J2", "J2_E")[0].link
    assert ("G", 100, 135) in [tuple(x) for x in colour_runs(timelines(result)["J2"], link)]
    assert cli.main(["plan", "t.csv", "--out", "p"]) == 0
    made = json.loads((tmp_path / "p/plan.json").read_text())
    assert made["delay_s"] < 0.8 * made["delay_before_s"]
    name = openpyxl.load_workbook(tmp_path / "p/timing.xlsx")["Overview"]["I3"]
    assert (name.value, name.data_type) == ("=A", "s")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("80,95,0", "row 3, column split_s: .* side streets"),
        ("80,50,", "row 3, column offset_s: is empty"),
        (",50,0", "row 3, column offset_s: a percentage needs"),
    ],
)
def test_an_impossible_plan_in_use_is_refused(run, tmp_path, cells, message):
    (tmp_path / "t.csv").write_text(f"{STREET}B,200,400,400,200,100,{cells}\n")
    with pytest.raises(ShingoError, match=message):
        run("network=corridor", f"network.table={tmp_path / 't.csv'}", "sim.end=10")


def test_periods():
    assert period_bounds_s("hourly", 25000, 33000) == [25000, 28800, 32400, 33000]
    assert period_bounds_s("7:00,8:30", 25200, None) == [25200, 30600, None]
    assert period_bounds_s("2", 0, 3600) == [0, 1800, 3600]
    for text in ("9:00", "7:61", "0", "many", "100"):
        with pytest.raises(ShingoError, match=r"^--periods: "):
            period_bounds_s(text, 0, 3600)
