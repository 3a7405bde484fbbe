"""Agents that pick a phase every few seconds: what they see, and a trained one as a controller."""

from controllers.policy.controller import Policy
from controllers.policy.features import OBSERVATIONS, REWARDS, Seen

__all__ = ["OBSERVATIONS", "REWARDS", "Policy", "Seen"]
