"""Put together everyone who acts on a simulation or watches it, and run it to its end."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple, Protocol

from analysis import run_folder
from controllers.interface.methods import Context, Controller
from controllers.supervisor import Supervisor
from experiments.config.spec import RunSpec
from experiments.simulation import backend
from experiments.simulation.lockups import LockupFinder
from experiments.simulation.recording import recording
from experiments.simulation.setting_up import Control
from experiments.simulation.step_loop import Actor, Ending, Outcome, run_steps, vehicles_now
from experiments.simulation.trace import tracing
from experiments.simulation.unblocking import Unblocker
from networks.errors import ShingoError
from networks.incidents import Incident
from networks.scenario import Scenario
from networks.sumo_files.programs import (
    Program,
    parse_program,
)

ShareDone = Callable[[float | None], None]
"""Told the share of the run that is done, or None if the end is not known."""


class Onlooker(Protocol):
    """Reads a simulation as it runs, and changes nothing."""

    def attach(self, sumo: backend.Sumo, context: Context) -> Actor:
        """Make the actor that is called before all others, and once more after the last step."""

    def finish(self) -> None:
        """Called at the end, once the sensors have had a last look."""


class Day(NamedTuple):
    """One simulation. A run has several only if its drivers re-route from day to day."""

    spec: RunSpec
    scenario: Scenario
    context: Context
    control: Control
    incident: Incident

    @property
    def end_s(self) -> float | None:
        return self.spec.settings.sim.end or self.scenario.end_s


class Stepped(NamedTuple):
    outcome: Outcome
    findings: dict[str, object]  # further entries of run.json


def step_through(
    sumo: backend.Sumo, day: Day, out: Path, report: ShareDone, onlooker: Onlooker | None
) -> Stepped:
    settings = day.spec.settings
    sim = settings.sim
    controller = day.spec.controller
    roads = day.scenario.roads

    def progress(now_s: float) -> None:
        begin_s = day.scenario.begin_s
        if day.end_s is None or now_s > day.end_s:
            report(None)
        else:
            report((now_s - begin_s) / (day.end_s - begin_s))

    lockups = LockupFinder(sumo, roads, sim.gridlock)
    unblocker = Unblocker(sumo, roads, sim.unblock_s) if sim.unblock_s else None
    onlooking = [onlooker.attach(sumo, day.context)] if onlooker else []
    actors = [lockups.step, *onlooking]
    last_looks = [lockups.look, *onlooking]
    supervisor = None
    with ExitStack() as files:
        record = files.enter_context(recording(sumo, roads, out))
        tracer = files.enter_context(tracing(out / run_folder.DECISIONS)) if sim.trace else None
        if isinstance(controller, Controller) and (day.control.controlled or onlooker):
            probe = backend.probe(sumo)
            supervisor = Supervisor(controller, day.context, probe, day.incident, tracer)
            actors.append(_signal_actor(sumo, supervisor))
            last_looks.append(supervisor.observe)
        if settings.advice.share:
            actors.append(_rider_actor(sumo, day.spec, day.scenario, day.control.programs))
        if unblocker:
            actors.append(unblocker.step)
        locked_after_s = max(sim.gridlock, 2 * settings.signals.max_red)
        ending = Ending(day.end_s, sim.drain, locked_after_s)
        outcome = run_steps(sumo, actors, ending, record, progress)
    for look in last_looks:
        look(outcome.end_s, *vehicles_now(sumo))
    if onlooker:
        onlooker.finish()

    overruled: dict[str, dict[str, int]] = defaultdict(dict)
    for (signal_id, rule), count in supervisor.overruled.items() if supervisor else ():
        overruled[rule][signal_id] = count
    findings: dict[str, object] = {"lockups": lockups.found, "overruled": overruled}
    if unblocker:
        findings["moved_from_wrong_lanes"] = unblocker.moved
    return Stepped(outcome, findings)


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
