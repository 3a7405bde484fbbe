"""Run configs, sweeps and studies."""

import importlib
from typing import TYPE_CHECKING

from experiments.shadowing import check_packages

check_packages()

if TYPE_CHECKING:
    from experiments.api import run, sweep
    from experiments.learning import env, parallel_env
    from experiments.validation import NotApplicable, predict, validate

__all__ = ["NotApplicable", "env", "parallel_env", "predict", "run", "sweep", "validate"]

_HOMES = {
    "api": ("run", "sweep"),
    "learning": ("env", "parallel_env"),
    "validation": ("NotApplicable", "predict", "validate"),
}


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `shingo --help` need not import Hydra and numpy.
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"experiments.{home}"), name)
    raise AttributeError(f"module 'experiments' has no attribute {name!r}")
