"""Turn a run into a scenario that plain SUMO replays."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from analysis import outputs, run_folder
from analysis.run_folder import Run
from experiments.config.spec import Settings, file_hash, instantiate
from experiments.simulation.sumo_options import traffic_options
from networks.errors import ShingoError
from networks.params import build
from networks.scenario import Network, Scenario
from networks.sumo_files.config_files import INPUT_OPTIONS, write_sumocfg
from networks.sumo_files.programs import Program, Step, write_programs

_NAME = "run.sumocfg"


def export_run(run: Run, folder: Path) -> Path:
    """Copy the run's network and demand, with the lights that it showed as fixed programs."""
    if folder.exists() and any(folder.iterdir()):
        raise ShingoError(f"{folder}: it is not empty; remove it, or choose another --out")
    network: Network = instantiate(run.config["network"], "network", (Network,))
    for file in network.input_files():
        if run.record["input_hashes"].get(str(file)) != file_hash(file):
            raise ShingoError(f"{file}: it has changed since the run")
    own = {key: value for key, value in run.config.items() if key not in ("network", "controller")}
    settings = build(Settings, own, "")
    folder.absolute().parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.absolute().parent, prefix=".export-") as scratch:
        draft = Path(scratch, "scenario")
        draft.mkdir()
        scenario = network.build(settings.seed, settings.sim.end, Path(scratch))
        names = _copy_inputs(network, scenario, draft)
        additional = [names[file] for file in scenario.additional_files]
        if (run.folder / run_folder.PROGRAMS).exists():
            shutil.copyfile(run.folder / run_folder.PROGRAMS, draft / run_folder.PROGRAMS)
        elif programs := list(_replayed(run)):
            write_programs(draft / run_folder.PROGRAMS, programs)
        additional += [run_folder.PROGRAMS] * (draft / run_folder.PROGRAMS).exists()
        options: dict[str, object] = {**scenario.options, "gui-settings-file": ""}
        for key in set(INPUT_OPTIONS[3:]) & set(options):
            files = (network.input_files()[0].parent / x for x in scenario.options[key].split(","))
            options[key] = ",".join(names[file] for file in files)
        options |= traffic_options(scenario, settings, run.record["end_s"])
        routes = [names[file] for file in scenario.route_files]
        write_sumocfg(draft / _NAME, names[scenario.net_file], routes, additional, options)
        draft.replace(folder)
    return folder / _NAME


def _copy_inputs(network: Network, scenario: Scenario, folder: Path) -> dict[Path, str]:
    """A user's files keep their layout, since they may include one another."""
    if scenario.config_file:
        files = network.input_files()[1:]
        root = os.path.commonpath([os.path.normpath(file.parent) for file in files])
        names = {file: Path("inputs", os.path.relpath(file, root)).as_posix() for file in files}
    else:
        names = {file: file.name for file in (scenario.net_file, *scenario.route_files)}
    for file, name in names.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, folder / name)
    return names


def _replayed(run: Run) -> Iterator[Program]:
    timelines = outputs.read_timelines(run.folder / run_folder.SIGNALS)
    for signal_id in run.record["controlled_signals"]:
        spans = outputs.spans(timelines[signal_id], run.record["end_s"] + 1)
        steps = tuple(
            Step(state, round(to_s - at_s, 3)) for at_s, to_s, state in spans if to_s > at_s
        )
        yield Program(signal_id, steps, offset_s=run.record["begin_s"], name="replay")
