"""Wishes for green and for red, movement by movement (Shirahata, Toriumi and Oguchi)."""

from controllers.wasted_green.controller import WastedGreen
from controllers.wasted_green.phases import PhaseSpace, fitness

__all__ = ["PhaseSpace", "WastedGreen", "fitness"]
