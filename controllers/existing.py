"""The network's own programs, untouched."""

from collections.abc import Callable

from controllers.interface.methods import Context, Planner
from networks.scenario import RouteFlows
from networks.sumo_files.programs import Program


class Existing(Planner):
    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        return []
