"""What exists before the clock starts: networks, demand, and the model of a signal."""

from networks.errors import ShingoError
from networks.roads import Roads, read_roads
from networks.scenario import Network, Scenario
from networks.signal_derivation import survey_signals
from networks.signals import Movement, Phase, Signal

__all__ = [
    "Movement",
    "Network",
    "Phase",
    "Roads",
    "Scenario",
    "ShingoError",
    "Signal",
    "read_roads",
    "survey_signals",
]
