"""One run of a sweep, wherever it is launched. Its config is already in its folder."""

import contextlib
import functools
from dataclasses import dataclass
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from analysis.run_folder import Run
from controllers.interface.methods import Controller, Planner
from experiments.config.composition import Config
from experiments.config.spec import RunSpec, make_spec
from experiments.config.user_code import Source
from experiments.simulation import processes, runner
from experiments.simulation.processes import Child
from networks.errors import ShingoError


@dataclass(frozen=True)
class SweepJob:
    code_dirs: tuple[Path, ...]
    sources: dict[str, Source]  # the user's modules as the sweep began
    sweep_id: str
    controller: Controller | Planner | None = None  # in place of the config's

    def spec(self, config: Config) -> RunSpec:
        return make_spec(config, self.code_dirs, self.sources, self.controller, self.sweep_id)

    def __call__(self, folder: Path) -> None:
        child = self.start(folder)
        if child:
            try:
                self.finish(folder, child)
            finally:
                child.stop()

    def start(self, folder: Path) -> Child | None:
        """Start the run in a process of its own, or record why it cannot run."""
        try:
            spec = self.spec(Run(folder).config)
            processes.preload()
        except ShingoError as error:
            self._fail(folder, str(error))
            return None
        if not runner.is_ordered(folder, spec.fingerprint):
            self._fail(folder, "its input files or shingo's code changed after the sweep began")
            return None
        return Child(lambda _: _run(folder, spec))

    def finish(self, folder: Path, child: Child) -> None:
        crash = child.wait()
        if crash and not Run(folder).is_complete:
            self._fail(folder, crash)

    def _fail(self, folder: Path, message: str) -> None:
        """A job of an abandoned sweep leaves the folder to the sweep that has taken it over."""
        if runner.order_of(folder).sweep_id == self.sweep_id:
            runner.record_failure(folder, message)


def _run(folder: Path, spec: RunSpec) -> None:
    is_wanted = functools.partial(runner.is_ordered, folder, spec.fingerprint)
    with work_lock(folder), contextlib.suppress(ShingoError):  # it is recorded in the folder
        if is_wanted() and not runner.holds_result(folder, spec.fingerprint):
            runner.execute(folder, spec, is_wanted=is_wanted)


def work_lock(folder: Path) -> BaseFileLock:
    """Held by the job that is working on a run."""
    return FileLock(folder / ".lock")


def is_busy(folder: Path) -> bool:
    try:
        with work_lock(folder).acquire(timeout=0):
            return False
    except Timeout:
        return True
