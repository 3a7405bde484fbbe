"""A checked description of one run."""

import functools
import hashlib
import importlib
import inspect
import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from controllers.interface.methods import Controller, Planner
from controllers.interface.settings import Advice, Rules, Sensing
from experiments.config.composition import Config
from experiments.shadowing import INSTALL_ROOT, PACKAGES
from networks.errors import ShingoError
from networks.params import Bounds, NonNegative, Positive, build
from networks.rings.ring_roads import Rings
from networks.scenario import Network
from networks.sumo_files import sumo_tools

_LONGEST_RUN_S = 60 * 86400


@dataclass(frozen=True)
class Sim:
    """The `sim` config group. Times are in s."""

    end: Annotated[float, Bounds(0, _LONGEST_RUN_S, low_allowed=False)] | None
    warmup: NonNegative
    step: Annotated[float, Bounds(0.01, 1)] | None
    scale: Annotated[float, Bounds(0, 100)] | None
    teleport: Annotated[float, Bounds(-1)] | None
    gridlock: Positive
    check_junctions: bool
    trajectories: bool
    backend: Literal["libsumo", "traci"]
    gui: bool


@dataclass(frozen=True)
class Settings:
    seed: Annotated[int, Bounds(0, 2**31 - 1)]
    sim: Sim
    signals: Rules
    sensing: Sensing
    advice: Advice
    rings: Rings


@dataclass(frozen=True)
class RunSpec:
    config: Config
    settings: Settings
    network: Network
    controller: Controller | Planner
    input_hashes: dict[str, str]

    @functools.cached_property
    def fingerprint(self) -> str:
        """Equal for two runs only if config, input files, SUMO and shingo's code all are."""
        parts = [self.config, self.input_hashes, sumo_tools.version(), code_hash()]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def make_spec(config: Config, code_dirs: Sequence[Path] = ()) -> RunSpec:
    """Check a resolved config. Users' own classes are imported from `code_dirs`."""
    for folder in map(str, code_dirs):
        # Last, so that a user's `analysis.py` cannot hide shingo's package.
        if folder not in sys.path:
            sys.path.append(folder)
    parts = {group: config[group] for group in ("network", "controller")}
    settings = build(Settings, {k: v for k, v in config.items() if k not in parts}, "")
    network = instantiate(parts["network"], "network", (Network,))
    controller = instantiate(parts["controller"], "controller", (Controller, Planner))
    files = [*network.input_files(), *_paths(controller).values()]
    config = dict(config)
    if table := settings.signals.conflicts:
        files.append(table)
        config["signals"] = {**config["signals"], "conflicts": str(table)}
    for group, built in (("network", network), ("controller", controller)):
        absolute = {k: str(path) for k, path in _paths(built).items() if k in config[group]}
        config[group] = {**config[group], **absolute, "name": str(config[group]["name"])}
        source = getattr(inspect.getmodule(type(built)), "__file__", None)
        if source and type(built).__module__.partition(".")[0] not in PACKAGES:
            files.append(Path(source))
    return RunSpec(config, settings, network, controller, {str(f): file_hash(f) for f in files})


def file_hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise ShingoError(f"{path}: {error.strerror}") from None


@functools.cache
def code_hash() -> str:
    sources = sorted(file for name in PACKAGES for file in (INSTALL_ROOT / name).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()


def import_object(dotted: str, where: str) -> Any:
    module_name, _, name = dotted.rpartition(".")
    try:
        return getattr(importlib.import_module(module_name), name)
    except (ImportError, AttributeError, ValueError, SyntaxError) as error:
        raise ShingoError(f"{where}: cannot import {dotted} ({error})") from None


def instantiate(node: Mapping[str, Any], group: str, bases: tuple[type, ...]) -> Any:
    if "_target_" not in node:
        raise ShingoError(f"{group}._target_: needs the class's name, such as my_file.MyClass")
    cls = import_object(str(node["_target_"]), f"{group}._target_")
    if not (isinstance(cls, type) and issubclass(cls, bases)):
        names = " or ".join(base.__name__ for base in bases)
        raise ShingoError(f"{group}._target_: {node['_target_']} is not a subclass of {names}")
    if missing := sorted(getattr(cls, "__abstractmethods__", ())):
        raise ShingoError(f"{group}._target_: {cls.__name__} must define {missing[0]}()")
    return build(cls, {k: v for k, v in node.items() if k not in ("_target_", "name")}, group)


def _paths(built: object) -> dict[str, Path]:
    attributes = getattr(built, "__dict__", {})
    return {key: value for key, value in attributes.items() if isinstance(value, Path)}
