"""lookahead: schedules of several phases, scored by prediction."""

from controllers.lookahead.controller import Lookahead

__all__ = ["Lookahead"]
