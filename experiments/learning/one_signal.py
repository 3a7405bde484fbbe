"""The Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from controllers.policy.agents import Mask, Vector
from experiments.learning.episodes import Episodes
from experiments.learning.task import State, Task


class OneSignalEnv(gymnasium.Env[Vector, np.int64]):
    def __init__(self, task: Task) -> None:
        self._episodes = Episodes(task)
        ((self.signal, self.observation_space),) = self._episodes.observation_spaces.items()
        self.action_space = self._episodes.action_spaces[self.signal]
        self.spec = EnvSpec("shingo/Signal-v0", f"{__name__}:OneSignalEnv", kwargs={"task": task})
        self._state: State

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=(seed := self._episodes.seed_for(seed)))
        self._state = self._episodes.reset(seed, self.np_random)
        return self._state.vectors[self.signal], self._state.info(self.signal)

    def step(self, action: np.int64 | int) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        name = self.signal
        self._state = state = self._episodes.step({name: action})
        return (
            state.vectors[name],
            state.rewards[name],
            False,
            state.metrics is not None,
            state.info(name),
        )

    def action_masks(self) -> Mask:
        """The name that sb3-contrib looks for."""
        return self._state.masks[self.signal]

    def close(self) -> None:
        self._episodes.close()
