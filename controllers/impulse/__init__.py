"""Virtual-impulse control (Kano, Sugiyama and Ishiguro)."""

from controllers.impulse.controller import Impulse
from controllers.impulse.ov_grid import OvGrid, run_ov_grid
from controllers.impulse.rule import switch_times_s, switches_now

__all__ = ["Impulse", "OvGrid", "run_ov_grid", "switch_times_s", "switches_now"]
