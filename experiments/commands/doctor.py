"""`shingo doctor`"""

import ctypes
import importlib.metadata
import os
import platform
import sys
from argparse import Namespace
from pathlib import Path

from experiments.simulation import backend
from networks.errors import ShingoError
from networks.signals.derivation import survey_signals
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.cache import cache_root
from networks.sumo_files.roads import read_roads
from networks.sumocfg import SumoConfig

_PACKAGES = ("shingo", "eclipse-sumo", "libsumo", "traci", "hydra-core", "numpy", "numba", "scipy")


def main(arguments: Namespace) -> None:
    print(f"{'python':<14}{platform.python_version()} on {platform.system()} {platform.machine()}")
    for name in _PACKAGES:
        print(f"{name:<14}{importlib.metadata.version(name)}")
    print(f"{'cache':<14}{cache_root()}")
    if (own := os.environ.get("SUMO_HOME")) and Path(own) != sumo_tools.home():
        print(f"SUMO_HOME is {own}. It is ignored in favour of {sumo_tools.home()}.")
    _check_sumo()
    print("SUMO and libsumo start.")
    if arguments.scenario:
        _describe(arguments.scenario.absolute())


def _check_sumo() -> None:
    try:
        backend.load_libsumo()
        for tool in ("sumo", "netconvert"):
            sumo_tools.run(tool, ["--version"], sumo_tools.home())
    except ShingoError as error:
        libraries = sumo_tools.SYSTEM_LIBRARIES if sys.platform == "linux" else {}
        if missing := {name: package for name, package in libraries.items() if not _loads(name)}:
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


def _describe(path: Path) -> None:
    is_network = any(item.tag in ("location", "edge") for item in xml_files.children(path))
    survey = survey_signals(read_roads(path) if is_network else SumoConfig(path).load().roads)
    print(f"\nSignals that shingo controls: {len(survey.controlled)}")
    for signal in survey.controlled.values():
        used = [movement for movement in signal.movements if movement.connections]
        crossings = sum(movement.is_crossing for movement in used)
        print(
            f"  {signal.id}: {len(used) - crossings} movements, {crossings} crossings, "
            f"{len(signal.phases)} phases, amber {max(m.amber_s for m in used):g} s"
        )
    print(f"Signals that it leaves alone: {len(survey.left_alone)}")
    for signal_id, reason in survey.left_alone.items():
        print(f"  {signal_id}: {reason}")
