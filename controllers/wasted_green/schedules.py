"""Turn the fittest phases into schedules that the predictor can compare."""

import numpy as np

from controllers.compiled import compiled
from controllers.wasted_green.phases import best_phases
from networks.arrays import Flags, Floats

# When the next phase is asked for, in s. The first is only for a phase that starts nothing.
_FOLLOW_UPS_S = (3.0, 8.0, 14.0)


@compiled
def schedules(
    conflicts: Flags, brings: Flags, wishes: Floats, later: Floats, green: Floats, k: int
) -> tuple[Flags, Floats]:
    """The k fittest phases, and the fittest that needs no change of foes. A phase held for ever
    would look bad to everyone else, so each is followed by the best for those that it leaves out.

    `later` weighs everyone in sight. Returns (targets, times asked for), fittest first.
    """
    size = len(wishes)
    fittest = best_phases(conflicts, brings, wishes, k)
    weights = wishes.copy()
    for m in range(size):
        weights[m] += 1e3 * (green[m] > 0 and wishes[m] > 0.1)
    staying = best_phases(conflicts, brings, weights, 1)
    targets = np.empty((len(_FOLLOW_UPS_S) * (k + 1), 2, size), np.bool_)
    requests_s = np.zeros((len(targets), 2))
    rows = 0
    for p in range(len(fittest) + 1):
        phase = fittest[p] if p < len(fittest) else staying[0]
        starts = False
        for m in range(size):
            weights[m] = later[m] * (0.01 if phase[m] else 1.0) - 1e-3
            starts |= phase[m] and green[m] == 0
        following = best_phases(conflicts, brings, weights, 1)[0]
        for at in range(int(starts), len(_FOLLOW_UPS_S)):
            for m in range(size):
                targets[rows, 0, m] = phase[m]
                targets[rows, 1, m] = following[m]
            requests_s[rows, 1] = _FOLLOW_UPS_S[at]
            rows += 1
    return targets[:rows], requests_s[:rows]
