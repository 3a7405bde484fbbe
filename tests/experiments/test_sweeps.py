import faulthandler
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import ROOT

import experiments
from networks import ShingoError

USER = ROOT / "tests" / "user" / "conf"
SMALL = ["network=junction", "sim.end=120", "hydra.sweep.dir=sweep"]


def results(folder):
    return {file.parent.name: file.read_bytes() for file in folder.glob("*/metrics.json")}


def start(tmp_path, *words):
    command = [Path(sys.executable).with_name("shingo"), "run", *words]
    scratch = {**os.environ, "TMPDIR": str(tmp_path / "tmp")}
    (tmp_path / "tmp").mkdir(exist_ok=True)
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    # A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(command, cwd=tmp_path, env=scratch, **options)


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(group):
    states = (
        file.read_text().rpartition(")")[2].split() for file in Path("/proc").glob("[0-9]*/stat")
    )
    try:
        return not any(int(own[2]) == group and own[0] != "Z" for own in states)
    except OSError:
        return False


def test_a_killed_sweep_resumes_with_identical_metrics(shingo, tmp_path):
    words = ["-m", "network=junction", "sim.end=500", "controller=sotl,greedy", "seed=1,2,3"]
    process = start(tmp_path, *words, "hydra.sweep.dir=sweep")
    wait_for(lambda: results(tmp_path / "sweep"))
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    done = len(results(tmp_path / "sweep"))
    assert done < 6
    assert f"({done} were reused)" in shingo("run", *words, "hydra.sweep.dir=sweep").stdout
    shingo("run", *words, "hydra.sweep.dir=whole", "hydra/launcher=basic")
    assert results(tmp_path / "sweep") == results(tmp_path / "whole")


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("words", [["sim.backend=traci", "hydra.run.dir=out"], ["-m", "seed=1,2"]])
def test_ctrl_c_leaves_no_process_and_no_result(tmp_path, words):
    process = start(tmp_path, "network=junction", "sim.end=200000", *words)
    wait_for(lambda: list(tmp_path.glob("tmp/shingo-*/out/standstills.txt.gz")))
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate(timeout=60)[1] == "shingo: interrupted\n"
    wait_for(lambda: is_gone(process.pid))
    assert process.returncode == 130 and not list(tmp_path.rglob("metrics.json"))


def test_a_full_disk_leaves_no_result(shingo, tmp_path):
    import resource

    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (15_000, 15_000))

    words = ["run", "network=junction", "network.flow_vph=600", "sim.end=1500"]
    shingo("run", "network=junction", "sim.end=1", "hydra.run.dir=warm")
    done = shingo(*words, "hydra.run.dir=out", ok=False, preexec_fn=small_files)
    assert done.stderr.count("\n") == 1 and not (tmp_path / "out/metrics.json").exists()


def test_a_run_is_reused_only_with_the_same_config_and_inputs(tmp_path):
    table = tmp_path / "street.csv"
    table.write_bytes((ROOT / "conf/samples/corridor.csv").read_bytes())

    def reused(*more):
        words = ["network=corridor", f"network.table={table}", "sim.end=30", "hydra/launcher=basic"]
        return experiments.sweep(*words, *more, out=tmp_path / "sweep").reused

    assert (reused("seed=1,2"), reused("seed=1,2,3")) == (0, 2)
    assert reused("seed=1,2", "signals.min_green=6") == 0
    table.write_text(table.read_text().replace("420", "421"))
    assert reused("seed=3") == 0


def test_failures_and_crashes_cost_no_other_run(shingo, tmp_path):
    faults = ["controller=faulty", "controller.fault=crash,none,raise"]
    done = shingo("run", "-m", "-cd", USER, *SMALL, *faults, ok=False)
    assert "2 of 3 runs failed" in done.stderr and "SIGSEGV" in done.stderr
    assert "unruly.py, line" in done.stderr and "ZeroDivisionError" in done.stderr
    assert ["fault=none" in name for name in results(tmp_path / "sweep")] == [True]
    shingo("report", "sweep")
    assert (tmp_path / "sweep/report/problems.md").read_text().count("| failed |") == 2


def test_submitit_gives_the_same_metrics(shingo, run, tmp_path):
    shingo("run", "-m", *SMALL, "hydra/launcher=submitit_local", "seed=1,2")
    expected = (run(*SMALL[:2], "seed=2").folder / "metrics.json").read_bytes()
    assert (
        len(results(tmp_path / "sweep")) == 2 and expected in results(tmp_path / "sweep").values()
    )


def test_an_experiment_file_can_ask_for_a_sweep(shingo, tmp_path):
    (tmp_path / "conf/experiment").mkdir(parents=True)
    (tmp_path / "conf/experiment/mine.yaml").write_text(
        "# @package _global_\nhydra:\n  mode: MULTIRUN\n  sweep: {dir: there}\n"
        "  sweeper:\n    params:\n      seed: 1,2\n"
    )
    shingo("run", "experiment=mine", *SMALL[:2], "controller=glob(sot*)")
    assert len(results(tmp_path / "there")) == 2


def test_hydras_own_launchers_still_serve_its_job_settings(shingo, run, tmp_path):
    shingo("run", "-m", *SMALL, "+hydra.job.env_set.A=1", "hydra/launcher=basic")
    assert [*results(tmp_path / "sweep").values()] == [
        (run(*SMALL[:2]).folder / "metrics.json").read_bytes()
    ]


def test_a_crash_in_one_run_spares_its_caller(run):
    faulthandler.disable()  # or the child would print pytest's stack
    with pytest.raises(ShingoError, match="SIGSEGV"):
        run(*SMALL[:2], "controller=faulty", "controller.fault=crash")
