"""A checked description of one run."""

import functools
import hashlib
import importlib
import inspect
import json
import sys
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

from analysis.provenance import UNIDENTIFIED
from analysis.run_folder import canonical
from controllers.interface.methods import Controller, Planner
from controllers.interface.settings import Advice, Rules, Sensing
from experiments.config import user_code
from experiments.config.composition import Config
from experiments.config.user_code import Source
from experiments.shadowing import INSTALL_ROOT, PACKAGES, hiding_files
from networks.drivers import Drivers
from networks.errors import ShingoError, describe
from networks.incidents import Incident
from networks.params import Bounds, NonNegative, Positive, build
from networks.rings.ring_roads import Rings
from networks.scenario import Network
from networks.sumo_files import sumo_tools
from networks.sumo_files.contents import file_hash

_LONGEST_RUN_S = 60 * 86400
_SCALARS = (str, bool, int, float)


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
    emissions: bool = False
    reroute_days: Annotated[int, Bounds(0, 1000)] = 0
    drain: bool = False
    depart_lane: Literal["first", "free", "random", "allowed", "best", "best_prob"] | None = None
    depart_speed: NonNegative | Literal["max", "desired", "speedLimit", "avg"] | None = None
    tolls: bool = False
    unblock_s: Annotated[float, Bounds(1)] | None = None
    trace: bool = False

    def __post_init__(self) -> None:
        if self.tolls and not self.reroute_days:
            raise ShingoError("sim.tolls: drivers can react only if sim.reroute_days is set")


@dataclass(frozen=True)
class Settings:
    seed: Annotated[int, Bounds(0, 2**31 - 1)]
    sim: Sim
    signals: Rules
    sensing: Sensing
    advice: Advice
    rings: Rings
    drivers: Drivers = field(default_factory=Drivers)
    incident: Incident = field(default_factory=Incident)


@dataclass(frozen=True)
class RunSpec:
    config: Config
    settings: Settings
    network: Network
    controller: Controller | Planner
    scenario_hashes: dict[str, str]  # by path, of the files and the code that make the traffic
    controller_hashes: dict[str, str]
    sources: user_code.Sources  # the user's modules, as they are run

    @property
    def input_hashes(self) -> dict[str, str]:
        return {**self.scenario_hashes, **self.controller_hashes}

    @functools.cached_property
    def fingerprint(self) -> str:
        """Equal for two runs only if config, input files, SUMO and all the code are."""
        parts = [canonical(self.config), self.input_hashes, sumo_tools.version(), code_hash()]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def make_spec(
    config: Config,
    code_dirs: Sequence[Path] = (),
    pinned: user_code.Sources | None = None,
    controller: Controller | Planner | None = None,
    occasion: str | None = None,
) -> RunSpec:
    """Check a resolved config. Users' own classes come from `pinned`, or else from `code_dirs`.

    A `controller` object takes the place of the one that the config names. Code that is not
    read from a file, such as a notebook's, cannot be told from other code. `occasion` stands in
    for its hash, so only runs that are given the same one are ever pooled or reused.
    """
    user_code.look_in(code_dirs)
    config, settings = dict(config), settings_of(config)
    sources: dict[str, Source] = {}
    occasion = occasion or uuid.uuid4().hex
    network, scenario_hashes = _build(
        config, "network", (Network,), pinned or {}, sources, occasion
    )
    if controller is None:
        bases = (Controller, Planner)
        built, controller_hashes = _build(
            config, "controller", bases, pinned or {}, sources, occasion
        )
    else:
        built = controller
        parameters = _parameters(controller)
        values = {name: _as_config(value) for name, value in parameters.items()}
        is_known = _is_ours(type(controller)) and all(map(_is_plain, parameters.values()))
        controller_hashes = {} if is_known else {UNIDENTIFIED: occasion}
        target = f"{type(controller).__module__}.{type(controller).__qualname__}"
        label = {"name": str(config["controller"]["name"]), "_target_": target}
        config["controller"] = {**label, **values, **label}
    files = network.input_files()
    for key, file in _paths(settings.signals).items():
        files.append(file)
        config["signals"] = {**config["signals"], key: str(file)}
    scenario_hashes |= {str(file): file_hash(file) for file in files}
    for name, value in network.variables().items():
        scenario_hashes[f"${name}"] = hashlib.sha256(value.encode()).hexdigest()
    controller_hashes |= {str(file): file_hash(file) for file in _paths(built).values()}
    return RunSpec(config, settings, network, built, scenario_hashes, controller_hashes, sources)


def settings_of(config: Config) -> Settings:
    own = {key: value for key, value in config.items() if key not in ("network", "controller")}
    return build(Settings, own, "")


def _build(
    config: Config,
    group: str,
    bases: tuple[type, ...],
    pinned: user_code.Sources,
    sources: dict[str, Source],
    occasion: str,
) -> tuple[Any, dict[str, str]]:
    """The group's object, and the hashes of its code. Completes `config` and `sources`."""
    node = config[group]
    target = str(node.get("_target_", ""))
    texts = [value for key, value in node.items() if isinstance(value, str) and key != "name"]
    texts += [inner["_target_"] for inner in _nested(node).values()]
    built = None
    own: dict[str, Source] | None = None
    # Importing a module can change `sys.path`, and so bring more of its imports to light.
    while True:
        needed = user_code.read_sources(target, texts, {**pinned, **sources})
        if needed == own:
            break
        own = needed
        sources |= own
        user_code.use(dict(sources))
        built = instantiate(node, group, bases)
    absolute = {key: str(path) for key, path in _paths(built).items() if key in node}
    config[group] = {**node, **absolute, "name": str(node["name"])}
    hashes = {str(path): hashlib.sha256(text).hexdigest() for path, text in needed.values()}
    is_known = _is_ours(type(built)) or type(built).__module__ in needed
    if not is_known or any(text.startswith(("__main__.", "__main__:")) for text in texts):
        hashes[f"{UNIDENTIFIED} of the {group}"] = occasion
    return built, hashes


def _is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] in PACKAGES


def _parameters(built: object) -> dict[str, Any]:
    """The constructor's arguments as the object holds them now.

    If it keeps one under another name, all of its attributes stand in for them.
    """
    names = inspect.signature(type(built)).parameters
    found = {}
    for name in names:
        attributes = [key for key in (name, f"_{name}") if hasattr(built, key)]
        if attributes:
            found[name] = getattr(built, attributes[0])
    return found if len(found) == len(names) else {**getattr(built, "__dict__", {}), **found}


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, np.number | Path) or type(value) in _SCALARS


def _as_config(value: Any) -> Any:
    """A value that a config can hold. Any other object is named."""
    if isinstance(value, list | tuple):
        return list(map(_as_config, value))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Path):
        return str(value.absolute())
    return value if _is_plain(value) else str(getattr(value, "__name__", type(value).__name__))


@functools.cache
def code_hash() -> str:
    sources = sorted(file for name in PACKAGES for file in (INSTALL_ROOT / name).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()


def import_object(dotted: str, where: str) -> Any:
    module_name, _, name = dotted.rpartition(".")
    try:
        return getattr(importlib.import_module(module_name), name)
    except (ImportError, AttributeError, ValueError, SyntaxError) as error:
        wanted = (getattr(error, "name", None) or dotted).partition(".")[0]
        for path in (path for folder in sys.path for path in hiding_files(Path(folder))):
            if path.stem == wanted:
                raise ShingoError(
                    f"{where}: cannot import {dotted}, because {path.absolute()} has the name of "
                    f"one of shingo's own packages; rename it, for example to my_{path.name}"
                ) from None
        raise ShingoError(f"{where}: cannot import {dotted} ({error})") from None
    except Exception as error:  # whatever the user's module does as it is imported
        raise ShingoError(f"{where}: cannot import {dotted} ({describe(error)})") from None


def instantiate(node: Mapping[str, Any], group: str, bases: tuple[type, ...]) -> Any:
    if "_target_" not in node:
        raise ShingoError(f"{group}._target_: needs the class's name, such as my_file.MyClass")
    cls = import_object(str(node["_target_"]), f"{group}._target_")
    if not (isinstance(cls, type) and issubclass(cls, bases)):
        names = " or ".join(base.__name__ for base in bases)
        raise ShingoError(f"{group}._target_: {node['_target_']} is not a subclass of {names}")
    missing = sorted(getattr(cls, "__abstractmethods__", ()))
    if missing:
        raise ShingoError(f"{group}._target_: {cls.__name__} must define {missing[0]}()")
    values = {key: value for key, value in node.items() if key not in ("_target_", "name")}
    for key, inner in _nested(node).items():
        values[key] = instantiate(inner, f"{group}.{key}", bases)
    return build(cls, values, group)


def _nested(node: Mapping[str, Any]) -> dict[str, Any]:
    """The controllers that a layer's config holds."""
    return {key: x for key, x in node.items() if isinstance(x, Mapping) and "_target_" in x}


def _paths(built: object) -> dict[str, Path]:
    attributes = getattr(built, "__dict__", {})
    return {key: value for key, value in attributes.items() if isinstance(value, Path)}
