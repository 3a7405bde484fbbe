"""Turn a run into a scenario that plain SUMO replays."""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from analysis import outputs, run_folder
from analysis.run_folder import Run
from experiments.config.spec import instantiate, settings_of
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
    if folder.exists() and any(folder.iterdir()):
        raise ShingoError(f"{folder}: it is not empty; remove it, or choose another --out")
    network: Network = instantiate(run.config["network"], "network", (Network,))
    settings = settings_of(run.config)
    for file in filter(None, [*network.input_files(), settings.signals.programs]):
        if run.record["input_hashes"].get(str(file), digest := file_hash(file)) != digest:
            raise ShingoError(f"{file}: it has changed since the run")
    folder.absolute().parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.absolute().parent, prefix=".export-") as scratch:
        draft = Path(scratch, "scenario")
        draft.mkdir()
        scenario = build_scenario(network, settings, Path(scratch))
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
        draft.replace(folder)
    return folder / _NAME


def _replayed(run: Run) -> Iterator[Program]:
    timelines = outputs.read_timelines(run.folder / run_folder.SIGNALS)
    for signal_id in run.record["controlled_signals"]:
        spans = outputs.spans(timelines[signal_id], run.record["end_s"] + 1)
        steps = tuple(
            Step(state, round(to_s - at_s, 3)) for at_s, to_s, state in spans if to_s > at_s
        )
        yield Program(signal_id, steps, offset_s=run.record["begin_s"], name="replay")
