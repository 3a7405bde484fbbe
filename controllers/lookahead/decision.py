"""One signal's decision, in the method's three steps."""

from controllers.compiled import compiled
from controllers.lookahead.jobs import list_jobs
from controllers.lookahead.problem import pose_problem
from controllers.lookahead.records import Junction, Scratch, Sensed, Settings
from controllers.lookahead.request import request
from controllers.lookahead.search import search
from controllers.lookahead.unseen_queues import add_unseen


@compiled
def decide(
    here: Junction, sensed: Sensed, now_s: float, settings: Settings, scratch: Scratch
) -> None:
    """Sets `is_wanted` on the junction's lights."""
    for light in here.lights:
        light.may_end_s = light.may_end_clock_s - now_s
        light.clear_s = light.clear_clock_s - now_s
    # 1. List who must be served, in sight and beyond it.
    count = list_jobs(here, sensed, settings, scratch)
    count = add_unseen(here, sensed, count, settings, scratch)
    # 2. Find the cheapest schedule.
    problem = pose_problem(here, count, scratch)
    search(here, problem, settings, scratch)
    # 3. Ask for its first step.
    request(here, problem, settings)
