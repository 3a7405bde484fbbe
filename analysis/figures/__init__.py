"""Figures. Each function draws on the matplotlib axis that it is given."""

import importlib
from typing import TYPE_CHECKING

from analysis.figures.network_map import plot_network
from analysis.figures.rings import plot_ring_loads
from analysis.figures.signal_charts import plot_signal_timing, plot_time_space

if TYPE_CHECKING:
    from analysis.figures.sweeps import (
        plot_against,
        plot_comparison,
        plot_delay_distribution,
        plot_queues,
    )

__all__ = [
    "plot_against",
    "plot_comparison",
    "plot_delay_distribution",
    "plot_network",
    "plot_queues",
    "plot_ring_loads",
    "plot_signal_timing",
    "plot_time_space",
]


def __getattr__(name: str) -> object:
    # Loaded on first use: drawing a plan should not wait for pandas and scipy.
    if name in __all__:
        return getattr(importlib.import_module("analysis.figures.sweeps"), name)
    raise AttributeError(f"module 'analysis.figures' has no attribute {name!r}")
