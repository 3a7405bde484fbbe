import json

import pytest
import yaml
from conftest import ROOT

from experiments.commands import cli

WORDS = "network=junction sim.end=150 hydra/launcher=basic --seeds 2 --check-seeds 2 --out out"
POOR = """
defaults: [greedy, _self_]
reach_m: 1
_search_:
  reach_m: interval(1, 80)
  yielding_share: null
"""


def tune(words):
    return cli._dispatch(cli.parse(["tune", *WORDS.split(), *words.split()]))


def test_tuning_mends_a_poor_default_and_resumes(tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "conf/controller").mkdir(parents=True)
    (tmp_path / "conf/controller/poor.yaml").write_text(POOR)
    assert tune("controller=poor --trials 7 --batch 2") == 0
    best = yaml.safe_load((tmp_path / "out/best.yaml").read_text())
    check = json.loads((tmp_path / "out/check.json").read_text())
    assert best["reach_m"] > 5 and check["seeds"] == [101, 102] and check["ratio"] < 0.8
    made = {file: file.stat().st_mtime_ns for file in tmp_path.glob("out/*/*/metrics.json")}
    assert 4 + 7 < len(made) < 4 + 2 * 7, "some trials are dropped after their first seed"
    assert tune("controller=poor --trials 7 --batch 2") == 0
    assert made == {file: file.stat().st_mtime_ns for file in tmp_path.glob("out/*/*/metrics.json")}
    (tmp_path / "out/best.yaml").rename(tmp_path / "conf/controller/best.yaml")
    assert cli._dispatch(cli.parse(["run", "controller=best", "sim.end=5"])) == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("controller=existing", "nothing to search"),
        ("controller=greedy,sotl", "one controller at a time"),
        ("controller=greedy seed=3", "tuning chooses its own seeds"),
        ("controller=greedy controller._search_.reach_m=7", "_search_.reach_m: write interval"),
        ("controller=greedy +controller._search_.reach='choice(1)'", "did you mean reach_m"),
        ("controller=greedy --trials 1", "--trials: must be at least 2"),
    ],
)
def test_a_search_that_makes_no_sense_is_refused(capsys, words, message):
    assert tune(words) == 1 and message in capsys.readouterr().err


def test_every_range_is_for_a_parameter():
    from experiments.sweeps.search_space import search_space

    configs = [yaml.safe_load(file.read_text()) for file in ROOT.glob("conf/controller/*.yaml")]
    searched = [config for config in configs if "_search_" in config]
    assert len(searched) >= 10
    assert all(search_space(config["_search_"]).keys() <= config.keys() for config in searched)
