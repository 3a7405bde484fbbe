"""One run, from its checked description to SUMO's output files."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from analysis import run_folder
from analysis.outputs import read_journeys
from controllers.interface.methods import Context
from experiments.config.spec import RunSpec
from experiments.simulation import backend
from experiments.simulation.checks import check_scenario, read_log, scenario_notices
from experiments.simulation.commuters import Commuters
from experiments.simulation.setting_up import (
    build_scenario,
    make_context,
    plan_control,
    stage_files,
)
from experiments.simulation.step_loop import Outcome
from experiments.simulation.stepping import Day, Onlooker, ShareDone, step_through
from experiments.simulation.sumo_options import (
    pack_outputs,
    recording_arguments,
)
from networks.building.saturation import measure_saturation
from networks.errors import ShingoError
from networks.incidents import Incident
from networks.scenario import Scenario
from networks.signals.model import Signal
from networks.sumo_files.contents import expanded
from networks.sumo_files.programs import (
    Program,
)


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


def simulate(
    spec: RunSpec, out: Path, report: ShareDone, onlooker: Onlooker | None = None
) -> Simulated:
    """Write the outputs into `out`, and working files into its parent."""
    settings = spec.settings
    sim = settings.sim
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
    context, notices = make_context(spec.network, settings, scenario)
    control = plan_control(spec.controller, context, scenario, sim.end or scenario.end_s)
    day = Day(spec, scenario, context, control, incident)
    notices += _notices_before(day)

    config_file = out.parent / "run.sumocfg"
    with_incident = incident.added_to(scenario, settings.seed, out.parent)
    stage = stage_files(config_file, with_incident, settings, control, out)
    arguments = recording_arguments(config_file, settings, out)
    log = out / run_folder.LOG
    with backend.running(arguments, sim.backend == "traci", sim.gui, log, stage.explained) as sumo:
        _check_start(sumo, scenario, control.programs)
        outcome, findings = step_through(sumo, day, out, report, onlooker)
    pack_outputs(out)

    if sim.warmup and outcome.end_s <= scenario.begin_s + sim.warmup:
        raise ShingoError(f"sim.warmup: the run ended at {outcome.end_s:g} s, within the warm-up")
    notices += stage.notices + read_log(log, scenario, stage.explained)
    notices += _notices_after(day, outcome, out)
    audited = {*control.taken_over, *_signals_in(settings.signals.programs)}
    return Simulated(
        scenario,
        outcome,
        demand_end_s=day.end_s if sim.drain and day.end_s is not None else outcome.end_s,
        notices=notices,
        controlled_signals=control.controlled,
        taken_over_signals=control.taken_over,
        audited=[signal for name, signal in context.signals.items() if name in audited],
        findings={
            **findings,
            "incident": None if incident.name == "none" else asdict(incident),
            "saturation_vph": _saturation_vph(scenario, context),
        },
    )


def _notices_before(day: Day) -> Iterator[str]:
    controller = day.spec.controller
    if callable(controller.notices):
        yield from controller.notices()
    yield from scenario_notices(day.scenario, bool(day.control.taken_over))
    if not day.context.signals:
        yield "the network has no signal to control"
    if day.incident.signal and day.incident.signal not in day.control.controlled:
        yield "the failed sensor has no effect, as shingo's sensors do not run that signal"


def _notices_after(day: Day, outcome: Outcome, out: Path) -> Iterator[str]:
    if outcome.longest_at_stop_s >= day.spec.settings.sim.gridlock:
        yield (
            f"a vehicle had stood for {outcome.longest_at_stop_s:g} s at or behind a planned "
            "stop, which does not count as gridlock"
        )
    if day.scenario.counts:
        from networks.tables.fitted_demand import Passing, simulated_fit

        journeys = read_journeys(out / run_folder.ROUTES)
        vehicles = [Passing(x.id, x.edges, x.exits_s) for x in journeys]
        yield from simulated_fit(day.scenario.counts, vehicles, outcome.end_s)


def _saturation_vph(scenario: Scenario, context: Context) -> float | None:
    """A type that cannot drive on the test road, such as a train, has none."""
    try:
        return measure_saturation(scenario, context.step_s).main.saturation_vph
    except ShingoError:
        return None


def _signals_in(programs: Path | None) -> set[str]:
    items = expanded(programs) if programs else ()
    return {item.attrib["id"] for item in items if item.tag == "tlLogic"}


def _check_start(sumo: backend.Sumo, scenario: Scenario, programs: Sequence[Program]) -> None:
    """What was worked out from the files must be what SUMO made of them."""
    now_s = sumo.simulation.getTime()
    if abs(now_s - scenario.begin_s) > 1e-3:
        raise ShingoError(
            f"{scenario.config_file}: SUMO starts at {now_s:g} s, not at {scenario.begin_s:g} s; "
            "set <begin> to that time"
        )
    for program in programs:
        name = sumo.trafficlight.getProgram(program.signal_id)
        if name != program.name:
            raise ShingoError(f"signal {program.signal_id}: SUMO runs program {name}, not the plan")
