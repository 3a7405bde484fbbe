"""The process that runs an environment's episodes, each as an ordinary run.

libsumo holds one simulation per process, so every environment has one of these. It reads resets
and actions from its standard input, and ends when that closes.
"""

import contextlib
import os
import pickle
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from controllers.interface.methods import Context, Controller, Planner
from controllers.interface.observation import Observation
from controllers.policy.agents import Agents
from experiments.config.spec import make_spec
from experiments.learning.task import Reset, State, Task
from experiments.simulation import runner
from networks.errors import ShingoError, describe
from networks.params import suggestion
from networks.scenario import RouteFlows
from networks.sumo_files.programs import Program


class _Abandoned(BaseException):
    """The episode is reset or closed before its end. That is no failure of the run."""


class Learners(Controller, Planner):
    """The agents' signals wait for their actions; the config's controller has the others."""

    def __init__(
        self, task: Task, others: Controller | Planner, ask: Callable[[State], Mapping[str, int]]
    ) -> None:
        self._task, self._others, self._ask = task, others, ask

    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        own = self._own(context)
        if isinstance(self._others, Planner) and len(own) < len(context.signals):
            return [p for p in self._others.programs(context, demand) if p.signal_id not in own]
        return []

    def signals_to_control(self, context: Context) -> Collection[str]:
        return context.signals if isinstance(self._others, Controller) else self._own(context)

    def start(self, context: Context) -> None:
        task, own = self._task, self._own(context)
        self._agents = Agents(
            context, own, task.observe, task.period_s, task.pad_to, lambda: self._ask(self.state())
        )
        self._learning = frozenset(own)
        if isinstance(self._others, Controller) and len(own) < len(context.signals):
            self._others.start(context)

    def decide(self, observation: Observation) -> Iterable[int]:
        if observation.signal.id in self._learning or not isinstance(self._others, Controller):
            return self._agents.decide(observation)
        return self._others.decide(observation)

    def state(self) -> State:
        agents = self._agents
        if not agents.seen:
            raise ShingoError("the scenario ended before the first decision, as it has no traffic")
        return State(
            {name: agents.vector(name) for name in agents.seen},
            {name: agents.mask(name) for name in agents.seen},
            {name: float(self._task.reward(seen)) for name, seen in agents.seen.items()},
            next(iter(agents.seen.values())).observation.time_s,
        )

    def _own(self, context: Context) -> list[str]:
        names, wanted = list(context.signals), self._task.signal
        if not names:
            raise ShingoError("the network has no signal to control")
        if wanted is not None and wanted not in names:
            raise ShingoError(
                f"signal: no signal {wanted} can be controlled{suggestion(wanted, names[:30])}"
            )
        return [wanted or names[0]] if self._task.is_single else names


class _Session:
    def __init__(self, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        self._inbox, self._outbox = inbox, outbox

    def serve(self) -> None:
        sys.path += [folder for folder in self._receive() if folder not in sys.path]
        try:
            task: Task = pickle.loads(self._receive())
        except Exception as error:  # whatever the user's functions import
            self._send(f"the observation or the reward cannot be loaded: {describe(error)}")
            return
        message = self._receive()
        while isinstance(message, Reset):
            try:
                self._send(self._episode(task, message.seed))
            except _Abandoned as abandoned:
                (message,) = abandoned.args
                continue
            except Exception as error:
                self._send(describe(error))
            message = self._receive()

    def _episode(self, task: Task, seed: int) -> State:
        spec = make_spec({**task.config, "seed": seed}, task.code_dirs)
        if spec.settings.sim.reroute_days:
            raise ShingoError(
                "sim.reroute_days: an episode is one day; use it with controller=policy"
            )
        learners = Learners(task, spec.controller, self._ask)
        others = spec.config["controller"]
        label = f"agent beside {others['name']}" if task.is_single else "agents"
        spec = replace(
            spec,
            controller=learners,
            config={**spec.config, "controller": {**others, "name": label}},
        )
        with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
            runner.prepare(folder := Path(scratch, "run"), spec.config)
            metrics = runner.execute(folder, spec).metrics
            if task.out:
                shutil.copytree(
                    folder, runner.unused_folder(task.out / f"seed={seed}"), dirs_exist_ok=True
                )
        return learners.state()._replace(metrics=metrics)

    def _ask(self, state: State) -> Mapping[str, int]:
        self._send(state)
        if not isinstance(message := self._receive(), dict):
            raise _Abandoned(message)
        return message

    def _send(self, message: State | str) -> None:
        with contextlib.suppress(BrokenPipeError):
            pickle.dump(message, self._outbox, pickle.HIGHEST_PROTOCOL)
            self._outbox.flush()

    def _receive(self) -> Any:
        try:
            return pickle.load(self._inbox)
        except EOFError:
            return None


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the trainer, which closes us
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # SUMO and users' functions print
    _Session(sys.stdin.buffer, answers).serve()
