"""What exists before the clock starts: networks, demand, and the model of a signal."""

from networks.errors import ShingoError
from networks.rings.speed_fields import SpeedField
from networks.rings.theory import RingTheory
from networks.scenario import Network, Scenario
from networks.signals.derivation import survey_signals
from networks.signals.model import Movement, Phase, Signal
from networks.sumo_files.roads import Roads, read_roads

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
