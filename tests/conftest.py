import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import experiments

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
CITIES = ROOT.parent / "shared" / "scenarios"


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    """One fresh cache, shared by the workers of a parallel test run."""
    base = tmp_path_factory.getbasetemp()
    os.environ["SHINGO_CACHE"] = str((base.parent if "popen" in base.name else base) / "cache")
    os.environ["MPLBACKEND"] = "agg"


@pytest.fixture
def run(tmp_path):
    """Run overrides in this process, each time into a new folder."""
    numbers = itertools.count()

    def call(*overrides):
        out = tmp_path / f"run{next(numbers)}"
        return experiments.run(*overrides, out=out, config_dir=ROOT / "tests" / "user" / "conf")

    return call


@pytest.fixture
def shingo(tmp_path):
    """Call the installed command, from tmp_path."""

    def call(*words, ok=True, **options):
        command = [Path(sys.executable).with_name("shingo"), *map(str, words)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert (done.returncode == 0) == ok, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    return call


@pytest.fixture
def city():
    def overrides(name):
        path = CITIES / name / f"{name}.sumocfg"
        if not path.exists():
            pytest.skip("the city scenarios are not beside the checkout")
        return "network=sumocfg", f"network.path={path}"

    return overrides
