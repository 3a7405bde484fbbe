"""Hydra config groups. This file makes them ship in the wheel."""
