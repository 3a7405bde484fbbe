"""The network's own programs, untouched."""

from collections.abc import Callable

from controllers.interface import Context, Planner
from networks.programs import Program
from networks.scenario import RouteFlows


class Existing(Planner):
    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        return []
