import ast
import graphlib
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from experiments.config.composition import Composer
from experiments.config.spec import make_spec

ROOT = Path(__file__).resolve().parent.parent
MAY_IMPORT = {
    "networks": set(),
    "controllers": {"networks"},
    "analysis": {"networks"},
    "experiments": {"networks", "controllers", "analysis"},
}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_import_directions(package):
    files = list((ROOT / package).rglob("*.py"))
    assert files
    for file in files:
        used = set(imports(file))
        assert used & set(MAY_IMPORT) <= MAY_IMPORT[package] | {package}, file
        assert file.name == "backend.py" or not used & {"libsumo", "traci"}, file


def test_no_folder_imports_one_that_imports_it():
    """A module at the top of a package counts as a folder of its own."""
    uses = defaultdict(set)
    for file in (file for package in MAY_IMPORT for file in (ROOT / package).rglob("*.py")):
        here = file.relative_to(ROOT).with_suffix("").parts[:2]
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                dotted = (f"{node.module}.{alias.name}" for alias in node.names)
                uses[here] |= {tuple(name.split(".")[:2]) for name in dotted} - {here}
    assert ("networks", "sumo_files") in uses["networks", "signals"]
    graphlib.TopologicalSorter(uses).prepare()


def test_every_config_composes():
    composer = Composer()
    for group in ("network", "controller", "experiment"):
        for choice in set(composer.choices(group)) - {
            "sumocfg",
            "osm",
            "net",
            "policy",
            "benchmark",
        }:
            spec = make_spec(composer.resolve(composer.compose([f"{group}={choice}"])))
            assert group == "experiment" or spec.config[group]["name"] == choice


def test_a_file_that_hides_a_package_is_named(tmp_path):
    (tmp_path / "analysis.py").write_text("")
    done = subprocess.run(
        [sys.executable, "-c", "import experiments"], cwd=tmp_path, capture_output=True, text=True
    )
    assert f"{tmp_path / 'analysis.py'} hides shingo's package" in done.stderr
