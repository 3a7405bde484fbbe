"""Count the queues that stand where the sensors cannot see."""

import math

from controllers.compiled import compiled_inner
from controllers.lookahead.jobs import LEAST_WEIGHT, busiest_way, new_job
from controllers.lookahead.records import Junction, Scratch, Sensed, Settings

_MOST_JOBS = 6  # per lane; each stands for several vehicles if there are more
_MOST_SERVED = 60.0  # vehicles; the rest of a longer queue adds urgency, but no green time


@compiled_inner
def add_unseen(
    here: Junction, sensed: Sensed, count: int, settings: Settings, scratch: Scratch
) -> int:
    """Put each lane's unseen queue behind its last job. Returns the number of all jobs."""
    ways = here.ways
    jobs = scratch.listed
    queue = scratch.numbers[0]
    last_s = scratch.numbers[1]
    for lane in range(len(ways)):
        queue[lane] = 0.0
        last_s[lane] = -1.0
    for m in range(len(ways)):
        queue[ways[m].lane] += sensed.unseen[m]
    for j in range(count):
        lane = ways[jobs[j].way].lane
        last_s[lane] = max(last_s[lane], jobs[j].arrival_s)
    for lane in range(len(ways)):
        if queue[lane] <= LEAST_WEIGHT or last_s[lane] < 0:
            continue
        served = min(queue[lane], _MOST_SERVED)
        parts = min(math.ceil(served), _MOST_JOBS, len(jobs) - count)
        for k in range(parts):
            new_job(jobs[count], ways, busiest_way(here, lane), served / parts, settings)
            jobs[count].urgency = settings.unseen_weight * queue[lane] / parts
            jobs[count].arrival_s = last_s[lane] + (k + 1) * 1e-3
            count += 1
    return count
