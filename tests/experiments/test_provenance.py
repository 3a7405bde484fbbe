"""A result belongs to the code and the inputs that made it."""

import os
import sys

import odd_networks
import pytest

import shingo
from experiments.simulation import runner

SMALL = {"network": "junction", "sim.end": 90, "hydra/launcher": "basic"}
MINE = """
from shingo import Controller
{top}

class Mine(Controller):
    def decide(self, observation):
        {inside}
        return observation.signal.phases[int(observation.time_s // PERIOD_S) % 2 * -1]
"""
IMPORTS = {
    "at the top": ("from kit.timing import PERIOD_S", "pass"),
    "inside decide": ("", "from kit import timing; PERIOD_S = timing.PERIOD_S"),
    "through a package": ("from kit import PERIOD_S", "pass"),
    "by name": ("import importlib", "PERIOD_S = importlib.import_module('kit.timing').PERIOD_S"),
}


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "conf/controller").mkdir(parents=True)
    (tmp_path / "conf/controller/mine.yaml").write_text("_target_: mine.Mine")
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit/__init__.py").write_text("from .timing import PERIOD_S")
    set_period(10)
    yield tmp_path
    for name in ("mine", "kit", "kit.timing"):
        sys.modules.pop(name, None)


def set_period(period_s):
    """With the size and the time of the last version, which fools Python's own cache."""
    with open("kit/timing.py", "w") as file:  # noqa: PTH123
        file.write(f"PERIOD_S = {period_s}")
    os.utime("kit/timing.py", (1e9, 1e9))


def write_mine(home, top, inside):
    (home / "mine.py").write_text(MINE.format(top=top, inside=inside))


@pytest.mark.parametrize("way", IMPORTS)
def test_an_edit_to_any_of_the_users_modules_runs_in_the_same_process(home, way):
    write_mine(home, *IMPORTS[way])
    first = shingo.run(SMALL, "controller=mine", out="a")
    set_period(40)
    second = shingo.run(SMALL, "controller=mine", out="b")
    assert first.metrics["delay_s"] != second.metrics["delay_s"]
    assert shingo.sweep(SMALL, "controller=mine", out="sweep").reused == 0
    assert shingo.sweep(SMALL, "controller=mine", out="sweep").reused == 1
    set_period(10)
    again = shingo.sweep(SMALL, "controller=mine", out="sweep")
    assert again.reused == 0 and again.runs[0].metrics == first.metrics
    summary = shingo.summarise(shingo.load_runs(home))
    assert summary["runs"].tolist() == [1, 1]
    assert summary["controller"].str.startswith("mine (code=timing.py@").all()


def test_a_sweep_runs_the_code_as_it_was_when_the_sweep_began(home):
    write_mine(home, IMPORTS["at the top"][0], "pass")
    expected = shingo.run(SMALL, "controller=mine", "seed=2", out="plain").metrics
    write_mine(home, IMPORTS["at the top"][0], "open('kit/timing.py', 'w').write('PERIOD_S = 40')")
    result = shingo.sweep(SMALL, "controller=mine", "seed=1,2", out="sweep")
    assert result.runs[1].metrics == expected
    assert shingo.sweep(SMALL, "controller=mine", "seed=1,2", out="sweep").reused == 0


def test_a_notebooks_code_is_pooled_within_a_sweep_and_nowhere_else(tmp_path):
    def mine(period_s):
        cell = {"__name__": "__main__"}
        exec(MINE.format(top=f"PERIOD_S = {period_s}", inside="pass"), cell)
        return cell["Mine"]()

    for period_s in (10, 40):
        shingo.run(SMALL, controller=mine(period_s), out=tmp_path / str(period_s))
    for _ in range(2):
        swept = shingo.sweep(SMALL, "seed=1,2", controller=mine(10), out=tmp_path / "sweep")
        assert swept.reused == 0
    assert swept.runs[0].metrics == shingo.load_run(tmp_path / "10").metrics
    assert sorted(shingo.summarise(shingo.load_runs(tmp_path))["runs"]) == [1, 1, 2]


def test_runs_on_different_route_files_are_not_paired(tmp_path):
    scene = {"network": "sumocfg", "network.path": odd_networks.plain(tmp_path), "sim.end": 60}
    shingo.run(scene, "controller=sotl", out=tmp_path / "runs/a")
    odd_networks.scenario(tmp_path, odd_networks.flows(odd_networks.CARS, period=30))
    shingo.run(scene, "controller=greedy", out=tmp_path / "runs/b")
    assert shingo.compare(shingo.load_runs(tmp_path / "runs"), "sotl").empty
    assert "demand.rou.xml@" in shingo.write_report(tmp_path / "runs").read_text()


def test_a_variable_in_a_scenario_counts_as_an_input(tmp_path, monkeypatch):
    odd_networks.plain(tmp_path)
    config = odd_networks.scenario(
        tmp_path, odd_networks.flows(odd_networks.CARS), '<end value="${UNTIL}"/>'
    )
    for until, reused in (("20", 0), ("20", 1), ("30", 0)):
        monkeypatch.setenv("UNTIL", until)
        scene = {"network": "sumocfg", "network.path": config, "hydra/launcher": "basic"}
        assert shingo.sweep(scene, out=tmp_path / "sweep").reused == reused


def test_a_seed_counts_once_however_its_numbers_are_written(tmp_path):
    for text in ("5", "5.0"):
        shingo.run(SMALL, f"seed={text}", f"signals.min_green={text}", out=tmp_path / text)
    assert len(shingo.load_runs(tmp_path)) == 1


def test_a_second_sweep_keeps_the_first_and_a_third_reuses_both(tmp_path):
    def sweep(reach_m, *controllers):
        words = {"controller": ["greedy", *controllers], "controller.reach_m": reach_m}
        return shingo.sweep(SMALL, words, out=tmp_path)

    assert (sweep(50).reused, sweep(150).reused) == (0, 0)
    both = sweep([50.0, 150], "existing")
    assert (both.reused, len(both.runs), len(list(tmp_path.glob("*/metrics.json")))) == (2, 3, 3)


def test_a_job_that_finishes_late_leaves_the_newer_sweeps_folder_alone(tmp_path, monkeypatch):
    simulate = runner.simulate

    def taken_over_meanwhile(spec, *rest):
        (folder,) = tmp_path.glob("network=*")
        runner.prepare(folder, spec.config, runner.Order("newer", "another"))
        return simulate(spec, *rest)

    monkeypatch.setattr(runner, "simulate", taken_over_meanwhile)
    assert len(shingo.sweep(SMALL, out=tmp_path).failures) == 1
    assert not [*tmp_path.glob("*/metrics.json"), *tmp_path.glob("*/error.txt")]
