"""Figures. Each function draws on the matplotlib axis that it is given."""

from analysis.figures.network_map import plot_network
from analysis.figures.signal_charts import plot_signal_timing, plot_time_space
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
    "plot_signal_timing",
    "plot_time_space",
]
