"""What exists before the clock starts: networks, demand, and the model of a signal."""

from networks.errors import ShingoError
from networks.ring_theory import RingTheory
from networks.roads import Roads, read_roads
from networks.scenario import Network, Scenario
from networks.signal_derivation import survey_signals
from networks.signals import Movement, Phase, Signal
from networks.speed_fields import SpeedField

__all__ = [
    "Movement",
    "Network",
    "Phase",
    "RingTheory",
    "Roads",
    "Scenario",
    "ShingoError",
    "Signal",
    "SpeedField",
    "read_roads",
    "survey_signals",
]
