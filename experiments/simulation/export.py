"""Turn a run into a scenario that plain SUMO replays."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from analysis import outputs, run_folder
from analysis.run_folder import Run
from experiments.config.spec import RunSpec, instantiate, settings_of
from experiments.simulation.simulate import build_scenario, loadable
from experiments.simulation.sumo_options import write_scenario
from networks.errors import ShingoError
from networks.scenario import Network
from networks.sumo_files import xml_files
from networks.sumo_files.contents import file_hash
from networks.sumo_files.programs import Program, Step, write_programs

_NAME = "run.sumocfg"


def export_run(run: Run, folder: Path) -> Path:
    """Copy the run's network and demand, with the lights that it showed as fixed programs."""
    network: Network = instantiate(run.config["network"], "network", (Network,))
    settings = settings_of(run.config)
    for file in filter(None, [*network.input_files(), settings.signals.programs]):
        if run.record["input_hashes"].get(str(file), digest := file_hash(file)) != digest:
            raise ShingoError(f"{file}: it has changed since the run")
    with _drafting(folder) as draft:
        scenario = build_scenario(network, settings, draft.parent)
        if (chosen := run.folder / run_folder.CHOSEN_ROUTES).exists():
            scenario = replace(scenario, route_files=(chosen.absolute(),))
        planned = run.folder / run_folder.PROGRAMS
        extras = [shutil.copyfile(planned, draft / planned.name)] if planned.exists() else []
        taken_over = [item.attrib["id"] for file in extras for item in xml_files.children(file)]
        if controlled := run.record["controlled_signals"]:
            path = draft / ("replay.add.xml" if extras else planned.name)
            extras.append(write_programs(path, loadable(list(_replayed(run)), scenario)))
            taken_over += controlled
        end_s = run.record["end_s"]
        write_scenario(draft / _NAME, scenario, settings, end_s, taken_over, extras, copies=True)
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


def _replayed(run: Run) -> Iterator[Program]:
    timelines = outputs.read_timelines(run.folder / run_folder.SIGNALS)
    for signal_id in run.record["controlled_signals"]:
        spans = outputs.spans(timelines[signal_id], run.record["end_s"] + 1)
        steps = tuple(
            Step(state, round(to_s - at_s, 3)) for at_s, to_s, state in spans if to_s > at_s
        )
        yield Program(signal_id, steps, offset_s=run.record["begin_s"], name="replay")
