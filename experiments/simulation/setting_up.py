"""Work out all that a run needs before SUMO starts: its scenario, signals and programs."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from analysis import run_folder
from controllers.interface.methods import Context, Controller, Planner
from experiments.config.spec import Settings
from experiments.simulation.sumo_options import (
    write_recorders,
    write_scenario,
)
from networks.building.route_flows import mean_route_flows
from networks.building.saturation import Saturation, measure_saturation
from networks.errors import ShingoError
from networks.scenario import Network, RouteFlows, Scenario
from networks.signals.added_conflicts import with_conflicts
from networks.signals.derivation import survey_signals
from networks.sumo_files import xml_files
from networks.sumo_files.contents import expanded
from networks.sumo_files.programs import (
    Program,
    promising_green,
    with_unused_names,
    write_programs,
)
from networks.sumo_files.staging import Stage


def build_scenario(network: Network, settings: Settings, folder: Path) -> Scenario:
    """Build the network's scenario, with the run's scale and its given programs."""
    scale = settings.sim.scale
    scaled = None if scale is None else network.scaled(scale)
    scenario = (scaled or network).build(settings.seed, settings.sim.end, folder)
    if scale is not None and scaled is None:
        scenario = scaled_by_sumo(scenario, scale)
    step_s = settings.sim.step or scenario.step_s
    scenario = settings.drivers.applied(scenario, step_s, folder / "drivers")
    programs = settings.signals.programs
    if programs:
        scenario = replace(scenario, additional_files=(*scenario.additional_files, programs))
    return scenario


def scaled_by_sumo(scenario: Scenario, scale: float) -> Scenario:
    return replace(scenario, options={**scenario.options, "scale": f"{scale:.10g}"})


def make_context(
    network: Network, settings: Settings, scenario: Scenario
) -> tuple[Context, list[str]]:
    """What controllers are told, and notices of what was ignored or left alone."""
    rules = settings.signals
    survey = survey_signals(
        scenario.roads,
        rules.permissive,
        rules.yellow,
        rules.all_red,
        rules.groups,
        rules.leave_alone,
    )
    step_s = settings.sim.step or scenario.step_s
    signals = survey.controlled
    notices = [*network.notices(), *scenario.notices]
    if rules.conflicts:
        signals, ignored = with_conflicts(signals, scenario.roads, rules.conflicts)
        notices += ignored

    @functools.cache
    def saturation() -> Saturation | None:
        return None if scenario.fleet is None else measure_saturation(scenario, step_s)

    context = Context(
        scenario.roads, signals, rules, settings.sensing, step_s, settings.seed, saturation
    )
    notices += [f"signal {i} is left as it is: {why}" for i, why in survey.left_alone.items()]
    return context, notices


class Control(NamedTuple):
    """How the signals are run."""

    controlled: list[str]  # the signals that are set from outside SUMO
    programs: list[Program]

    @property
    def taken_over(self) -> list[str]:
        return [*self.controlled, *(program.signal_id for program in self.programs)]


def plan_control(
    controller: Controller | Planner, context: Context, scenario: Scenario, end_s: float | None
) -> Control:
    controlled: list[str] = []
    programs: list[Program] = []
    if isinstance(controller, Controller):
        controlled = list(controller.signals_to_control(context))
    if isinstance(controller, Planner):
        demand = functools.cache(lambda: mean_route_flows(scenario, end_s))
        planned = planned_programs(controller, context, demand)
        programs = with_unused_names(planned, scenario.roads.program_names)
    return Control(controlled, programs)


def stage_files(
    config_file: Path, scenario: Scenario, settings: Settings, control: Control, out: Path
) -> Stage:
    """Write all that SUMO reads beside `config_file`, and the planned programs into `out`."""
    folder = config_file.parent
    extras = [write_recorders(folder)]
    if control.programs:
        plan = write_programs(out / run_folder.PROGRAMS, control.programs)
        extras.insert(0, _working_copy(plan, folder / plan.name, scenario.begin_s))
    staged = _with_working_copy(scenario, settings.signals.programs, folder)
    end_s = settings.sim.end or scenario.end_s
    return write_scenario(config_file, staged, settings, end_s, control.taken_over, extras)


def _working_copy(programs: Path, target: Path, begin_s: float) -> Path:
    """Copy a file of programs, changed so that SUMO discards no vehicle under them."""
    items = (
        promising_green(item, begin_s) if item.tag == "tlLogic" else item
        for item in expanded(programs)
    )
    return xml_files.write(target, "additional", items)


def _with_working_copy(scenario: Scenario, programs: Path | None, folder: Path) -> Scenario:
    if programs is None:
        return scenario
    (folder / "given").mkdir(exist_ok=True)
    copy = _working_copy(programs, folder / "given" / programs.name, scenario.begin_s)
    files = (copy if file == programs else file for file in scenario.additional_files)
    return replace(scenario, additional_files=tuple(files))


def planned_programs(
    planner: Planner, context: Context, demand: Callable[[], RouteFlows]
) -> list[Program]:
    programs = list(planner.programs(context, demand))
    for program in programs:
        if not isinstance(program, Program) or program.signal_id not in context.signals:
            raise ShingoError(
                f"{type(planner).__name__}.programs must return programs for the signals in "
                f"context.signals, not {getattr(program, 'signal_id', program)!r}"
            )
    return programs
