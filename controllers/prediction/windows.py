"""When each movement would be green, if a signal asked for one target after another."""

import numpy as np

from controllers.compiled import compiled
from controllers.prediction.layout import Fact, Light, Relation
from networks.arrays import Flags, Floats

NEVER = 1e9


@compiled
def green_windows(
    facts: Floats,
    relations: Flags,
    lights: Floats,
    now_s: float,
    min_green_s: float,
    targets: Flags,
    requests_s: Floats,
) -> Floats:
    """Follow the transition layer's rules for `targets[schedule, stage]`, each asked for at
    `requests_s[schedule, stage]`. Returns [schedule, movement, window, (start, end)] in s from now.
    """
    schedules, stages, size = targets.shape
    windows = np.full((schedules, size, stages + 1, 2), NEVER)
    used = np.empty(size, np.int64)
    green = np.empty(size, np.bool_)
    protected = np.empty(size, np.bool_)
    may_end_s = np.empty(size)
    clear_s = np.empty(size)
    for s in range(schedules):
        for m in range(size):
            green[m] = lights[Light.GREEN, m] > 0
            protected[m] = lights[Light.PROTECTED, m] > 0
            may_end_s[m] = lights[Light.MAY_END, m] - now_s
            clear_s[m] = lights[Light.CLEAR, m] - now_s
            used[m] = 0
            if green[m]:
                windows[s, m, 0, 0] = -NEVER
        for stage in range(stages):
            target = targets[s, stage]
            at_s = requests_s[s, stage]
            if at_s >= NEVER:
                break
            for m in range(size):
                yields = facts[Fact.ALWAYS_YIELDS, m] > 0
                for other in range(size if target[m] else 0):
                    yields |= target[other] and relations[Relation.YIELDS, m, other]
                if green[m] and (not target[m] or (protected[m] and yields)):
                    end_s = max(at_s, may_end_s[m])
                    windows[s, m, used[m], 1] = end_s
                    green[m] = False
                    clear_s[m] = end_s + facts[Fact.CHANGE, m]
                    used[m] += 1
                protected[m] = not yields
            for m in range(size):
                if target[m] and not green[m]:
                    amber_end_s = clear_s[m] - facts[Fact.CHANGE, m] + facts[Fact.AMBER, m]
                    start_s = max(at_s, clear_s[m], amber_end_s + 1)
                    for other in range(size):
                        if relations[Relation.FOE, m, other]:
                            start_s = max(start_s, clear_s[other])
                    windows[s, m, used[m], 0] = start_s
                    green[m] = True
                    may_end_s[m] = start_s + min_green_s
    return windows
