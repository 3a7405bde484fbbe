import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import shingo

SMALL = {"network": "junction", "sim": {"end": 60}}
SCRIPT = """
import shingo

class Mine(shingo.Controller):
    def decide(self, observation):
        return observation.signal.phases[0]

shingo.run("network=junction", "sim.end=30", controller=Mine(), out="runs/mine")
shingo.sweep({"network": "junction", "sim.end": 30, "seed": [1, 2]}, out="runs").check()
print(len(shingo.load_runs("runs")))
"""


@dataclass
class Longest(shingo.Controller):
    reach_m: float

    def decide(self, observation):
        counts = observation.count(self.reach_m)
        scores = [counts[list(phase)].sum() for phase in observation.signal.phases]
        return observation.best_phase(np.array(scores))


def test_importing_is_lazy_and_offers_every_name():
    code = "import shingo, sys; assert not {'numpy', 'hydra', 'analysis'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert all(getattr(shingo, name) for name in dir(shingo))
    assert not hasattr(shingo, "rnu")


def test_the_command_tells_the_version():
    command = [Path(sys.executable).with_name("shingo"), "--version"]
    assert subprocess.check_output(command, text=True) == f"shingo {shingo.__version__}\n"


def test_a_script_may_have_the_name_of_a_package(tmp_path):
    (tmp_path / "analysis.py").write_text(SCRIPT)
    (tmp_path / "experiments.py").write_text("raise SystemExit('imported')")
    assert subprocess.check_output([sys.executable, "analysis.py"], cwd=tmp_path) == b"3\n"


def test_a_dict_means_what_the_words_mean(tmp_path):
    values = {"network.flow_vph": [100, np.int64(200), 300, 400.0], "network.name": "a, 'b'=${c}"}
    run = shingo.run(SMALL, values, "seed=3", out=tmp_path / "dict")
    words = "network=junction sim.end=60 network.flow_vph=[100,200,300,400] seed=3"
    assert run.metrics == shingo.run(*words.split(), out=tmp_path / "words").metrics
    assert run.config["network"]["name"] == "a, 'b'=${c}"
    grid = {"network.side_profiles": {"west": [[0, 2]]}, "sim.end": 5}
    assert shingo.run(grid, out=tmp_path / "grid").config["network"]["side_profiles"]["west"]


def test_a_controller_object_runs_and_its_parameters_are_recorded(tmp_path):
    for reach_m in (20, 150):
        run = shingo.run(SMALL, controller=Longest(reach_m), out=tmp_path / str(reach_m))
        assert run.config["controller"]["reach_m"] == reach_m
    runs = shingo.load_runs(tmp_path)
    assert set(runs["controller"]) == {"Longest (reach_m=20)", "Longest (reach_m=150)"}
    assert runs["delay_s"].nunique() == 2


@pytest.mark.parametrize(
    ("words", "controller", "message"),
    [
        ([], Longest, "must be an instance"),
        (["controller.reach_m=5"], Longest(1), "given as an object"),
        ([["seed=1"]], None, "or give a dict"),
        ([{"seed": object()}], None, "seed: a config cannot hold"),
    ],
)
def test_a_wrong_call_is_explained(words, controller, message):
    with pytest.raises(shingo.ShingoError, match=message):
        shingo.run(*words, controller=controller)
