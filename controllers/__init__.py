"""Decisions: the controller interface, sensing, the transition layer, and the methods."""

from controllers.interface import Context, Controller, Planner
from controllers.observation import Observation, Vehicles
from controllers.timed_programs import timed_program

__all__ = ["Context", "Controller", "Observation", "Planner", "Vehicles", "timed_program"]
