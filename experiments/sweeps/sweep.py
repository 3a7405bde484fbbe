"""Run many configs through a Hydra launcher, doing only what is missing."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis import run_folder
from analysis.run_folder import Run
from controllers.interface.methods import Controller, Planner
from experiments import display
from experiments.config.composition import Composer
from experiments.simulation import runner
from experiments.simulation.runner import Order
from experiments.sweeps.folders import assign_folders
from experiments.sweeps.job import SweepJob, is_busy, work_lock
from experiments.sweeps.launch import launch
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
    composer: Composer,
    combinations: Sequence[Sequence[str]],
    folder: Path | None = None,
    refuses: bool = True,
    controller: Controller | Planner | None = None,
) -> SweepResult:
    """Run each list of overrides. The launcher and the default folder come from the first.

    If no config at all is valid it raises, unless `refuses` is false.
    """
    planned = plan(composer, combinations)
    if folder is None:
        master = composer.compose(combinations[0])
        folder = Path(composer.hydra_value(master, "sweep.dir"))
    job = SweepJob(tuple(composer.code_dirs), {}, uuid.uuid4().hex, controller)
    return run_planned(composer, planned, folder.absolute(), job, refuses)


def run_planned(
    composer: Composer,
    planned: Sequence[PlannedRun],
    folder: Path,
    job: SweepJob,
    refuses: bool = True,
) -> SweepResult:
    """Check each resolved config, give it a folder, and run those that have no result there."""
    checked = [_check(run, job) for run in planned]
    if refuses and all(run.error for run in checked):
        raise ShingoError(checked[0].error)
    names = assign_folders(folder, [(run.name, run.config) for run in checked])
    by_name = dict(zip(names, checked, strict=True))

    missing = {}
    for name, run in by_name.items():
        if run.error:
            runner.prepare(folder / name, run.config)
            runner.record_failure(folder / name, run.error)
        elif not runner.holds_result(folder / name, run.fingerprint):
            runner.prepare(folder / name, run.config, Order(run.fingerprint, job.sweep_id))
            missing[name] = run
    trouble = _run_missing(composer, job, missing, folder, len(by_name))

    failures = {
        folder / name: Run(folder / name).failure or f"it was not run ({trouble or 'interrupted'})"
        for name, run in by_name.items()
        if not runner.holds_result(folder / name, run.fingerprint)
    }
    reused = sum(not run.error for run in by_name.values()) - len(missing)
    return SweepResult(folder, [Run(folder / name) for name in by_name], reused, failures)


@dataclass(frozen=True)
class _Checked(PlannedRun):
    fingerprint: str = ""
    error: str = ""


def _check(run: PlannedRun, job: SweepJob) -> _Checked:
    """Adds to the job's sources, so that the whole sweep runs one reading of the user's code."""
    try:
        spec = job.spec(run.config)
    except ShingoError as error:
        return _Checked(run.name, run.overrides, run.config, error=str(error))
    job.sources.update(spec.sources)
    return _Checked(run.name, run.overrides, spec.config, spec.fingerprint)


def _run_missing(
    composer: Composer, job: SweepJob, missing: Mapping[str, _Checked], folder: Path, total: int
) -> str:
    def pending() -> list[str]:
        ends = (run_folder.METRICS, run_folder.ERROR)
        return [n for n in missing if not any((folder / n / end).exists() for end in ends)]

    trouble = ""
    with display.sweep_progress(total, lambda: total - len(pending())) as redraw:
        # A cluster's node can fail, and take its runs with it.
        for _ in range(_LAUNCHES):
            # A job of an abandoned sweep may still be at work on some.
            busy = {name for name in pending() if is_busy(folder / name)}
            free = {name: missing[name].overrides for name in pending() if name not in busy}
            if free:
                trouble = launch(composer, job, free, folder, redraw)
            for name in busy:
                with work_lock(folder / name):
                    pass
    return trouble
