"""Run configs, sweeps and studies."""

import importlib
from typing import TYPE_CHECKING

from experiments.shadowing import check_packages

check_packages()

if TYPE_CHECKING:
    from experiments.api import run, sweep
    from experiments.learning import env, parallel_env

__all__ = ["env", "parallel_env", "run", "sweep"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `shingo --help` need not import Hydra and numpy.
    if name in __all__:
        home = "learning" if name.endswith("env") else "api"
        return getattr(importlib.import_module(f"experiments.{home}"), name)
    raise AttributeError(f"module 'experiments' has no attribute {name!r}")
