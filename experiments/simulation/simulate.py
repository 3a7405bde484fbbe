"""One run, from its checked description to SUMO's output files."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis import run_folder
from controllers.interface.methods import Context, Controller, Planner
from controllers.supervisor import Supervisor
from experiments.config.spec import RunSpec
from experiments.simulation import backend
from experiments.simulation.step_loop import Actor, Outcome, run_steps
from experiments.simulation.sumo_options import sumo_arguments
from networks.building.route_flows import mean_route_flows
from networks.errors import ShingoError
from networks.scenario import Scenario
from networks.signals.derivation import survey_signals
from networks.sumo_files import xml_files
from networks.sumo_files.programs import Program, write_programs
from networks.tables.conflicts import with_conflicts

ShareDone = Callable[[float | None], None]
"""Told the share of the run that is done, or None if the end is not known."""


@dataclass(frozen=True)
class Simulated:
    scenario: Scenario
    outcome: Outcome
    notices: list[str]
    controlled_signals: list[str]  # set from outside SUMO


def make_context(spec: RunSpec, scenario: Scenario) -> tuple[Context, list[str]]:
    """What controllers are told, and a notice for each signal that they may not control."""
    settings, rules = spec.settings, spec.settings.signals
    survey = survey_signals(scenario.roads, rules.permissive, rules.yellow, rules.all_red)
    step_s = settings.sim.step or scenario.step_s
    signals = survey.controlled
    if rules.conflicts:
        signals = with_conflicts(signals, scenario.roads, rules.conflicts)
    context = Context(scenario.roads, signals, rules, settings.sensing, step_s, settings.seed)
    return context, [f"signal {i} is left as it is: {why}" for i, why in survey.left_alone.items()]


def simulate(spec: RunSpec, out: Path, report: ShareDone) -> Simulated:
    """Write the outputs into `out`, and working files into its parent."""
    sim = spec.settings.sim
    scenario = spec.network.build(spec.settings.seed, sim.end, out.parent)
    end_s = sim.end if sim.end is not None else scenario.end_s
    _check_scenario(scenario, end_s, sim.warmup)
    spec.settings.rings.find(scenario.roads)  # so that a mistake shows before the run
    context, notices = make_context(spec, scenario)
    if not context.signals:
        notices.append("the network has no signal to control")
    if float(scenario.options.get("max-depart-delay", -1)) >= 0:
        notices.append("max-depart-delay is ignored, as it would drop demand")
    extras, programs = [], []
    if isinstance(spec.controller, Planner):
        demand = functools.cache(lambda: _scaled_demand(scenario, end_s, sim.scale))
        if programs := spec.controller.programs(context, demand):
            extras.append(write_programs(out / run_folder.PROGRAMS, programs))
        notices += spec.controller.notices()
    arguments = sumo_arguments(scenario, spec.settings, end_s, extras, out)

    def progress(now_s: float) -> None:
        report((now_s - scenario.begin_s) / (end_s - scenario.begin_s) if end_s else None)

    with (
        backend.running(arguments, sim.backend == "traci", sim.gui, out / run_folder.LOG) as sumo,
        (out / run_folder.HALTS).open("w", encoding="utf-8") as halts,
    ):
        actors = []
        if isinstance(spec.controller, Controller) and context.signals:
            actors.append(_signal_actor(sumo, spec.controller, context))
        if spec.settings.advice.share:
            actors.append(_rider_actor(sumo, spec, scenario, programs))
        locked_after_s = max(sim.gridlock, 2 * spec.settings.signals.max_red)
        outcome = run_steps(sumo, actors, end_s, locked_after_s, halts, progress)
    if sim.warmup and outcome.end_s <= scenario.begin_s + sim.warmup:
        raise ShingoError(f"sim.warmup: the run ended at {outcome.end_s:g} s, within the warm-up")
    for name in (run_folder.SIGNALS, run_folder.EDGE_DATA):
        if not (out / name).exists():
            xml_files.write(out / name, "empty", [])
    controlled = list(context.signals) if isinstance(spec.controller, Controller) else []
    return Simulated(scenario, outcome, notices, controlled)


def _scaled_demand(
    scenario: Scenario, end_s: float | None, scale: float | None
) -> dict[tuple[str, ...], float]:
    factor = scale if scale is not None else float(scenario.options.get("scale", 1))
    return {route: flow * factor for route, flow in mean_route_flows(scenario, end_s).items()}


def _check_scenario(scenario: Scenario, end_s: float | None, warmup_s: float) -> None:
    if end_s is not None and end_s <= scenario.begin_s:
        raise ShingoError(
            f"sim.end: {end_s:g} s is not after the scenario's start, {scenario.begin_s:g} s; "
            "it is a time on the simulation clock, not a duration"
        )
    if end_s is not None and scenario.begin_s + warmup_s >= end_s:
        raise ShingoError(f"sim.warmup: {warmup_s:g} s leaves nothing of the run")
    if scenario.options.get("mesosim", "false").lower() in ("true", "1", "yes", "on"):
        raise ShingoError(f"{scenario.config_file}: <mesosim> has no lanes to sense; remove it")
    if scenario.config_file:
        # SUMO reads demand as it goes, and would not notice damage beyond the end of the run.
        for file in scenario.route_files:
            xml_files.check_whole(file)


def _signal_actor(sumo: backend.Sumo, controller: Controller, context: Context) -> Actor:
    supervisor = Supervisor(controller, context, backend.probe(sumo))
    show = sumo.trafficlight.setRedYellowGreenState

    def act(now_s: float, vehicle_ids: Sequence[str]) -> None:
        for signal_id, state in supervisor.step(now_s, vehicle_ids):
            show(signal_id, state)

    return act


def _rider_actor(
    sumo: backend.Sumo, spec: RunSpec, scenario: Scenario, programs: Sequence[Program]
) -> Actor:
    from controllers.advice.riders import Riders

    active = {**scenario.roads.programs, **{program.signal_id: program for program in programs}}
    fixed = {name: program for name, program in active.items() if program.kind == "static"}
    if isinstance(spec.controller, Controller) or (active and not fixed):
        raise ShingoError(
            "advice.share: speed advice needs fixed-time signals, such as those of existing, "
            "webster, clayton or maxband"
        )
    return Riders(spec.settings.advice, fixed, spec.settings.seed, backend.pedals(sumo)).step
