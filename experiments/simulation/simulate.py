"""One run, from its checked description to SUMO's output files."""

import functools
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from analysis import run_folder
from controllers.interface.methods import Context, Controller, Planner
from controllers.supervisor import Supervisor
from experiments.config.spec import RunSpec, Settings
from experiments.simulation import backend
from experiments.simulation.checks import check_scenario, read_log, scenario_notices
from experiments.simulation.commuters import Commuters
from experiments.simulation.recording import recording
from experiments.simulation.step_loop import Actor, Ending, Outcome, run_steps, vehicles_now
from experiments.simulation.sumo_options import (
    pack_trips,
    recording_arguments,
    write_recorders,
    write_scenario,
)
from networks.building.route_flows import mean_route_flows
from networks.building.saturation import Saturation, measure_saturation
from networks.errors import ShingoError
from networks.scenario import Network, RouteFlows, Scenario
from networks.signals.added_conflicts import with_conflicts
from networks.signals.derivation import survey_signals
from networks.signals.model import Signal
from networks.sumo_files import xml_files
from networks.sumo_files.contents import expanded
from networks.sumo_files.programs import (
    Program,
    parse_program,
    promising_green,
    with_unused_names,
    write_programs,
)

ShareDone = Callable[[float | None], None]
"""Told the share of the run that is done, or None if the end is not known."""


class Onlooker(Protocol):
    """Reads a simulation as it runs, and changes nothing."""

    def attach(self, sumo: backend.Sumo, context: Context) -> Actor:
        """Make the actor that is called before all others, and once more after the last step."""

    def finish(self) -> None:
        """Called at the end, once the sensors have had a last look."""


@dataclass(frozen=True)
class Simulated:
    scenario: Scenario
    outcome: Outcome
    demand_end_s: float  # before the outcome's end, if the run was drained
    notices: list[str]
    controlled_signals: list[str]  # set from outside SUMO
    taken_over_signals: list[str]  # those, or the ones that a planner gave a program
    audited: list[Signal]  # all of those, and the ones that run `signals.programs`
    route_gaps: Sequence[float] = ()  # of each day, if drivers re-routed


def build_scenario(network: Network, settings: Settings, folder: Path) -> Scenario:
    """Build the network's scenario, with the run's scale and its given programs."""
    scale = settings.sim.scale
    scaled = None if scale is None else network.scaled(scale)
    scenario = (scaled or network).build(settings.seed, settings.sim.end, folder)
    if scale is not None and scaled is None:
        scenario = scaled_by_sumo(scenario, scale)
    if programs := settings.signals.programs:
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
        if scenario.fleet is None:
            return None
        return measure_saturation(scenario.fleet, scenario.roads, step_s)

    context = Context(
        scenario.roads, signals, rules, settings.sensing, step_s, settings.seed, saturation
    )
    notices += [f"signal {i} is left as it is: {why}" for i, why in survey.left_alone.items()]
    return context, notices


def simulate(
    spec: RunSpec, out: Path, report: ShareDone, onlooker: Onlooker | None = None
) -> Simulated:
    """Write the outputs into `out`, and working files into its parent."""
    settings, sim = spec.settings, spec.settings.sim
    scenario = build_scenario(spec.network, settings, out.parent)
    end_s = sim.end if sim.end is not None else scenario.end_s
    check_scenario(scenario, end_s, sim.warmup)
    settings.rings.find(scenario.roads)  # so that a mistake shows before the run
    if not sim.reroute_days:
        return _one_day(spec, scenario, end_s, out, report, onlooker)
    (out.parent / "router").mkdir()
    commuters = Commuters(scenario, end_s, settings.seed, out.parent / "router", sim.tolls)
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
    spec: RunSpec,
    scenario: Scenario,
    end_s: float | None,
    out: Path,
    report: ShareDone,
    onlooker: Onlooker | None = None,
) -> Simulated:
    settings, sim, controller = spec.settings, spec.settings.sim, spec.controller
    context, notices = make_context(spec.network, settings, scenario)

    controlled: list[str] = []
    programs: list[Program] = []
    if isinstance(controller, Controller):
        controlled = list(controller.signals_to_control(context))
    if isinstance(controller, Planner):
        demand = functools.cache(lambda: mean_route_flows(scenario, end_s))
        planned = planned_programs(controller, context, demand)
        programs = with_unused_names(planned, scenario.roads.program_names)
    taken_over = [*controlled, *(program.signal_id for program in programs)]
    notices += controller.notices() if callable(controller.notices) else []
    notices += scenario_notices(scenario, bool(taken_over))
    if not context.signals:
        notices.append("the network has no signal to control")

    config_file = out.parent / "run.sumocfg"
    extras = [write_recorders(out.parent)]
    if programs:
        plan = write_programs(out / run_folder.PROGRAMS, programs)
        extras.insert(0, _working_copy(plan, out.parent / plan.name, scenario.begin_s))
    staged = _with_working_copy(scenario, settings.signals.programs, out.parent)
    stage = write_scenario(config_file, staged, settings, end_s, taken_over, extras)
    arguments = recording_arguments(config_file, settings, out)

    def progress(now_s: float) -> None:
        if end_s is None or now_s > end_s:
            report(None)
        else:
            report((now_s - scenario.begin_s) / (end_s - scenario.begin_s))

    log = out / run_folder.LOG
    with (
        backend.running(arguments, sim.backend == "traci", sim.gui, log, stage.explained) as sumo,
        recording(sumo, scenario.roads, out) as record,
    ):
        _check_start(sumo, scenario, programs)
        actors = [onlooker.attach(sumo, context)] if onlooker else []
        supervisor = None
        if isinstance(controller, Controller) and (controlled or onlooker):
            supervisor = Supervisor(controller, context, backend.probe(sumo))
            actors.append(_signal_actor(sumo, supervisor))
        if settings.advice.share:
            actors.append(_rider_actor(sumo, spec, scenario, programs))
        locked_after_s = max(sim.gridlock, 2 * settings.signals.max_red)
        ending = Ending(end_s, sim.drain, locked_after_s)
        outcome = run_steps(sumo, actors, ending, record, progress)
        if onlooker and supervisor:
            for look in (actors[0], supervisor.observe):
                look(outcome.end_s, *vehicles_now(sumo))
            onlooker.finish()

    pack_trips(out)
    if sim.warmup and outcome.end_s <= scenario.begin_s + sim.warmup:
        raise ShingoError(f"sim.warmup: the run ended at {outcome.end_s:g} s, within the warm-up")
    notices += stage.notices + read_log(log, scenario, stage.explained)
    if outcome.longest_at_stop_s >= sim.gridlock:
        notices.append(
            f"a vehicle had stood for {outcome.longest_at_stop_s:g} s at or behind a planned "
            "stop, which does not count as gridlock"
        )
    if not (out / run_folder.SIGNALS).exists():
        xml_files.write(out / run_folder.SIGNALS, "empty", [])
    audited = {*taken_over, *_signals_in(settings.signals.programs)}
    return Simulated(
        scenario,
        outcome,
        demand_end_s=end_s if sim.drain and end_s is not None else outcome.end_s,
        notices=notices,
        controlled_signals=controlled,
        taken_over_signals=taken_over,
        audited=[signal for name, signal in context.signals.items() if name in audited],
    )


def _signals_in(programs: Path | None) -> set[str]:
    items = expanded(programs) if programs else ()
    return {item.attrib["id"] for item in items if item.tag == "tlLogic"}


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


def _signal_actor(sumo: backend.Sumo, supervisor: Supervisor) -> Actor:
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
