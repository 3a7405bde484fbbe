"""The paper's decision: switch only if now is strictly better than never and than any later."""

import numpy as np

from networks.arrays import Floats

_TIE = 1e-9


def switch_times_s(horizon_s: float, delay_step_s: float) -> Floats:
    """Now, and each multiple of the delay step within the horizon."""
    return np.arange(0.0, horizon_s, delay_step_s)


def switches_now(never: float, impulses: Floats) -> int | None:
    """The phase to switch to, given `impulses[phase, switch time]`, or None to stay.

    With one other phase this is the paper's rule. With more, the best switch now must beat
    every later switch to any phase.
    """
    best = int(impulses[:, 0].argmin())
    rival = np.minimum.reduce(impulses[:, 1:], axis=None, initial=never)
    return best if impulses[best, 0] < rival - _TIE else None
