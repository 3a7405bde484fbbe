"""Webster's cycle and splits."""

from controllers.webster.formulas import optimal_cycle_s, split_greens_s
from controllers.webster.planner import Webster

__all__ = ["Webster", "optimal_cycle_s", "split_greens_s"]
