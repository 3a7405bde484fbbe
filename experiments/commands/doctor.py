"""`shingo doctor`"""

import ctypes
import importlib.metadata
import os
import platform
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from experiments.commands.scenario_input import roads_of, spec_of
from experiments.simulation import backend
from networks.errors import ShingoError
from networks.signals.derivation import survey_signals
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.cache import cache_root
from networks.sumo_files.roads import read_roads

_PACKAGES = ("shingo", "eclipse-sumo", "libsumo", "traci", "hydra-core", "numpy", "numba", "scipy")


def main(arguments: Namespace) -> None:
    print(f"{'python':<14}{platform.python_version()} on {platform.system()} {platform.machine()}")
    for name in _PACKAGES:
        print(f"{name:<14}{importlib.metadata.version(name)}")
    print(f"{'cache':<14}{cache_root()}")
    own = os.environ.get("SUMO_HOME")
    if own and Path(own) != sumo_tools.home():
        print(f"SUMO_HOME is {own}. It is ignored in favour of {sumo_tools.home()}.")
    _check_sumo()
    print("SUMO and libsumo start.")
    if arguments.scenario:
        _describe(arguments)


def _check_sumo() -> None:
    try:
        backend.load_libsumo()
        for tool in ("sumo", "netconvert"):
            sumo_tools.run(tool, ["--version"], sumo_tools.home())
    except ShingoError as error:
        libraries = sumo_tools.SYSTEM_LIBRARIES if sys.platform == "linux" else {}
        missing = {name: package for name, package in libraries.items() if not _loads(name)}
        if missing:
            raise ShingoError(
                f"SUMO needs {', '.join(missing)}. On Debian or Ubuntu: "
                f"sudo apt-get install {' '.join(missing.values())}"
            ) from error
        raise


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _describe(arguments: Namespace) -> None:
    from analysis.figures.network_map import plot_labelled_map
    from analysis.figures.style import new_figure, save

    path: Path = arguments.scenario
    is_network = (
        path.is_file() and xml_files.starts_with_tag(path) and xml_files.root_of(path).tag == "net"
    )
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        roads, notices = (
            (read_roads(path), [])
            if is_network and not arguments.overrides
            else roads_of(spec_of(path, arguments), Path(scratch))
        )
    survey = survey_signals(roads)
    print(*(f"Note: {notice}" for notice in notices), sep="\n")
    print(f"Signals that shingo controls: {len(survey.controlled)}")
    for number, signal in enumerate(survey.controlled.values(), start=1):
        used = [movement for movement in signal.movements if movement.connections]
        crossings = sum(movement.is_crossing for movement in used)
        streets = roads.street_names(c.source.edge for m in used for c in m.driven)
        print(
            f"  {signal.id}: {len(used) - crossings} movements, {crossings} crossings, "
            f"{len(signal.phases)} phases, amber {max(m.amber_s for m in used):g} s; "
            f"number {number} on the map" + (f", at {streets}" if streets else "")
        )
    print(f"Signals that it leaves alone: {len(survey.left_alone)}")
    for signal_id, reason in survey.left_alone.items():
        print(f"  {signal_id}: {reason}")
    picture: Path = arguments.out or Path("outputs", f"{path.name.partition('.')[0]}_map.png")
    if picture.suffix not in (".png", ".pdf", ".svg"):
        raise ShingoError(f"--out: {picture} must end in .png, .pdf or .svg")
    picture.parent.mkdir(parents=True, exist_ok=True)
    with new_figure(columns=2, height_inches=7) as figure:
        plot_labelled_map(figure.subplots(), roads, list(survey.controlled))
        save(figure, picture)
    print(f"Wrote {picture}")
