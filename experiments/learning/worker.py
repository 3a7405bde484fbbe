"""An environment's server. It has imported everything, and forks an ordinary run for each episode.

The trainer sends `Start`, and then actions until the episode ends or it sends None to abandon it.
Each gets a `State` in answer, or the text of an error. The server ends when the trainer does.
"""

import contextlib
import functools
import shutil
import signal
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

from experiments.config.spec import RunSpec, make_spec
from experiments.learning.delay_meter import DelayMeter
from experiments.learning.learners import Learners
from experiments.learning.task import Start, State, Task
from experiments.simulation import processes, runner
from networks.errors import ShingoError, describe


class _Abandoned(BaseException):
    """The episode is reset or closed before its end. That is no failure of the run."""


def serve(trainer: Connection) -> None:
    sys.path += [folder for folder in trainer.recv() if folder not in sys.path]
    try:
        task: Task = trainer.recv()
    except Exception as error:  # whatever the user's functions import
        trainer.recv()
        trainer.send(f"the observation or the reward cannot be loaded: {describe(error)}")
        return
    while isinstance(start := trainer.recv(), Start):
        try:
            spec = make_spec(start.config, task.code_dirs)
            processes.preload()
        except ShingoError as error:
            trainer.send(str(error))
            continue
        own_task = replace(task, only_watches=start.only_watches)
        crash = processes.Child(functools.partial(_play, own_task, spec, trainer)).wait()
        if crash:
            trainer.send(crash)


def _play(task: Task, spec: RunSpec, trainer: Connection, _server: Connection) -> None:
    with contextlib.suppress(_Abandoned, ConnectionError):
        try:
            answer: State | str = _episode(task, spec, trainer)
        except Exception as error:
            answer = describe(error)
        trainer.send(answer)


def _episode(task: Task, spec: RunSpec, trainer: Connection) -> State:
    def ask(state: State) -> Mapping[str, int]:
        try:
            trainer.send(state)
            actions: Mapping[str, int] | None = trainer.recv()
        except (EOFError, ConnectionError):
            actions = None
        if actions is None:
            raise _Abandoned
        return actions

    if spec.settings.sim.reroute_days:
        raise ShingoError("sim.reroute_days: an episode is one day; use it with controller=policy")
    meter = DelayMeter(spec.settings.sim.warmup)
    learners = Learners(task, spec.controller, meter, ask)
    others = spec.config["controller"]
    config = {**spec.config, "controller": {**others, "name": _label(task, others["name"])}}
    spec = replace(spec, controller=learners, config=config)
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        folder = Path(scratch, "run")
        runner.prepare(folder, spec.config)
        metrics = runner.execute(folder, spec, onlooker=learners).metrics
        if task.out and not task.only_watches:
            kept = runner.unused_folder(task.out / f"seed={spec.settings.seed}")
            shutil.copytree(folder, kept, dirs_exist_ok=True)
    meter.settle(metrics)
    return learners.state(metrics)


def _label(task: Task, others: str) -> str:
    if task.is_single:
        return f"agent beside {others}"
    return f"agents beside {others}" if task.signals else "agents"


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the trainer, which closes us
    with contextlib.suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
