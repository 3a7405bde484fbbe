"""Bundles, the published figures, and a study of one's own."""

import json
import shutil
import zipfile

import odd_networks
import pandas as pd
import pytest
from conftest import ROOT

import experiments
from experiments.artefacts import published
from experiments.artefacts.bundle import write_bundle
from experiments.artefacts.reproduction import Bundle, compared
from experiments.studies.claims import Claim
from experiments.studies.running import run_study
from networks import ShingoError
from networks.sumo_files.cache import cache_root

MINE = """
from paper_helper import PERIOD_S
from shingo import Controller

class Mine(Controller):
    def decide(self, observation):
        phases = observation.signal.phases
        return phases[int(observation.time_s // PERIOD_S) % len(phases)]
"""


@pytest.fixture
def sweep(tmp_path):
    """Two runs of a user's controller, on a scenario that names a file by its absolute path."""
    home = tmp_path / "author"
    for folder in ("conf/controller", "data"):
        (home / folder).mkdir(parents=True)
    (home / "paper_mine.py").write_text(MINE)
    (home / "paper_helper.py").write_text("PERIOD_S = 17")
    (home / "conf/controller/mine.yaml").write_text("_target_: paper_mine.Mine")
    config = odd_networks.plain(home / "data")
    config.write_text(config.read_text().replace("demand.rou", str(home / "data/demand.rou")))
    words = ["network=sumocfg", f"network.path={config}", "controller=mine", "sim.end=80"]
    experiments.sweep(*words, "seed=1,2", out=home / "sweep", config_dir=home / "conf").check()
    return home / "sweep"


def test_a_bundle_is_reproduced_once_its_sources_are_gone(sweep, shingo, tmp_path):
    shingo("bundle", sweep, "--out", "paper.zip", "--hash-only", "*.net.xml")
    (tmp_path / "licensed").mkdir()
    shutil.move(sweep.parent / "data/net.net.xml", tmp_path / "licensed")
    shutil.rmtree(sweep.parent)
    with zipfile.ZipFile(tmp_path / "paper.zip") as archive:
        assert not any(b"<net " in archive.read(name) for name in archive.namelist())
        assert not any(bytes(tmp_path) in archive.read(name) for name in archive.namelist())
    assert "only the hash of net.net.xml" in shingo("reproduce", "paper.zip", ok=False).stderr
    done = shingo("reproduce", "paper.zip", "--out", "again", "--inputs", "licensed")
    assert "code" in done.stdout.splitlines()[0] and "all do in 2 of 2 runs" in done.stdout


def test_a_figure_that_differs_is_found_and_changed_inputs_are_refused(sweep, tmp_path):
    file = next(sweep.glob("*seed=2/metrics.json"))
    file.write_text(json.dumps(json.loads(file.read_text()) | {"stops": 9.0}))
    write_bundle(sweep, tmp_path / "paper.zip")
    bundle = Bundle(tmp_path / "paper.zip")
    figures = compared(bundle.manifest, bundle.reproduce(tmp_path / "again", None).runs)
    assert figures["metric"][~figures["matches"]].tolist() == ["stops"]
    with pytest.raises(ShingoError, match="holds other files"):
        bundle.reproduce(sweep.parent, None)
    (sweep.parent / "paper_helper.py").write_text("PERIOD_S = 18")
    with pytest.raises(ShingoError, match=r"paper_helper\.py: it has changed"):
        write_bundle(sweep, tmp_path / "paper.zip")


@pytest.mark.parametrize("name", ["../outside.py", "/outside.py", "files/../../outside.py"])
def test_nothing_is_unpacked_outside(sweep, tmp_path, name):
    write_bundle(sweep, tmp_path / "paper.zip")
    with zipfile.ZipFile(tmp_path / "paper.zip", "a") as archive:
        archive.writestr(name, "")
    with pytest.raises(ShingoError, match="outside the archive's folder"):
        Bundle(tmp_path / "paper.zip")


def test_the_results_page_has_the_published_tables():
    page = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    tables = list(published.tables(published.read_published(), [published.OURS]))
    assert tables and all(table.markdown() in page for table in tables)


def test_a_run_stands_beside_the_published_ones_only_under_their_rules(city, run, monkeypatch):
    files = city("cologne1")[1].partition("=")[2].rpartition("/")[0]
    monkeypatch.setenv("SHINGO_MIRROR", "http://127.0.0.1:9/")
    shutil.copytree(files, cache_root() / "benchmarks" / "cologne1", dirs_exist_ok=True)
    words = ["network=benchmark", "experiment=street_rules", "controller=sotl", "seed=102"]
    own = published.as_published(run(*words).folder)
    delays_s = published.beside_published(own).groupby("controller")["delay_s"].max()
    assert delays_s["sotl (yours)"] == delays_s["sotl"] != delays_s["actuated"]
    with pytest.raises(ShingoError, match=r"from sumo 1\.28.*, not 1\.9"):
        published.beside_published(own.assign(sumo="1.9"))
    with pytest.raises(ShingoError, match=r"has sim\.end=None, signals\.all_red=2"):
        published.as_published(run(*words, "signals.all_red=0", "sim.end=25210").folder)


def test_a_claim_is_judged_against_the_best_rival_on_each_network():
    means = {("a", "ours"): 6, ("a", "x"): 8, ("a", "y"): 12, ("b", "ours"): 6, ("b", "x"): 30}
    means["b", "y"] = 12
    rows = [
        (*case, case[1], k, s * (1 + k / 50), False) for case, s in means.items() for k in range(5)
    ]
    columns = ["network", "controller", "method", "seed", "delay_s", "cut_short"]
    runs = pd.DataFrame(rows, columns=columns)
    sides = {"controller": "ours"}, {"controller": ["x", "y"]}
    verdict, measured = Claim("", *sides, below=0.8).evidence(runs)
    assert verdict == "holds" and "a: 0.750" in measured and "b: 0.500" in measured
    assert Claim("", *sides, below=0.7).evidence(runs).verdict == "fails"
    assert Claim("", *sides, {"network": "b"}, below=0.7).evidence(runs).verdict == "holds"


def test_a_mistake_in_a_users_study_names_its_file(tmp_path):
    (tmp_path / "s.yaml").write_text("sweep: {}\nclaims: [{claim: c, of: {}, belov: 1}]")
    with pytest.raises(ShingoError, match=r"s\.yaml: study\.claims\[0\]\.belov: .* mean below"):
        run_study(str(tmp_path / "s.yaml"), tmp_path / "out", False, [])
