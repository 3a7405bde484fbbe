"""Put the jobs into queues, and keep only the lights and candidate phases that matter to them."""

from controllers.compiled import compiled, compiled_inner
from controllers.lookahead.records import Junction, Problem, Scratch
from networks.arrays import Flags, Ints


@compiled
def pose_problem(here: Junction, count: int, scratch: Scratch) -> Problem:
    queues = _queue_up(here, count, scratch)
    lights = 0
    for light in here.lights:
        light.is_needed = False
    for job in scratch.jobs[:count]:
        here.lights[here.ways[job.way].light].is_needed = True
    for a in range(len(here.lights)):
        if here.lights[a].is_needed:
            scratch.active[lights] = a
            lights += 1
    needed = scratch.active[:lights]
    phases = _worth_trying(here, needed, scratch.phases)
    return Problem(scratch.jobs[:count], scratch.queues[:queues], needed, scratch.phases[:phases])


@compiled_inner
def _queue_up(here: Junction, count: int, scratch: Scratch) -> int:
    """Sort the listed jobs by lane and then by arrival. Returns the number of lanes with jobs."""
    jobs = scratch.jobs
    filled = 0
    queues = 0
    for lane in range(len(here.ways)):
        first = filled
        has_turns = False
        for j in range(count if here.ways[lane].lane == lane else 0):
            job = scratch.listed[j]
            if here.ways[job.way].lane == lane:
                k = filled
                filled += 1
                while k > first and jobs[k - 1].arrival_s > job.arrival_s:
                    jobs[k] = jobs[k - 1]
                    k -= 1
                jobs[k] = job
                has_turns |= job.yield_chance > 0
        if filled > first:
            scratch.queues[queues].first = first
            scratch.queues[queues].end = filled
            scratch.queues[queues].has_turns = has_turns
            scratch.queues[queues].lane = lane
            queues += 1
    return queues


@compiled_inner
def _worth_trying(here: Junction, needed: Ints, phases: Flags) -> int:
    """Each candidate takes in the lights that only its idle ones kept out. It is dropped if another
    serves every job at least as well. Returns how many are left at the top of `phases`."""
    count = len(here.phases)
    for p in range(count):
        for a in range(len(here.lights)):
            phases[p, a] = False
        for a in needed:
            phases[p, a] = here.phases[p, a]
        for a in needed:
            fits = True
            for b in needed:
                fits &= not (
                    phases[p, b] and (here.pairs[a, b].conflicts or here.pairs[b, a].yields)
                )
            phases[p, a] |= fits
    for p in range(count - 1, -1, -1):
        for q in range(count):
            if q != p and _is_as_good(here, needed, phases, q, p):
                count -= 1
                for a in needed:
                    phases[p, a] = phases[count, a]
                break
    return count


@compiled_inner
def _is_as_good(here: Junction, needed: Ints, phases: Flags, q: int, p: int) -> bool:
    for a in needed:
        if phases[p, a] and not phases[q, a]:
            return False
        for b in needed:
            if phases[p, a] and here.pairs[a, b].yields and phases[q, b] and not phases[p, b]:
                return False
    return True
