"""With a camera: the chance that a turn's own green is enough for those in a shared lane.

A right turn often fits beside traffic that the rest of its lane conflicts with. A vehicle gets
through on that green if it and everyone ahead of it take the turn. So its job is split: that
chance goes to the turn, and the rest stays with the lane's main movement.
"""

import numpy as np

from controllers.interface.observation import Floats
from controllers.lookahead.jobs import Job
from controllers.prediction.assignment import AT_LINE_M, REACTION_S
from controllers.prediction.compiled import compiled
from controllers.prediction.layout import Flags, Light

_LEAST_CHANCE = 0.35  # that is worth a green; tuned
_LEAST_REST = 0.02  # keeps the job alive, since any vehicle may need the whole lane
_CREEPING_MPS = 2.0


@compiled
def split_side_turns(
    jobs: Floats,
    rows: int,
    distance_m: Floats,
    speed_mps: Floats,
    shares: Floats,
    main: Floats,
    lights: Floats,
    settled_s: float,
    refused: Flags,
) -> int:
    """Add the side turns' jobs, and return the new number of rows.

    `refused` remembers each turn whose green the vehicle now at the line has let go by.
    `settled_s` is the time plus the minimum green, to compare with `Light.MAY_END`.
    """
    size = len(main)
    all_ahead_turn, has_first = np.ones(size), np.zeros(size, np.bool_)
    for job in jobs[:rows]:
        m, i, weight = int(job[Job.MOVEMENT]), int(job[Job.VEHICLE]), job[Job.WEIGHT]
        if i < 0 or main[m] < 0:
            continue
        is_at_line = speed_mps[i] < _CREEPING_MPS and distance_m[i] < AT_LINE_M
        rest = 1.0
        for turn in range(size):
            if main[turn] != m or turn == m:
                continue
            if not has_first[turn]:
                has_first[turn] = True
                was_offered = lights[Light.MAY_END, turn] + REACTION_S <= settled_s
                was_offered &= lights[Light.GREEN, turn] > 0
                refused[turn] = is_at_line and (refused[turn] or was_offered)
                all_ahead_turn[turn] = not refused[turn]
            chance = all_ahead_turn[turn] * shares[i, turn] / weight
            all_ahead_turn[turn] *= 1 - weight + shares[i, turn]
            if chance * weight >= _LEAST_CHANCE and rows < len(jobs):
                for column in range(len(job)):
                    jobs[rows, column] = job[column]
                jobs[rows, Job.MOVEMENT] = jobs[rows, Job.TURN] = turn
                _scale(jobs[rows], chance)
                rest, rows = rest - chance, rows + 1
        _scale(job, max(rest, _LEAST_REST))
        job[Job.HEADWAY] *= max(rest, _LEAST_REST)
    for turn in range(size):
        refused[turn] &= has_first[turn]
    return rows


@compiled
def _scale(job: Floats, share: float) -> None:
    job[Job.WEIGHT] *= share
    job[Job.URGENCY] *= share
    job[Job.STOP_COST] *= share
