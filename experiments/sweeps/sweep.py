"""Run many configs through a Hydra launcher, doing only what is missing."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig

from analysis import run_folder
from analysis.run_folder import Run
from experiments import display
from experiments.config.composition import Composer
from experiments.config.spec import make_spec
from experiments.config.words import quote
from experiments.shadowing import packages_first
from experiments.simulation import runner
from experiments.sweeps.job import SweepJob
from experiments.sweeps.plan import PlannedRun, plan
from networks.errors import ShingoError

_LAUNCHES = 3


@dataclass(frozen=True)
class SweepResult:
    folder: Path
    runs: list[Run]  # all of them in order, complete or not
    reused: int
    failures: dict[Path, str]

    def check(self) -> None:
        """Raise an error that names the failed runs, if there are any."""
        if self.failures:
            lines = (f"\n  {folder}: {reason}" for folder, reason in self.failures.items())
            raise ShingoError(
                f"{len(self.failures)} of {len(self.runs)} runs failed:{''.join(lines)}"
            )


def run_sweep(
    composer: Composer, combinations: Sequence[Sequence[str]], folder: Path | None = None
) -> SweepResult:
    """Run each list of overrides. The launcher and the default folder come from the first."""
    planned = plan(composer, combinations)
    master = composer.compose(combinations[0], RunMode.MULTIRUN)
    folder = (folder or Path(composer.hydra_value(master, "sweep.dir"))).absolute()
    specs, invalid = {}, {}
    for run in planned:
        try:
            specs[run.name] = make_spec(run.config, composer.code_dirs)
        except ShingoError as error:
            invalid[run.name] = str(error)
    if not specs:
        raise ShingoError(next(iter(invalid.values())))
    missing = []
    for run in planned:
        if run.name in invalid:
            runner.prepare(folder / run.name, run.config)
            runner.record_failure(folder / run.name, invalid[run.name])
        elif not runner.holds_result_of(folder / run.name, specs[run.name]):
            runner.prepare(folder / run.name, specs[run.name].config)
            missing.append(run)
    trouble = ""
    with display.sweep_progress(
        len(planned), lambda: len(planned) - len(_pending(folder, missing))
    ):
        # A launcher gives up on all of its runs when one worker is killed.
        for _ in range(_LAUNCHES):
            if pending := _pending(folder, missing):
                trouble = _launch(composer, combinations[0], pending, folder)
    runs = [Run(folder / run.name) for run in planned]
    failures = {
        run.folder: run.failure or f"it was not run ({trouble or 'interrupted'})"
        for run in runs
        if not run.is_complete
    }
    return SweepResult(folder, runs, len(specs) - len(missing), failures)


def _pending(folder: Path, runs: Sequence[PlannedRun]) -> list[PlannedRun]:
    ends = (run_folder.METRICS, run_folder.ERROR)
    return [run for run in runs if not any((folder / run.name / end).exists() for end in ends)]


def _launch(
    composer: Composer, overrides: Sequence[str], runs: Sequence[PlannedRun], folder: Path
) -> str:
    """Returns the launcher's complaint, if it has one."""
    here = f"hydra.sweep.dir={quote(folder)}"
    master: DictConfig = composer.compose([*overrides, here], RunMode.MULTIRUN)
    is_child = "joblib" in master.hydra.launcher._target_
    job = SweepJob(tuple(composer.code_dirs), os.getpid() if is_child else None)
    context = HydraContext(composer.hydra.config_loader, Callbacks(master))
    jobs = [[*run.overrides, here, f"hydra.sweep.subdir={quote(run.name)}"] for run in runs]
    try:
        composer.hydra_value(master, "sweep.dir")
        launcher = Plugins.instance().instantiate_launcher(context, job, master)
        with packages_first():
            for result in launcher.launch(jobs, initial_job_idx=0):
                _ = result.return_value
    except Exception as error:
        return f"{type(error).__name__}: {str(error).strip().splitlines()[0] if str(error) else ''}"
    return ""
