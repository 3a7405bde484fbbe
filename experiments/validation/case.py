"""What a model is given: a scenario, its demand and its timings, and nothing that SUMO found."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from controllers.interface.methods import Context
from experiments.config.composition import Config
from experiments.config.spec import instantiate, settings_of
from experiments.simulation.setting_up import build_scenario, make_context
from experiments.validation.places import Places
from networks.building.route_flows import mean_route_flows
from networks.building.saturation import Saturation, measure_saturation
from networks.errors import ShingoError
from networks.scenario import Network, RouteFlows, Scenario
from networks.sumo_files.programs import Program


class NotApplicable(ShingoError):
    """A model raises this to say why it has no prediction for a case."""


class Prediction(NamedTuple):
    quantity: str
    place: str
    value: float


Model = Callable[["Case"], Iterable[tuple[str, str, float]]]
Planning = Callable[["Case"], Iterable[Program] | None]
"""Gives the programs that a controller loads, or None if it sets the lights as it goes."""


class Case:
    """One config, as a model sees it. Each part is worked out when it is first needed."""

    def __init__(self, config: Config, planning: Planning, scratch: Path) -> None:
        self.config = config
        self.settings = settings_of(config)
        self.network: Network = instantiate(config["network"], "network", (Network,))
        self._planning = planning
        self._scratch = scratch

    @cached_property
    def scenario(self) -> Scenario:
        return build_scenario(self.network, self.settings, self._scratch)

    @cached_property
    def context(self) -> Context:
        """The roads, the signals and their rules."""
        return make_context(self.network, self.settings, self.scenario)[0]

    @cached_property
    def places(self) -> Places:
        return Places(self.context)

    @property
    def end_s(self) -> float | None:
        return self.settings.sim.end or self.scenario.end_s

    @property
    def demand_end_s(self) -> float | None:
        return min(
            filter(None, [self.end_s, self.config["network"].get("duration_s")]), default=None
        )

    @cached_property
    def routes(self) -> RouteFlows:
        """The mean flow on each route after the warm-up, in veh/h."""
        scenario = self.scenario
        warmup_s = self.settings.sim.warmup
        is_steady = scenario.route_flows is not None and not self.config["network"].get("profile")
        if warmup_s and not is_steady:
            scenario = replace(scenario, begin_s=scenario.begin_s + warmup_s, route_flows=None)
        routes = mean_route_flows(scenario, self.demand_end_s)
        if not any(routes.values()):
            raise NotApplicable("the scenario has no vehicles")
        return routes

    @cached_property
    def saturation(self) -> Saturation:
        """What a queue of the scenario's vehicles discharges, as measured on a single road."""
        return measure_saturation(self.scenario, self.context.step_s)

    @cached_property
    def programs(self) -> Mapping[str, Program]:
        """The fixed-time program of each signal. It raises `NotApplicable` if there is none."""
        planned = self._planning(self)
        if planned is None:
            raise NotApplicable("it needs fixed timings, and this controller adapts to traffic")
        if not self.context.signals:
            raise NotApplicable("the network has no signal")
        given = {program.signal_id: program for program in planned}
        programs = {name: given.get(name, x.program) for name, x in self.context.signals.items()}
        if any(program.kind != "static" for program in programs.values()):
            raise NotApplicable("it needs fixed timings, and some of the programs adapt to traffic")
        if self.scenario.roads.timetabled & (programs.keys() - given.keys()):
            raise NotApplicable("it needs fixed timings, and a timetable switches the programs")
        return programs
