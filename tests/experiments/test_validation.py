"""Analytic models beside SUMO."""

import numpy as np
import pandas as pd
import pytest

import shingo
from analysis import validation
from analysis.problems import idle_keys
from analysis.validation import Validation
from networks.building.demand import VehicleType
from networks.building.saturation import measure_discharge

LONE = {
    "network": "grid",
    "network.rows": 1,
    "network.columns": 1,
    "network.turn_share": 0,
    "network.arrivals": "regular",
    "network.flow_vph": 433,
    "controller": "webster",
    "sim.end": 900,
    "sim.drain": True,
}
QUICKLY = "hydra/launcher=basic"


def backwards(case):
    """A wrong model, by which a longer cycle is better."""
    yield "wait_s", "all", 2000 / case.settings.signals.cycle_s


@pytest.fixture(scope="module")
def cycles(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cycles")
    shingo.sweep(LONE, QUICKLY, "signals.cycle_s=50,90", "seed=1,2,3", out=folder).check()
    return folder, shingo.validate(folder, [backwards])


def overall(table, quantity="wait_s"):
    return table[(table["quantity"] == quantity) & (table["place"] == "all")]


def test_the_uniform_terms_agree_with_each_other_the_closed_form_and_sumo(cycles):
    waits = overall(cycles[1]).groupby(["model", "signals.cycle_s"]).mean(numeric_only=True)
    found = measure_discharge(VehicleType(5.0, 2.5, 2.6, 4.5, 1.0, 0.5, 0.1).to_element(), 50)
    for cycle_s in (50, 90):
        red_s = cycle_s / 2 + 2 + found.lost_s
        expected_s = red_s**2 / (2 * cycle_s * (1 - 433 / found.saturation_vph))
        for model in ("webster", "clayton_paper"):
            assert waits.loc[(model, cycle_s), "predicted"] == pytest.approx(expected_s, rel=1e-3)
            assert waits.loc[(model, cycle_s), "simulated"] == pytest.approx(expected_s, rel=0.15)


def test_a_wrong_model_shows_up_as_wrong(cycles):
    folder = cycles[0]
    rows = Validation.read(folder).with_runs(shingo.load_runs(folder), folder)
    errors = {
        model: validation.percent_error(validation.points(own))
        for model, own in overall(rows).groupby("model")
    }
    assert errors["backwards"] > 50 and errors["webster"] < 15
    losses = {regret.model: regret.loss for regret in validation.regrets(rows)}
    assert losses["webster"].mean == 0
    assert losses["backwards"].mean - losses["backwards"].half_width > 4


def test_the_file_and_the_report_hold_figures_and_reasons(cycles):
    folder, table = cycles
    columns = list(pd.read_csv(folder / "validation.csv").columns[:7])
    assert columns == [*validation.COLUMNS, "signals.cycle_s"]
    assert {x["model"] for x in table.attrs["reasons"]} == {"yanai", "equilibrium", "ikuta"}
    page = shingo.write_report(folder)
    assert "city of rings and spokes" in page.read_text()
    assert "backwards" in page.with_name("validation_regret.tex").read_text()


def test_predict_says_the_same_without_a_run(cycles):
    alone = shingo.predict(LONE, "signals.cycle_s=90", "seed=2")
    beside = cycles[1].query("seed == 2 and `signals.cycle_s` == 90")
    both = alone.merge(beside, on=["model", "quantity", "place"])
    assert len(both) == len(alone) > 30
    assert both["predicted_x"].tolist() == pytest.approx(both["predicted_y"].tolist())
    assert "adapts" in shingo.predict(LONE, "controller=sotl").attrs["reasons"]["webster"]
    overloaded = shingo.predict(LONE, "network.flow_vph=1200")
    assert set(overall(overloaded)["model"]) == {"clayton_paper", "clayton"}
    assert "capacity" in overloaded.attrs["reasons"]["webster"]


def test_waits_by_place_add_up_and_vanish_without_a_red(run, tmp_path):
    words = ["network=corridor", "controller=clayton", "signals.cycle_s=50", "sim.warmup=100"]
    result = run(*words, "sim.end=500", "sim.drain=true", "advice.share=0.3")
    table = shingo.validate(result.folder)
    assert set(table["model"]) == {"webster", "clayton_paper", "clayton", "ikuta"}
    waits = table.query("model == 'clayton' and quantity == 'wait_s'").set_index("place")
    approaches = waits.query("level == 'approach'")["simulated"]
    total_s = (approaches * result.edges()["vehicles"]).sum()
    assert total_s / result.metrics["vehicles"] == pytest.approx(waits.loc["all", "simulated"])

    (tmp_path / "green.add.xml").write_text(
        '<additional><tlLogic id="x1y1" type="static" programID="g">'
        f'<phase duration="60" state="{"G" * 12}"/></tlLogic></additional>'
    )
    one_street = {"network.sides": 2, "+network.side_profiles": {"south": [[0, 0]]}}
    green = {"controller": "existing", "signals.programs": tmp_path / "green.add.xml"}
    free = run(LONE, one_street, green, "network.arrivals=poisson")
    assert free.metrics["delay_s"] > 2.5
    assert abs(overall(shingo.validate(free.folder))["simulated"].iloc[0]) < 1


def test_yanais_city_loads_the_ring_that_the_theory_names(run):
    result = run("network=yanai_city", "controller=existing", "sim.end=400", "sim.drain=true")
    table = shingo.validate(result.folder)
    shares = table.query("model == 'yanai' and quantity == 'ring_share'")
    assert shares["predicted"].sum() == pytest.approx(1)
    assert np.abs(shares["predicted"] - shares["simulated"]).sum() / 2 < 0.1
    assert result.metrics["busiest_ring"] == "2" and result.metrics["busiest_ring_ratio"] > 1.7
    assert overall(table, "busiest_ring").query("model == 'yanai'")["predicted"].item() == 2
    trip = overall(table, "travel_time_s").iloc[0]
    assert trip["predicted"] == pytest.approx(trip["simulated"], rel=0.3)


def test_a_users_model_is_named_in_its_errors(cycles, shingo, tmp_path):
    (tmp_path / "mine.py").write_text("def typo(case):\n    yield 'wait', 'all', 1\n")
    done = shingo("validate", cycles[0], "--model", "mine.typo", ok=False)
    assert "model typo" in done.stderr and "did you mean wait_s at all" in done.stderr


def test_geh_is_havers_statistic():
    assert validation.geh(np.array([1100.0, 0.0]), np.array([900.0, 0.0])) == pytest.approx(
        [40**0.5, 0]
    )


@pytest.mark.parametrize("planner", ["webster", "sumo_tools", "clayton", "maxband"])
def test_one_key_sets_every_planners_cycle(planner):
    def cycles_s(case):
        return [("cycle_s", name, program.cycle_s) for name, program in case.programs.items()]

    words = ["network=grid", "network.rows=2", "network.columns=2", f"controller={planner}"]
    found = shingo.predict(*words, "signals.cycle_s=73", "sim.end=300", models=[cycles_s])
    assert found.query("model == 'cycles_s'")["predicted"].tolist() == [73] * 4
    with pytest.raises(shingo.ShingoError, match=r"signals\.cycle_s: minimum greens"):
        shingo.predict(*words, "signals.cycle_s=12", "sim.end=300")


def test_a_key_that_changes_nothing_is_named(tmp_path):
    keys = {"network.vehicle.headway_s": [1.0, 1.4], "signals.cycle_s": [50, 70]}
    words = ["network=corridor", "controller=webster", "sim.end=80", QUICKLY]
    runs = shingo.sweep(*words, keys, out=tmp_path).runs
    assert idle_keys(runs) == ["network.vehicle.headway_s changed nothing in the runs of webster"]
