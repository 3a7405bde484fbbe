"""The trainer's end of an environment's process."""

import contextlib
import operator
import os
import pickle
import subprocess
import sys
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from gymnasium import spaces

from controllers.policy.features import OBSERVATIONS
from experiments.learning.task import Reset, State, Task
from experiments.shadowing import INSTALL_ROOT
from networks.errors import ShingoError

# Episodes without a seed draw theirs from here, away from those that results are reported on.
_TRAINING_SEEDS = (1_000_000, 2**31 - 1)
_LARGE = 1e9
_GRACE_S = 5.0


class Episodes:
    def __init__(self, task: Task) -> None:
        """It starts an episode at once, so that bad input shows and the spaces are known."""
        paths = filter(None, [os.environ.get("PYTHONPATH"), str(INSTALL_ROOT)])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "experiments.learning.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(paths)},
        )
        self.close = weakref.finalize(self, _stop, self._process, os.getpid())
        self._first_seed: int | None = task.config["seed"] if task.has_seed else None
        try:
            first = self._exchange(
                [folder or str(Path.cwd()) for folder in sys.path],
                cloudpickle.dumps(task),
                Reset(task.config["seed"]),
            )
        except BaseException:
            self.close()
            raise
        bounds = (0.0, 1.0) if task.observe in OBSERVATIONS.values() else (-_LARGE, _LARGE)
        self.observation_spaces = {
            i: spaces.Box(*bounds, x.shape, np.float32) for i, x in first.vectors.items()
        }
        self.action_spaces: dict[str, spaces.Discrete[np.int64]] = {
            i: spaces.Discrete(len(x)) for i, x in first.masks.items()
        }
        self._is_running = False

    def seed_for(self, seed: int | None) -> int | None:
        """A seed among the overrides counts for the first reset that names none."""
        first, self._first_seed = self._first_seed, None
        return first if seed is None else seed

    def reset(self, seed: int | None, rng: np.random.Generator) -> State:
        state = self._exchange(
            Reset(int(rng.integers(*_TRAINING_SEEDS)) if seed is None else int(seed) % 2**31)
        )
        self._is_running = True
        return state

    def step(self, actions: Mapping[str, Any]) -> State:
        if not self._is_running:
            raise ShingoError("no episode is running; call reset() first")
        numbers = {}
        for name, action in actions.items():
            if name not in self.action_spaces:
                raise ShingoError(f"an action is for {name!r}, which is no agent")
            with contextlib.suppress(TypeError):
                numbers[name] = operator.index(action)
            if not 0 <= numbers.get(name, -1) < (count := self.action_spaces[name].n):
                raise ShingoError(
                    f"the action of {name} must be from 0 to {count - 1}, not {action!r}"
                )
        self._is_running = False
        state = self._exchange(numbers)
        self._is_running = state.metrics is None
        return state

    def _exchange(self, *messages: object) -> State:
        inbox, outbox = self._process.stdin, self._process.stdout
        if not self.close.alive or inbox is None or outbox is None:
            raise ShingoError("the environment is closed")
        try:
            inbox.write(b"".join(map(pickle.dumps, messages)))
            inbox.flush()
            answer: State | str = pickle.load(outbox)
        except BaseException as error:
            # After an interruption the next answer would be this one's.
            self.close()
            if isinstance(error, EOFError | BrokenPipeError):
                raise ShingoError(
                    f"the simulation's process ended with code {self._process.returncode}"
                ) from None
            raise
        if isinstance(answer, str):
            raise ShingoError(answer)
        return answer


def _stop(process: "subprocess.Popen[bytes]", owner: int) -> None:
    if os.getpid() != owner:  # a forked copy must leave it to the original
        return
    try:
        process.communicate(pickle.dumps(None), _GRACE_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.communicate()
