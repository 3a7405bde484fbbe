"""Speeds that meet only green lights (Ikuta)."""

from controllers.advice.prefix import constant_speeds_kmh, longest_prefix_ride
from controllers.advice.ride import Ride, cadence_rpm
from controllers.advice.solver import best_ride

__all__ = ["Ride", "best_ride", "cadence_rpm", "constant_speeds_kmh", "longest_prefix_ride"]
