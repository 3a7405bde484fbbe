"""The promises to users. `released/` was written by each release's own commit: never edit it.

Only SUMO's header comments, which hold the writer's paths, are removed from the run folders.
"""

import json
import shutil

import pytest
from audit import records
from conftest import ROOT
from released import signatures

import analysis
from experiments.commands import cli
from experiments.config.composition import Composer
from experiments.config.spec import make_spec

NEED_A_FILE = ("network=sumocfg", "network=osm", "network=net", "controller=policy")
each_release = pytest.mark.parametrize("release", [1, 2])


def interface(release):
    return json.loads((ROOT / f"tests/released/interface_{release}.json").read_text())


@each_release
def test_every_released_name_takes_its_released_arguments(release):
    present = signatures.public_names(ROOT)
    names = {name: value for name, value in interface(release).items() if "=" not in name}
    for name in names:
        assert name in present
        before, now = names[name] or [], present[name] or []
        for place, argument in enumerate(before):
            found = now[place : place + 1] if "positional_or" in argument else now
            assert {argument, f"{argument} optional"} & set(found), (name, argument)
        added = [a for a in now if a.split()[0] not in [b.split()[0] for b in before]]
        assert all("optional" in a or " var_" in a for a in added), name


def keys(node, prefix=""):
    for key, value in node.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from keys(value, f"{prefix}{key}.")


@each_release
def test_every_released_config_key_and_target_is_accepted(release):
    configs = {key: value for key, value in interface(release).items() if "=" in key}
    present, composer = signatures.configs(ROOT), Composer()
    usual = composer.resolve(composer.compose([]))
    for choice, config in configs.items():
        assert set(keys(config)) <= set(keys(present[choice])), choice
        if not choice.startswith("study") and choice not in NEED_A_FILE:
            make_spec({**usual, **config})
        for group in {"network", "controller"} & config.keys():
            assert config[group]["_target_"] == present[choice][group]["_target_"]


@pytest.mark.parametrize(
    "line",
    [
        "run -m -cd d --cfg job a=1",
        "report d --baseline b --route e --signal s",
        "plan t --sample --json --out d a=1",
        "advise t --sample --json --out d --min-kmh 1 --max-kmh 2 --margin-s 1 --gear 1",
        "advise t --wheel-m 1 --depart-s 1 --within-s 1 --method prefix",
        "export d --out e",
        "doctor s",
        "study speed a=1 --out d --quick -cd e",
        "tune a=1 --trials 1 --seeds 1 --check-seeds 1 --batch 1 --slice-s 1 --out d -cd e",
        "train a=1 --minutes 1 --period-s 1 --pad-to 1 --reward r --seed 1 --out d -cd e",
        "report d --metrics a,b --order a,b --label a=b --replay",
        "plan t --check --seeds 2 --periods 2",
        "advise t --extra-time 1",
        "export m a=1",
        "doctor s a=1 --out d",
        "counts s a=1 --times 7:00,8:00 --classes bus --all --out f",
        "replay a b --out f -cd e",
    ],
)
def test_every_released_command_is_accepted(line):
    assert cli.parse(line.split()).command == line.split()[0]


@each_release
def test_a_released_run_opens_whole(release, tmp_path, shingo):
    shutil.copytree(ROOT / f"tests/released/run_{release}", tmp_path / "old")
    run = analysis.load_run(tmp_path / "old")
    assert run.metrics == json.loads((run.folder / "metrics.json").read_text())
    assert analysis.analyse(run) == (run.metrics, run.breakdown)
    assert run.trips()["delay_s"].mean() == pytest.approx(run.metrics["delay_s"])
    assert len(run.edges()) and len(run.junctions())
    assert analysis.summarise(analysis.load_runs(tmp_path))["delay_s"][0] == run.metrics["delay_s"]
    assert analysis.write_report(tmp_path).exists()
    shingo("export", "old", "--out", "exported")


def test_a_table_of_runs_corrects_the_throughput_of_format_2():
    run = analysis.load_run(ROOT / "tests/released/run_2")
    trips = records(run, "tripinfo.xml.gz", "tripinfo")
    arrivals = sum(60 <= float(trip["arrival"]) < 150 for trip in trips)
    assert analysis.load_runs([run])["throughput_vph"][0] == arrivals * 40
    assert arrivals * 40 > run.metrics["throughput_vph"]
