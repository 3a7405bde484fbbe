"""One run, from its checked description to SUMO's output files."""

import functools
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from analysis import run_folder
from controllers.interface.methods import Context, Controller, Planner
from controllers.supervisor import Supervisor
from experiments.config.spec import RunSpec, Settings
from experiments.simulation import backend
from experiments.simulation.checks import check_scenario, read_log, scenario_notices
from experiments.simulation.commuters import Commuters
from experiments.simulation.step_loop import Actor, Outcome, run_steps
from experiments.simulation.stops import recording_stops
from experiments.simulation.sumo_options import recording_arguments, write_recorders, write_scenario
from networks.building.route_flows import mean_route_flows
from networks.errors import ShingoError
from networks.scenario import Network, RouteFlows, Scenario
from networks.signals.added_conflicts import with_conflicts
from networks.signals.derivation import survey_signals
from networks.signals.model import Signal
from networks.sumo_files import xml_files
from networks.sumo_files.programs import Program, parse_program, promising_green, write_programs

ShareDone = Callable[[float | None], None]
"""Told the share of the run that is done, or None if the end is not known."""


@dataclass(frozen=True)
class Simulated:
    scenario: Scenario
    outcome: Outcome
    notices: list[str]
    controlled_signals: list[str]  # set from outside SUMO
    taken_over: list[Signal]  # those, or the ones that a planner gave a program
    route_gaps: Sequence[float] = ()  # of each day, if drivers re-routed


def build_scenario(network: Network, settings: Settings, folder: Path) -> Scenario:
    scenario = network.build(settings.seed, settings.sim.end, folder)
    if programs := settings.signals.programs:
        scenario = replace(scenario, additional_files=(*scenario.additional_files, programs))
    return scenario


def make_context(spec: RunSpec, scenario: Scenario) -> tuple[Context, list[str]]:
    """What controllers are told, and notices of what was ignored or left alone."""
    settings, rules = spec.settings, spec.settings.signals
    survey = survey_signals(
        scenario.roads,
        rules.permissive,
        rules.yellow,
        rules.all_red,
        rules.groups,
        rules.leave_alone,
    )
    step_s = settings.sim.step or scenario.step_s
    signals, notices = survey.controlled, [*spec.network.notices(), *scenario.notices]
    if rules.conflicts:
        signals, ignored = with_conflicts(signals, scenario.roads, rules.conflicts)
        notices += ignored
    context = Context(scenario.roads, signals, rules, settings.sensing, step_s, settings.seed)
    notices += [f"signal {i} is left as it is: {why}" for i, why in survey.left_alone.items()]
    return context, notices


def simulate(spec: RunSpec, out: Path, report: ShareDone) -> Simulated:
    """Write the outputs into `out`, and working files into its parent."""
    settings, sim = spec.settings, spec.settings.sim
    scenario = build_scenario(spec.network, settings, out.parent)
    end_s = sim.end if sim.end is not None else scenario.end_s
    check_scenario(scenario, end_s, sim.warmup)
    settings.rings.find(scenario.roads)  # so that a mistake shows before the run
    if not sim.reroute_days:
        return _one_day(spec, scenario, end_s, out, report)
    (out.parent / "router").mkdir()
    commuters = Commuters(scenario, end_s, settings.seed, out.parent / "router")
    days = sim.reroute_days + 1
    for day in range(days):
        is_last = day == days - 1
        folder = out if is_last else out.parent / "day" / "out"
        folder.mkdir(parents=True, exist_ok=True)

        def report_day(share: float | None, day: int = day) -> None:
            report((day + (share or 0)) / days)

        done = _one_day(
            spec, commuters.today(folder / run_folder.CHOSEN_ROUTES), end_s, folder, report_day
        )
        commuters.learn(folder, done.outcome.end_s, may_change=not is_last)
        shutil.rmtree(out.parent / "day", ignore_errors=True)
    return replace(done, route_gaps=commuters.gaps)


def _one_day(
    spec: RunSpec, scenario: Scenario, end_s: float | None, out: Path, report: ShareDone
) -> Simulated:
    settings, sim, controller = spec.settings, spec.settings.sim, spec.controller
    context, notices = make_context(spec, scenario)

    extras, programs = [write_recorders(out.parent, scenario.begin_s + sim.warmup)], []
    controlled = (
        list(controller.signals_to_control(context)) if isinstance(controller, Controller) else []
    )
    if isinstance(controller, Planner):
        demand = functools.cache(lambda: scaled_demand(scenario, end_s, sim.scale))
        if programs := loadable(_planned(controller, context, demand), scenario):
            write_programs(out / run_folder.PROGRAMS, programs)
            extras.insert(0, write_programs(out.parent / run_folder.PROGRAMS, programs))
    notices += controller.notices() if callable(controller.notices) else []
    taken_over = [*controlled, *(program.signal_id for program in programs)]
    notices += scenario_notices(scenario, bool(taken_over))
    if not context.signals:
        notices.append("the network has no signal to control")
    config_file = out.parent / "run.sumocfg"
    stage = write_scenario(config_file, scenario, settings, end_s, taken_over, extras)
    arguments = recording_arguments(config_file, settings, out)

    def progress(now_s: float) -> None:
        report((now_s - scenario.begin_s) / (end_s - scenario.begin_s) if end_s else None)

    log = out / run_folder.LOG
    with (
        backend.running(arguments, sim.backend == "traci", sim.gui, log, stage.explained) as sumo,
        recording_stops(sumo, out) as stops,
    ):
        _check_start(sumo, scenario, programs)
        actors = []
        if isinstance(controller, Controller) and controlled:
            actors.append(_signal_actor(sumo, controller, context))
        if settings.advice.share:
            actors.append(_rider_actor(sumo, spec, scenario, programs))
        locked_after_s = max(sim.gridlock, 2 * settings.signals.max_red)
        outcome = run_steps(sumo, actors, end_s, locked_after_s, stops, progress)
    if sim.warmup and outcome.end_s <= scenario.begin_s + sim.warmup:
        raise ShingoError(f"sim.warmup: the run ended at {outcome.end_s:g} s, within the warm-up")
    notices += read_log(log, scenario, stage.explained)
    for name in (run_folder.SIGNALS, run_folder.EDGE_DATA):
        if not (out / name).exists():
            xml_files.write(out / name, "empty", [])
    signals = [context.signals[signal_id] for signal_id in taken_over]
    return Simulated(scenario, outcome, notices, controlled, signals)


def loadable(programs: Sequence[Program], scenario: Scenario) -> list[Program]:
    """Under names that the scenario does not use, and such that SUMO discards no vehicle."""
    found = []
    for program in programs:
        while program.name in scenario.roads.program_names:
            program = replace(program, name=f"{program.name}+")
        own = scenario.roads.programs[program.signal_id]
        promised = [frozenset().union(*(s.showing("G") for s in p.steps)) for p in (own, program)]
        is_short = program.kind == "static" and not promised[0] <= promised[1]
        found.append(promising_green(program, scenario.begin_s) if is_short else program)
    return found


def _planned(planner: Planner, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
    programs = list(planner.programs(context, demand))
    for program in programs:
        if not isinstance(program, Program) or program.signal_id not in context.signals:
            raise ShingoError(
                f"{type(planner).__name__}.programs must return programs for the signals in "
                f"context.signals, not {getattr(program, 'signal_id', program)!r}"
            )
    return programs


def _check_start(sumo: backend.Sumo, scenario: Scenario, programs: Sequence[Program]) -> None:
    """What was worked out from the files must be what SUMO made of them."""
    if abs((now_s := sumo.simulation.getTime()) - scenario.begin_s) > 1e-3:
        raise ShingoError(
            f"{scenario.config_file}: SUMO starts at {now_s:g} s, not at {scenario.begin_s:g} s; "
            "set <begin> to that time"
        )
    for program in programs:
        if (name := sumo.trafficlight.getProgram(program.signal_id)) != program.name:
            raise ShingoError(f"signal {program.signal_id}: SUMO runs program {name}, not the plan")


def scaled_demand(scenario: Scenario, end_s: float | None, scale: float | None) -> RouteFlows:
    factor = scale if scale is not None else float(scenario.options.get("scale", 1))
    return mean_route_flows(scenario, end_s).scaled(factor)


def _signal_actor(sumo: backend.Sumo, controller: Controller, context: Context) -> Actor:
    supervisor = Supervisor(controller, context, backend.probe(sumo))
    show = backend.light_switch(sumo)

    def act(now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]) -> None:
        for signal_id, state in supervisor.step(now_s, vehicle_ids, speeds_mps):
            show(signal_id, state)

    return act


def _rider_actor(
    sumo: backend.Sumo, spec: RunSpec, scenario: Scenario, programs: Sequence[Program]
) -> Actor:
    from controllers.advice.riders import Riders

    own = {i: p for i, p in scenario.roads.programs.items() if i not in scenario.roads.timetabled}
    active = own | {p.signal_id: parse_program(p.to_element()) for p in programs}
    fixed = {name: program for name, program in active.items() if program.kind == "static"}
    if isinstance(spec.controller, Controller) or (scenario.roads.programs and not fixed):
        raise ShingoError(
            "advice.share: speed advice needs fixed-time signals, such as those of existing, "
            "webster, clayton or maxband"
        )
    riders = Riders(spec.settings.advice, fixed, spec.settings.seed, backend.pedals(sumo))
    return lambda now_s, vehicle_ids, _: riders.step(now_s, vehicle_ids)
