"""Give each simulation a process of its own: a fork of one that has imported everything.

libsumo holds one simulation per process, leaks memory, and can crash. A fork costs a few
milliseconds, needs nothing pickled, and takes all of that with it when it ends.
"""

import contextlib
import ctypes
import gc
import importlib
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path

from analysis.run_folder import Run
from experiments.config.spec import RunSpec, code_hash
from experiments.simulation import backend, runner
from experiments.simulation.stepping import ShareDone
from networks.errors import ShingoError

_SET_PARENT_DEATH_SIGNAL = 1  # of Linux's prctl
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # a run makes many, and little garbage


class Child:
    """A forked process that calls `work`, with its end of a pipe to this one."""

    def __init__(self, work: Callable[[Connection], object]) -> None:
        self.pipe, its_end = Pipe()
        sys.stdout.flush()
        sys.stderr.flush()
        self._pid = os.fork()
        if self._pid == 0:
            self.pipe.close()
            _live_and_exit(work, its_end)
        its_end.close()

    def messages(self) -> Iterator[object]:
        """Yield whatever the child sends, until it ends."""
        with contextlib.suppress(EOFError):
            while True:
                yield self.pipe.recv()

    def wait(self) -> str | None:
        """Wait for its end, and say how it crashed if it did."""
        status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        self.pipe.close()
        if status == 0:
            return None
        cause = signal.Signals(-status).name if status < 0 else f"exit code {status}"
        return f"the process crashed ({cause})"

    def stop(self) -> None:
        """Let it clean up and end."""
        if not self.pipe.closed:
            os.kill(self._pid, signal.SIGTERM)
            self.wait()


def _live_and_exit(work: Callable[[Connection], object], pipe: Connection) -> None:
    status = 1
    try:
        gc.freeze()  # the parent's objects are no garbage, and searching them would copy them
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        # Ctrl-C is for the parent, which passes it on once.
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM)
        work(pipe)
        status = 0
    except KeyboardInterrupt:
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        try:
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            os._exit(status)


def preload() -> None:
    """Load what every simulation needs, so that no child has to."""
    backend.load_libsumo()
    code_hash()
    for name in ("numpy.ma", "numpy.random"):  # NumPy imports them on first use
        importlib.import_module(name)
    if "controllers.compiled" in sys.modules:
        sys.modules["controllers.compiled"].load_kernels()


def execute_apart(folder: Path, spec: RunSpec, report: ShareDone) -> Run:
    """Do what `runner.execute` does, in a child."""

    def work(pipe: Connection) -> None:
        try:
            runner.execute(folder, spec, pipe.send)
        except ShingoError as error:
            error.add_note(traceback.format_exc())
            pipe.send(error)

    preload()
    child = Child(work)
    try:
        for message in child.messages():
            if isinstance(message, ShingoError):
                raise message
            report(message if isinstance(message, float) else None)
        crash = child.wait()
    finally:
        child.stop()
    if not Run(folder).is_complete:
        reason = crash or "the process was stopped"
        runner.record_failure(folder, reason)
        raise ShingoError(reason)
    return Run(folder)
