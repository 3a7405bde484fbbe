"""Run configs, sweeps and studies."""

from typing import TYPE_CHECKING

from experiments.shadowing import check_packages

check_packages()

if TYPE_CHECKING:
    from experiments.api import run, sweep

__all__ = ["run", "sweep"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `shingo --help` need not import Hydra and numpy.
    if name in __all__:
        from experiments import api

        return getattr(api, name)
    raise AttributeError(f"module 'experiments' has no attribute {name!r}")
