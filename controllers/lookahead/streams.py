"""Part of step 1: keep the green of a lane that runs at capacity.

A schedule counts only those in sight, and a standing queue is denser than a moving one. Left to
itself it would cut a full stream short, and each cut loses capacity that later vehicles need.
"""

from controllers.compiled import compiled_inner
from controllers.lookahead.records import Junction, Scratch, Settings

STREAM_S = 5.0  # of driving at the speed limit: the stretch on which a stream is counted
_SATURATED_HEADWAY_S = 2.0


@compiled_inner
def hold_streams(here: Junction, count: int, settings: Settings, scratch: Scratch) -> None:
    """Sets `is_held` on such greens, until they have kept someone waiting for `hold_s`."""
    ways, flowing = here.ways, scratch.numbers[0]
    for lane in range(len(ways)):
        flowing[lane] = 0.0
    for j in range(count):
        job = scratch.listed[j]
        flowing[ways[job.way].lane] += job.is_flowing * job.weight / ways[job.way].lanes
    for light in here.lights:
        light.is_held = False
    for way in ways:
        light = here.lights[way.light]
        light.is_held |= light.is_green and flowing[way.lane] >= STREAM_S / _SATURATED_HEADWAY_S

    longest_wait_s = 0.0
    for j in range(count):
        if not here.lights[ways[scratch.listed[j].way].light].is_held:
            longest_wait_s = max(longest_wait_s, scratch.listed[j].waited_s)
    for light in here.lights:
        past_minimum_s = max(0.0, -light.may_end_s)
        light.is_held &= min(past_minimum_s, longest_wait_s) < settings.hold_s
