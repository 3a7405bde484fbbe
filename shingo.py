"""Compare traffic signal control methods in SUMO. Each name is loaded on first use."""

import importlib
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from analysis import compare, load_run, load_runs, summarise, write_report
    from controllers import Controller, Observation, Planner
    from experiments import NotApplicable, env, parallel_env, predict, run, sweep, validate
    from networks import ShingoError

__version__ = "0.3.0"
__all__ = [
    "Controller",
    "NotApplicable",
    "Observation",
    "Planner",
    "ShingoError",
    "__version__",
    "compare",
    "env",
    "load_run",
    "load_runs",
    "parallel_env",
    "predict",
    "run",
    "summarise",
    "sweep",
    "validate",
    "write_report",
]

_HOMES = {
    "networks": ("ShingoError",),
    "controllers": ("Controller", "Observation", "Planner"),
    "analysis": ("compare", "load_run", "load_runs", "summarise", "write_report"),
    "experiments": ("NotApplicable", "env", "parallel_env", "predict", "run", "sweep", "validate"),
}


def _load_packages() -> None:
    """From beside this file, whatever the user's own files are called."""
    from importlib.util import module_from_spec

    root = Path(__file__).resolve().parent
    for name in _HOMES:
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
            if found is None or Path(found).resolve().parent != root / name:
                raise ImportError(
                    f"{found or name} is imported under the name of shingo's package '{name}'. "
                    "Rename it."
                )
        elif (spec := PathFinder.find_spec(name, [str(root)])) and spec.loader:
            sys.modules[name] = module_from_spec(spec)
            try:
                spec.loader.exec_module(sys.modules[name])
            except BaseException:
                del sys.modules[name]
                raise


def _make_env(**options: object) -> object:
    _load_packages()
    return importlib.import_module("experiments.learning").made(**options)


class _RegistersWithGymnasium:
    """Waits for gymnasium's import, which would be too slow to do for everyone."""

    @staticmethod
    def register(gymnasium: ModuleType) -> None:
        if "shingo/Signal-v0" not in gymnasium.registry:
            gymnasium.register("shingo/Signal-v0", "shingo:_make_env")

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name) if name == "gymnasium" else None
        if spec is None or spec.loader is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_register(module: ModuleType) -> None:
            execute(module)
            self.register(module)

        spec.loader.exec_module = execute_and_register  # type: ignore[method-assign]
        return spec


if sys.modules.get("gymnasium"):
    _RegistersWithGymnasium.register(sys.modules["gymnasium"])
else:
    sys.meta_path.insert(0, _RegistersWithGymnasium())

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        for package, names in _HOMES.items():
            if name in names:
                _load_packages()
                return getattr(importlib.import_module(package), name)
        raise AttributeError(f"module 'shingo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
