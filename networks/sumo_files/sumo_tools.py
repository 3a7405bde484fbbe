"""Run the programs of the installed SUMO wheel, whatever SUMO_HOME says."""

import functools
import importlib.metadata
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from networks.errors import ShingoError

# The Debian package of each system library that SUMO's wheels load, even without a screen.
SYSTEM_LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libXext.so.6": "libxext6",
    "libXrender.so.1": "libxrender1",
    "libatomic.so.1": "libatomic1",
    "libexpat.so.1": "libexpat1",
}


@functools.cache
def _wheel() -> importlib.metadata.Distribution:
    # By distribution, not by import: a user's own `sumo/` folder must not be mistaken for it.
    return importlib.metadata.distribution("eclipse-sumo")


def home() -> Path:
    return Path(str(_wheel().locate_file("sumo")))


@functools.cache
def version() -> str:
    return _wheel().version


def binary(name: str) -> Path:
    return home() / "bin" / name


def environment() -> dict[str, str]:
    """This process's environment, with SUMO's variables pointing at the wheel."""
    kept = {key: value for key, value in os.environ.items() if not key.endswith("_BINARY")}
    return {**kept, "SUMO_HOME": str(home())}


def run(tool: str, arguments: Sequence[object], cwd: Path) -> str:
    """Run a SUMO program, or a script under its `tools/`, and return what it printed."""
    start = [sys.executable, home() / "tools" / tool] if tool.endswith(".py") else [binary(tool)]
    finished = subprocess.run(
        [str(word) for word in (*start, *arguments)],
        cwd=cwd,
        env=environment(),
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if finished.returncode != 0:
        raise ShingoError(f"{tool} failed: {reason(finished.stdout + finished.stderr)}")
    return finished.stdout


def reason(log: str) -> str:
    """SUMO's own explanation of a failure, on one line."""
    for library, package in SYSTEM_LIBRARIES.items():
        if library in log:
            return f"{library} is missing; install it (Debian, Ubuntu: apt-get install {package})"
    errors = re.findall(r"^Error: (.*(?:\n[ \t].*)*)", log, flags=re.MULTILINE)
    found = list(dict.fromkeys(errors))[:3] or log.strip().splitlines()[-1:]
    return " ".join(" ".join(found).split()) or "it gave no reason"
