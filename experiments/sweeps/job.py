"""What a launcher's worker does for one run of a sweep."""

import _thread
import contextlib
import functools
import gc
import os
import signal
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout
from hydra.core.hydra_config import HydraConfig

from analysis.run_folder import Run
from experiments.config.spec import RunSpec, make_spec
from experiments.config.user_code import Sources
from experiments.simulation import backend, runner
from networks.errors import ShingoError

_POLL_S = 0.1
_TIME_TO_CLEAN_UP_S = 3.0


@dataclass(frozen=True)
class SweepJob:
    """Hydra's task function. The run's config is already in its folder."""

    code_dirs: tuple[Path, ...]
    sources: Sources  # the user's modules as the sweep began
    sweep_id: str
    sweep_pid: int | None = None  # set where workers must not outlive the sweep

    def __call__(self, _config: object) -> None:
        folder = Path(HydraConfig.get().runtime.output_dir)
        if self.sweep_pid not in (None, os.getpid()):
            _stop_with(self.sweep_pid, clean_up_s=0.0)
        try:
            # Loaded before the fork, so that a worker pays for the imports only once.
            spec = make_spec(Run(folder).config, self.code_dirs, self.sources)
            backend.load_libsumo()
            if "numba" in sys.modules:
                _start_numba()
        except ShingoError as error:
            self._fail(folder, str(error))
            return
        if not runner.is_ordered(folder, spec.fingerprint):
            self._fail(folder, "its input files or shingo's code changed after the sweep began")
        elif not hasattr(os, "fork"):
            self._run(folder, spec)
        elif (status := self._run_in_child(folder, spec)) and not Run(folder).is_complete:
            cause = signal.Signals(-status).name if status < 0 else f"exit code {status}"
            self._fail(folder, f"the process crashed ({cause})")

    def _fail(self, folder: Path, message: str) -> None:
        """A job of an abandoned sweep leaves the folder to the sweep that has taken it over."""
        if runner.order_of(folder).sweep_id == self.sweep_id:
            runner.record_failure(folder, message)

    def _run_in_child(self, folder: Path, spec: RunSpec) -> int:
        """A crash in SUMO's C++ would otherwise take the worker, and its pool, with it."""
        worker = os.getpid()
        child = os.fork()
        if child == 0:
            status = 1
            try:
                gc.freeze()  # the worker's objects are no garbage, and searching them copies them
                _stop_with(worker, _TIME_TO_CLEAN_UP_S)
                self._run(folder, spec)
                status = 0
            except KeyboardInterrupt:
                status = 0  # not a failure: the run stays pending
            finally:
                sys.stdout.flush()
                os._exit(status)
        try:
            return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        except KeyboardInterrupt:
            os.kill(child, signal.SIGINT)
            os.waitpid(child, 0)
            raise

    def _run(self, folder: Path, spec: RunSpec) -> None:
        with work_lock(folder), contextlib.suppress(ShingoError):  # it is recorded in the folder
            is_wanted = functools.partial(runner.is_ordered, folder, spec.fingerprint)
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


@functools.cache
def _start_numba() -> None:
    """Its first call of any kernel imports the compiler, which takes half a second."""
    sys.modules["numba"].njit(lambda: None)()


@functools.cache
def _stop_with(parent_pid: int, clean_up_s: float) -> None:
    """End this process soon after its parent ends, even if that was killed outright."""

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(_POLL_S)
        if clean_up_s:
            _thread.interrupt_main()
            time.sleep(clean_up_s)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
