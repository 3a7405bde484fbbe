"""How long a road takes at a given flow. All values are assumed."""

import numpy as np

from networks.assignment.frank_wolfe import Floats, Graph, Ints

_SATURATION_VPH = 1800.0
_BPR_SHARE = 0.15  # of the free time, added at capacity (Bureau of Public Roads 1964)
# At a signal with an even split, a cycle of about a minute, and turns that give way.
_SIGNAL_VPH = 600.0
_SIGNAL_WAIT_S = 12.0
_SIGNAL_FULL_S = 45.0


def road_graph(
    nodes: int, tails: Ints, heads: Ints, driving_s: Floats, lanes: Floats, green: Floats
) -> Graph:
    """`green` is each road's green over that of an even split, or 0 if it ends at no signal."""
    has_signal = green > 0
    return Graph(
        nodes,
        tails,
        heads,
        driving_s + has_signal * _SIGNAL_WAIT_S * (2 - green) ** 2,
        _BPR_SHARE * driving_s + has_signal * _SIGNAL_FULL_S,
        lanes * np.where(has_signal, _SIGNAL_VPH * green, _SATURATION_VPH),
    )
