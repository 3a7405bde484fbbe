import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from xml.etree import ElementTree

import odd_networks
import pytest
import yaml
from conftest import ROOT

from experiments.simulation.export import export_run
from experiments.studies.running import run_study
from networks import ShingoError
from networks.sumo_files import sumo_tools

STUDIES = sorted(file.stem for file in (ROOT / "conf" / "study").glob("*.yaml"))
COUNTS = "eastbound_vph:400,westbound_vph:400,north_vph:200,south_vph:100"
# Smaller than quick, to keep the tests short.
SMALLER = {
    "benchmark": "networks=[junction] controllers=[existing,sotl] duration_s=100",
    "green_ride": "routes=3",
    "impulse": "probabilities=[0.1] horizons_s=[10] ranges_m=[50] duration_s=60",
    "lookahead": "networks=[junction] baselines=[sotl] scales=[1] duration_s=60",
    "morioka": f"network.junctions=[{{distance_m:0,{COUNTS}}},{{distance_m:200,{COUNTS}}}]",
    "ring_road": "demands_vph=[1000,2000] r1_rings=[4] light_trips=50 duration_s=60 "
    "network.ring_speed.knee_m=200",
    "speed": "controllers=[max_pressure] duration_s=100 grid_duration_s=30",
    "wasted_green": "demands=1 duration_s=100",
}


def test_help_lists_the_choices_without_heavy_imports(shingo):
    done = shingo("--help", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    assert all(word in done.stdout for word in ("ring_radial", "lookahead", "morioka", "doctor"))
    assert "numpy" not in done.stderr and "hydra" not in done.stderr


def test_doctor_says_what_it_leaves_alone(shingo, tmp_path):
    text = shingo("doctor", odd_networks.rail_crossing(tmp_path)).stdout
    assert "controls: 1\n  c: " in text and "e: it is a rail crossing" in text
    assert "libgl1" in sumo_tools.reason("ImportError: libGL.so.1: cannot open shared object file")


@pytest.mark.parametrize("controller", ["existing", "actuated", "sotl"])
@pytest.mark.parametrize(
    "build", [None, odd_networks.fine_steps, odd_networks.cycle_lanes_and_buses]
)
def test_plain_sumo_replays_an_exported_run(run, tmp_path, controller, build):
    scene = (
        ["network=sumocfg", f"network.path={build(tmp_path)}"]
        if build
        else ["network.duration_s=99"]
    )
    result = run(*scene, f"controller={controller}", "seed=3")
    export_run(result, tmp_path / "export")
    (moved := tmp_path / "a" / "b").parent.mkdir()
    (tmp_path / "export").rename(moved)
    sumo_tools.run("sumo", ["-c", "run.sumocfg", "--tripinfo-output", "t.xml"], moved)
    trips = [trip.attrib for trip in ElementTree.parse(moved / "t.xml").iter("tripinfo")]
    delays_s = [float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in trips]
    assert sum(delays_s) / len(delays_s) == pytest.approx(result.metrics["delay_s"])
    with pytest.raises(ShingoError, match="not empty"):
        export_run(result, moved)


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="it needs a virtual screen")
def test_the_gui_gives_the_same_metrics(run, tmp_path):
    words = ["network=junction", "sim.end=30"]
    command = [
        sys.executable,
        "-m",
        "experiments",
        "run",
        *words,
        "sim.gui=true",
        "hydra.run.dir=gui",
    ]
    subprocess.run(["xvfb-run", "-a", *command], cwd=tmp_path, check=True, timeout=120)
    assert json.loads((tmp_path / "gui/metrics.json").read_text()) == run(*words).metrics


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_tests_its_claims(shingo, tmp_path, name):
    smaller = SMALLER.get(name, "").split()
    shingo("study", name, "--quick", "--out", "out", *smaller, "hydra/launcher=basic")
    claims = json.loads((tmp_path / "out/claims.json").read_text())
    assert claims and all(
        list(claim) == ["claim", "paper", "measured", "holds", "verdict"] for claim in claims
    )
    assert all(claim["holds"] == (claim["verdict"] == "holds") for claim in claims)
    assert all("nan" not in claim["measured"].split() for claim in claims)
    assert "<table>" in (tmp_path / "out/index.html").read_text()


@pytest.mark.parametrize("name", sorted(set(STUDIES) - {"wasted_green"}))
def test_a_study_names_a_list_that_must_not_be_empty(tmp_path, name):
    optional = {"rivals", "scales", "errors", "scenarios"}
    defaults = yaml.safe_load((ROOT / "conf" / "study" / f"{name}.yaml").read_text())
    for key, value in defaults.items():
        if isinstance(value, list) and key not in optional:
            with pytest.raises(ShingoError, match=f"^{key}: "):
                run_study(name, tmp_path, True, [f"{key}=[]"])


def test_the_wheel_works_among_a_users_own_files(tmp_path):
    """It shares this environment's dependencies, but not its link to the checkout."""
    home, site = tmp_path / "私の 研究", tmp_path / "site"
    (home / "conf").mkdir(parents=True)
    (home / "analysis.py").write_text("raise SystemExit('the user\\'s file was imported')")
    (home / "conf" / "config.yaml").write_text("theirs: 1")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", site], check=True)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        site / "bin" / "python",
        "install",
        "-q",
        "--no-deps",
    ]
    subprocess.run([*pip, "--no-index", *tmp_path.glob("*.whl")], check=True)
    (next(site.glob("lib/*/site-packages")) / "dependencies.pth").write_text(
        sysconfig.get_path("purelib")
    )
    stale = {**os.environ, "SUMO_HOME": "/no/such/sumo"}
    for words in (
        "run -m network=junction sim.end=60 controller=webster,sotl hydra.sweep.dir=掃引",
        "report 掃引",
        "plan 街.csv --sample --json",
        "advise 道.csv --sample",
        "doctor",
    ):
        subprocess.run([site / "bin" / "shingo", *words.split()], cwd=home, env=stale, check=True)
    stub = next(site.glob("lib/*/site-packages/shingo-stubs/__init__.pyi")).read_text()
    script = "import shingo; assert len(shingo.load_runs('掃引')) == 2; print(*shingo.__all__)"
    names = subprocess.check_output([site / "bin" / "python", "-c", script], cwd=home, text=True)
    assert names.split() == re.findall(r'"(\w+)",', stub)
    assert (home / "掃引/report/index.html").exists() and (home / "outputs/道/ride.png").exists()
