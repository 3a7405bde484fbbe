"""Turn a run into a scenario that plain SUMO replays."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from analysis import outputs, run_folder
from analysis.run_folder import Run
from experiments.config.spec import RunSpec, Settings, instantiate, settings_of
from experiments.simulation.setting_up import build_scenario, scaled_by_sumo
from experiments.simulation.sumo_options import write_scenario
from networks.errors import ShingoError
from networks.incidents import Incident
from networks.scenario import Network, Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.contents import file_hash
from networks.sumo_files.programs import (
    AMBER_LETTERS,
    GREEN_LETTERS,
    Program,
    Step,
    parse_program,
    with_unused_names,
)

_NAME = "run.sumocfg"
_CLOSING_S = 5.0


def export_run(run: Run, folder: Path) -> Path:
    """Copy the run's network and demand, with the lights that it showed as fixed programs."""
    network: Network = instantiate(run.config["network"], "network", (Network,))
    settings = settings_of(run.config)
    for file in filter(None, [*network.input_files(), settings.signals.programs]):
        digest = file_hash(file)
        if run.record["input_hashes"].get(str(file), digest) != digest:
            raise ShingoError(f"{file}: it has changed since the run")
    if run.record.get("moved_from_wrong_lanes"):
        print("Note: plain SUMO will not move vehicles out of wrong lanes, as this run did")
    with _drafting(folder) as draft:
        scenario = _scenario_of(run, network, settings, draft.parent)
        programs = [*_planned(run), *_replayed(run, scenario)]
        extras = []
        if programs:
            extras.append(xml_files.write(draft / run_folder.PROGRAMS, "additional", programs))
        taken_over = [program.attrib["id"] for program in programs]
        write_scenario(
            draft / _NAME, scenario, settings, run.period.until_s, taken_over, extras, copies=True
        )
        if run.period.until_s < run.record["end_s"]:
            _set_end(draft / _NAME, run.record["end_s"])
    return folder / _NAME


def export_scenario(spec: RunSpec, folder: Path) -> Path:
    """A config's network and demand, with the network's own programs."""
    with _drafting(folder) as draft:
        scenario = build_scenario(spec.network, spec.settings, draft.parent)
        end_s = spec.settings.sim.end or scenario.end_s
        write_scenario(draft / _NAME, scenario, spec.settings, end_s, (), (), copies=True)
    return folder / _NAME


@contextmanager
def _drafting(folder: Path) -> Iterator[Path]:
    """A folder that becomes `folder` once it is complete."""
    if folder.exists() and any(folder.iterdir()):
        raise ShingoError(f"{folder}: it is not empty; remove it, or choose another --out")
    folder.absolute().parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.absolute().parent, prefix=".export-") as scratch:
        draft = Path(scratch, "scenario")
        draft.mkdir()
        yield draft
        draft.replace(folder)


def _scenario_of(run: Run, network: Network, settings: Settings, folder: Path) -> Scenario:
    scale = settings.sim.scale
    if scale is not None and run.record["format_version"] < 3:
        # Those releases let SUMO scale every network.
        unscaled = replace(settings, sim=replace(settings.sim, scale=None))
        scenario = scaled_by_sumo(build_scenario(network, unscaled, folder), scale)
    else:
        scenario = build_scenario(network, settings, folder)
    chosen = run.folder / run_folder.CHOSEN_ROUTES
    if chosen.exists():
        scenario = replace(scenario, route_files=(chosen.absolute(),))
    return Incident(**run.record.get("incident") or {}).added_to(scenario, settings.seed, folder)


def _set_end(config_file: Path, end_s: float) -> None:
    """The staged demand stops by itself, so plain SUMO may go on to the end of a drained run."""
    tree = ElementTree.parse(config_file)
    next(tree.iter("end")).set("value", f"{end_s:.10g}")
    tree.write(config_file, encoding="UTF-8", xml_declaration=True)


def _planned(run: Run) -> Iterator[Element]:
    """A planner's programs. Those of format 2 can end with an unsafe step, which is left out."""
    file = run.folder / run_folder.PROGRAMS
    for logic in xml_files.children(file) if file.exists() else ():
        is_fixed = logic.get("type") == "static"
        yield parse_program(logic).to_element() if is_fixed else logic


def _replayed(run: Run, scenario: Scenario) -> Iterator[Element]:
    """The lights that were shown, and then the network's own program for one cycle.

    That cycle keeps SUMO from discarding vehicles at a link that never got priority in the run.
    """
    timelines = outputs.read_timelines(run.folder / run_folder.SIGNALS)
    for signal_id in run.record["controlled_signals"]:
        spans = outputs.spans(timelines[signal_id], run.record["end_s"] + 1)
        shown = [Step(state, round(to_s - at_s, 3)) for at_s, to_s, state in spans if to_s > at_s]
        own = scenario.roads.programs[signal_id].steps
        steps = (*_ending_in_red(shown), *_ending_in_red(own))
        replay = Program(signal_id, steps, offset_s=run.record["begin_s"], name="replay")
        yield with_unused_names([replay], scenario.roads.program_names)[0].to_element()


def _ending_in_red(steps: Sequence[Step]) -> list[Step]:
    """Add amber and all-red, so that any other step may follow."""
    last = steps[-1].state
    amber = "".join("y" if letter in GREEN_LETTERS + AMBER_LETTERS else "r" for letter in last)
    return [*steps, Step(amber, _CLOSING_S), Step("r" * len(last), _CLOSING_S)]
