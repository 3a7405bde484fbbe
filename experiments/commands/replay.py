"""`shingo replay`"""

import tempfile
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from analysis.reports.replay import has_positions, is_replay, write_replay
from analysis.run_folder import Run, load_run
from experiments import display
from experiments.config.composition import Composer
from experiments.config.spec import make_spec
from experiments.simulation import processes, runner
from networks.errors import ShingoError


def main(arguments: Namespace) -> None:
    runs = [load_run(folder) for folder in filter(None, (arguments.run, arguments.other))]
    path = replay(runs, arguments.out, arguments.config_dir)
    print(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB)")


def replay(runs: Sequence[Run], path: Path, config_dir: Path | None = None) -> Path:
    if path.exists() and not is_replay(path):
        raise ShingoError(f"{path}: it exists, and is no replay; choose another --out")
    if len({frozenset(run.roads.edges) for run in runs}) > 1:
        raise ShingoError(f"{runs[1].folder}: it is not on the network of {runs[0].folder}")
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        shown = [
            run
            if has_positions(run)
            else repeated(run, "trajectories", Path(scratch, str(k)), config_dir)
            for k, run in enumerate(runs)
        ]
        return write_replay(shown, path)


def repeated(run: Run, record: str, folder: Path, config_dir: Path | None) -> Run:
    """Run it again with the key `sim.RECORD` on. The run's own folder stays as it is."""
    print(f"Repeating {run.folder.name} to get its {record}", flush=True)
    config = {**run.config, "sim": {**run.config["sim"], record: True, "gui": False}}
    try:
        spec = make_spec(config, Composer(config_dir).code_dirs)
        runner.prepare(folder, spec.config)
        with display.run_progress(config["controller"]["name"]) as report:
            again = processes.execute_apart(folder, spec, report)
    except ShingoError as error:
        raise ShingoError(
            f"{run.folder}: it has no {record}, and cannot be repeated: {error}"
        ) from None
    before_s = run.metrics["delay_s"] or 0
    now_s = again.metrics["delay_s"] or 0
    if before_s != now_s:
        print(
            f"Warning: the code or the inputs have changed since {run.folder.name}. The repeat "
            f"shows a delay of {now_s:.1f} s, where it had {before_s:.1f} s."
        )
    return again
