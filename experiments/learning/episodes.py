"""The trainer's end of an environment: its spaces, its seeds, and the line to its server."""

import contextlib
import os
import socket
import subprocess
import sys
import weakref
from collections.abc import Mapping
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from controllers.policy.agents import checked_action
from controllers.policy.features import OBSERVATIONS
from experiments.config.words import Overrides
from experiments.learning.task import Start, State, Task
from experiments.shadowing import INSTALL_ROOT
from networks.errors import ShingoError
from networks.sumo_files.roads import Roads

# Episodes without a seed draw theirs from here, away from those that results are reported on.
_TRAINING_SEEDS = (1_000_000, 2**31 - 1)
_LARGE = 1e9
_GRACE_S = 5.0


class Episodes:
    """A copy, made by pickling or by a fork, starts a server of its own when it is first reset."""

    def __init__(self, task: Task) -> None:
        """Start a first episode, to check the config and to learn the sizes of the spaces."""
        self.task = task
        self._config = task.config()
        has_seed = any(word.startswith("seed=") for word in task.words)
        self._first_seed: int | None = self._config["seed"] if has_seed else None
        self._server: _Server | None = None
        self._is_running = False
        self._roads: Roads | None = None
        try:
            first = self._start(Start(self._config))
        except BaseException:
            self.close()
            raise
        self._is_running = False
        bounds = (0.0, 1.0) if task.observe in OBSERVATIONS.values() else (-_LARGE, _LARGE)
        self.observation_spaces = {
            name: spaces.Box(*bounds, x.shape, np.float32) for name, x in first.vectors.items()
        }
        self.action_spaces: dict[str, spaces.Discrete[np.int64]] = {
            name: spaces.Discrete(len(mask)) for name, mask in first.masks.items()
        }

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_server": None, "_is_running": False}

    def seed_for(self, seed: int | None) -> int | None:
        """A seed among the overrides counts for the first reset that names none."""
        if seed is None:
            seed = self._first_seed
        self._first_seed = None
        return seed

    def reset(self, seed: int | None, rng: np.random.Generator) -> State:
        seed = int(rng.integers(*_TRAINING_SEEDS)) if seed is None else int(seed) % 2**31
        changes = [self.task.each_episode(seed)] if self.task.each_episode else []
        config = self.task.config(*changes) if changes else self._config
        state = self._start(Start({**config, "seed": seed}))
        shapes = {name: space.shape for name, space in self.observation_spaces.items()}
        if {name: vector.shape for name, vector in state.vectors.items()} != shapes:
            raise ShingoError("the agents and the lengths of their observations must not change")
        return state

    def step(self, actions: Mapping[str, Any]) -> State:
        if not self._is_running:
            raise ShingoError("no episode is running; call reset() first")
        phases = {}
        for name, action in actions.items():
            if name not in self.action_spaces:
                raise ShingoError(f"an action is for {name!r}, which is no agent")
            phases[name] = checked_action(action, int(self.action_spaces[name].n), name)
        return self._ask(phases)

    def returns_under(self, controller: str, seed: int, *changes: Overrides) -> dict[str, float]:
        """Each agent's summed reward in an episode in which a controller runs every signal."""
        more = [self.task.each_episode(seed)] if self.task.each_episode else []
        config = self.task.config(*more, f"controller={controller}", *changes, {"seed": seed})
        state = self._start(Start(config, only_watches=True))
        returns = dict.fromkeys(state.rewards, 0.0)
        while self._is_running:
            state = self._ask({})
            returns = {name: total + state.rewards[name] for name, total in returns.items()}
        return returns

    def render(self) -> np.ndarray | None:
        if self.state.picture is None or self._roads is None:
            return None
        from analysis.figures.snapshot import picture

        return picture(self._roads, self.state.picture.positions_m, self.state.picture.lights)

    def close(self) -> None:
        self._is_running = False
        if self._server:
            self._server.close()

    def _start(self, start: Start) -> State:
        if self._server is None or self._server.owner != os.getpid():
            self._server = _Server(self.task)
        self._server.abandon_episode()
        return self._ask(start)

    def _ask(self, message: Start | dict[str, int]) -> State:
        self._is_running = False
        assert self._server is not None
        self.state = self._server.ask(message)
        self._is_running = self.state.metrics is None
        if self.state.picture and self.state.picture.roads:
            self._roads = self.state.picture.roads
        return self.state


class _Server:
    """The process that `worker.py` describes."""

    def __init__(self, task: Task) -> None:
        self.owner = os.getpid()
        self._pipe, its_end = Pipe()
        paths = filter(None, [os.environ.get("PYTHONPATH"), str(INSTALL_ROOT)])
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "experiments.learning.worker", str(its_end.fileno())],
            stdin=subprocess.DEVNULL,
            pass_fds=[its_end.fileno()],
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(paths)},
        )
        its_end.close()
        self.close = weakref.finalize(self, _stop, process, self._pipe, self.owner)
        self._awaits_actions = False
        self._pipe.send([folder or str(Path.cwd()) for folder in sys.path])
        self._pipe.send(task)

    def abandon_episode(self) -> None:
        if self._awaits_actions and self.close.alive:
            self._pipe.send(None)
        self._awaits_actions = False

    def ask(self, message: Start | dict[str, int]) -> State:
        if not self.close.alive:
            raise ShingoError("the environment is closed")
        self._awaits_actions = False
        try:
            self._pipe.send(message)
            answer: State | str = self._pipe.recv()
        except BaseException as error:
            self.close()  # after an interruption the next answer would be this one's
            if isinstance(error, EOFError | ConnectionError):
                raise ShingoError("the environment's process has ended") from None
            raise
        if isinstance(answer, str):
            raise ShingoError(answer)
        self._awaits_actions = answer.metrics is None
        return answer


def _stop(process: "subprocess.Popen[bytes]", pipe: Connection, owner: int) -> None:
    if os.getpid() != owner:  # a forked copy must leave it to the original
        return
    # Closing would not reach the server while a fork of this process holds the same socket.
    with contextlib.suppress(OSError), socket.socket(fileno=os.dup(pipe.fileno())) as line:
        line.shutdown(socket.SHUT_RDWR)
    pipe.close()
    try:
        process.wait(_GRACE_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
