"""Clayton's queue along a street (Hosokawa et al.), and the bandwidth plan that it opposes."""

from controllers.clayton.bandwidth import widest_bands
from controllers.clayton.planner import Clayton, Maxband
from controllers.clayton.queues import wait_per_cycle
from controllers.clayton.search import best_offsets
from controllers.clayton.street import Feed, Stream, Street

__all__ = [
    "Clayton",
    "Feed",
    "Maxband",
    "Stream",
    "Street",
    "best_offsets",
    "wait_per_cycle",
    "widest_bands",
]
