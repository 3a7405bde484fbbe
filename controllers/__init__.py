"""Decisions: the controller interface, sensing, the transition layer, and the methods."""

from controllers.interface.methods import Context, Controller, Planner
from controllers.interface.observation import Observation, Vehicles
from controllers.lights.timed_programs import timed_program

__all__ = ["Context", "Controller", "Observation", "Planner", "Vehicles", "timed_program"]
