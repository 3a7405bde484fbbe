"""One run, from its checked description to SUMO's output files."""

import functools
import shutil
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import NamedTuple, Protocol

from analysis import run_folder
from controllers.interface.methods import Context, Controller, Planner
from controllers.supervisor import Supervisor
from experiments.config.spec import RunSpec, Settings
from experiments.simulation import backend
from experiments.simulation.checks import check_scenario, read_log, scenario_notices
from experiments.simulation.commuters import Commuters
from experiments.simulation.lockups import LockupFinder
from experiments.simulation.recording import recording
from experiments.simulation.step_loop import Actor, Ending, Outcome, run_steps, vehicles_now
from experiments.simulation.sumo_options import (
    pack_trips,
    recording_arguments,
    write_recorders,
    write_scenario,
)
from experiments.simulation.trace import tracing
from experiments.simulation.unblocking import Unblocker
from networks.building.route_flows import mean_route_flows
from networks.building.saturation import Saturation, measure_saturation
from networks.errors import ShingoError
from networks.incidents import Incident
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
from networks.sumo_files.staging import Stage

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
    findings: dict[str, object]  # further entries of run.json
    route_gaps: Sequence[float] = ()  # of each day, if drivers re-routed


def build_scenario(network: Network, settings: Settings, folder: Path) -> Scenario:
    """Build the network's scenario, with the run's scale and its given programs."""
    scale = settings.sim.scale
    scaled = None if scale is None else network.scaled(scale)
    scenario = (scaled or network).build(settings.seed, settings.sim.end, folder)
    if scale is not None and scaled is None:
        scenario = scaled_by_sumo(scenario, scale)
    step_s = settings.sim.step or scenario.step_s
    scenario = settings.drivers.applied(scenario, step_s, folder / "drivers")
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
        return None if scenario.fleet is None else measure_saturation(scenario, step_s)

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
    incident = settings.incident.placed(
        scenario, scenario.begin_s + sim.warmup, end_s, settings.seed
    )
    if not sim.reroute_days:
        return _one_day(spec, scenario, incident, out, report, onlooker)
    (out.parent / "router").mkdir()
    commuters = Commuters(scenario, end_s, settings.seed, out.parent / "router", sim.tolls)
    days = sim.reroute_days + 1
    for day in range(days):
        is_last = day == days - 1
        folder = out if is_last else out.parent / "day" / "out"
        folder.mkdir(parents=True, exist_ok=True)

        def report_day(share: float | None, day: int = day) -> None:
            report((day + (share or 0)) / days)

        today = commuters.today(folder / run_folder.CHOSEN_ROUTES)
        done = _one_day(spec, today, incident if is_last else Incident(), folder, report_day)
        commuters.learn(folder, done.outcome.end_s, may_change=not is_last)
        shutil.rmtree(out.parent / "day", ignore_errors=True)
    return replace(done, route_gaps=commuters.gaps)


def _one_day(
    spec: RunSpec,
    scenario: Scenario,
    incident: Incident,
    out: Path,
    report: ShareDone,
    onlooker: Onlooker | None = None,
) -> Simulated:
    settings = spec.settings
    sim = settings.sim
    end_s = sim.end or scenario.end_s
    context, notices = make_context(spec.network, settings, scenario)
    control = _plan_control(spec.controller, context, scenario, end_s)
    notices += spec.controller.notices() if callable(spec.controller.notices) else []
    notices += scenario_notices(scenario, bool(control.taken_over))
    if not context.signals:
        notices.append("the network has no signal to control")
    if incident.signal and incident.signal not in control.controlled:
        notices.append(
            "the failed sensor has no effect, as shingo's sensors do not run that signal"
        )

    config_file = out.parent / "run.sumocfg"
    with_incident = incident.added_to(scenario, settings.seed, out.parent)
    stage = _stage(config_file, with_incident, settings, control, out)
    arguments = recording_arguments(config_file, settings, out)
    log = out / run_folder.LOG
    with backend.running(arguments, sim.backend == "traci", sim.gui, log, stage.explained) as sumo:
        _check_start(sumo, scenario, control.programs)
        stepped = _step(sumo, spec, scenario, context, control, incident, out, report, onlooker)
    pack_trips(out)
    if not (out / run_folder.SIGNALS).exists():
        xml_files.write(out / run_folder.SIGNALS, "empty", [])

    outcome = stepped.outcome
    if sim.warmup and outcome.end_s <= scenario.begin_s + sim.warmup:
        raise ShingoError(f"sim.warmup: the run ended at {outcome.end_s:g} s, within the warm-up")
    notices += stage.notices + read_log(log, scenario, stage.explained)
    if outcome.longest_at_stop_s >= sim.gridlock:
        notices.append(
            f"a vehicle had stood for {outcome.longest_at_stop_s:g} s at or behind a planned "
            "stop, which does not count as gridlock"
        )
    audited = {*control.taken_over, *_signals_in(settings.signals.programs)}
    return Simulated(
        scenario,
        outcome,
        demand_end_s=end_s if sim.drain and end_s is not None else outcome.end_s,
        notices=notices,
        controlled_signals=control.controlled,
        taken_over_signals=control.taken_over,
        audited=[signal for name, signal in context.signals.items() if name in audited],
        findings={
            **stepped.findings,
            "incident": None if incident.name == "none" else asdict(incident),
            "saturation_vph": _saturation_vph(scenario, context),
        },
    )


class _Control(NamedTuple):
    controlled: list[str]  # the signals that are set from outside SUMO
    programs: list[Program]

    @property
    def taken_over(self) -> list[str]:
        return [*self.controlled, *(program.signal_id for program in self.programs)]


def _plan_control(
    controller: Controller | Planner, context: Context, scenario: Scenario, end_s: float | None
) -> _Control:
    controlled: list[str] = []
    programs: list[Program] = []
    if isinstance(controller, Controller):
        controlled = list(controller.signals_to_control(context))
    if isinstance(controller, Planner):
        demand = functools.cache(lambda: mean_route_flows(scenario, end_s))
        planned = planned_programs(controller, context, demand)
        programs = with_unused_names(planned, scenario.roads.program_names)
    return _Control(controlled, programs)


def _stage(
    config_file: Path, scenario: Scenario, settings: Settings, control: _Control, out: Path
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


class _Stepped(NamedTuple):
    outcome: Outcome
    findings: dict[str, object]


def _step(
    sumo: backend.Sumo,
    spec: RunSpec,
    scenario: Scenario,
    context: Context,
    control: _Control,
    incident: Incident,
    out: Path,
    report: ShareDone,
    onlooker: Onlooker | None,
) -> _Stepped:
    """Put together everyone who acts on the simulation or watches it, and run it to its end."""
    settings = spec.settings
    sim = settings.sim
    end_s = sim.end or scenario.end_s

    def progress(now_s: float) -> None:
        if end_s is None or now_s > end_s:
            report(None)
        else:
            report((now_s - scenario.begin_s) / (end_s - scenario.begin_s))

    lockups = LockupFinder(sumo, scenario.roads, sim.gridlock)
    unblocker = Unblocker(sumo, scenario.roads, sim.unblock_s) if sim.unblock_s else None
    watchers = (
        [lockups.look] if onlooker is None else [lockups.look, onlooker.attach(sumo, context)]
    )
    actors = [lockups.step, *watchers[1:]]
    supervisor = None
    with ExitStack() as files:
        record = files.enter_context(recording(sumo, scenario.roads, out))
        tracer = files.enter_context(tracing(out / run_folder.DECISIONS)) if sim.trace else None
        if isinstance(spec.controller, Controller) and (control.controlled or onlooker):
            supervisor = Supervisor(spec.controller, context, backend.probe(sumo), incident, tracer)
            actors.append(_signal_actor(sumo, supervisor))
            watchers.append(supervisor.observe)
        if settings.advice.share:
            actors.append(_rider_actor(sumo, spec, scenario, control.programs))
        if unblocker:
            actors.append(unblocker.step)
        locked_after_s = max(sim.gridlock, 2 * settings.signals.max_red)
        outcome = run_steps(
            sumo, actors, Ending(end_s, sim.drain, locked_after_s), record, progress
        )
    for last_look in watchers:
        last_look(outcome.end_s, *vehicles_now(sumo))
    if onlooker:
        onlooker.finish()
    overruled: dict[str, dict[str, int]] = defaultdict(dict)
    for (signal_id, rule), count in supervisor.overruled.items() if supervisor else ():
        overruled[rule][signal_id] = count
    findings: dict[str, object] = {"lockups": lockups.found, "overruled": overruled}
    if unblocker:
        findings["moved_from_wrong_lanes"] = unblocker.moved
    return _Stepped(outcome, findings)


def _saturation_vph(scenario: Scenario, context: Context) -> float | None:
    """A type that cannot drive on the test road, such as a train, has none."""
    try:
        return measure_saturation(scenario, context.step_s).main.saturation_vph
    except ShingoError:
        return None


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
