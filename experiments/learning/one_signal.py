"""The Gymnasium environment."""

from dataclasses import replace
from typing import Any

import cloudpickle
import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from controllers.policy.agents import Mask, Vector
from experiments.config.words import Overrides
from experiments.learning.episodes import Episodes
from experiments.learning.task import Task


class OneSignalEnv(gymnasium.Env[Vector, np.int64]):
    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012

    def __init__(self, task: Task, render_mode: str | None = None) -> None:
        self._episodes = Episodes(replace(task, renders=render_mode is not None))
        self.render_mode = render_mode
        (self.signal,) = self._episodes.observation_spaces
        self.observation_space = self._episodes.observation_spaces[self.signal]
        self.action_space = self._episodes.action_spaces[self.signal]
        arguments = {"task": task, "render_mode": render_mode}
        self.spec = EnvSpec("shingo/Signal-v0", f"{__name__}:OneSignalEnv", kwargs=arguments)

    def __getstate__(self) -> bytes:
        """`gymnasium.make` puts its arguments into `spec`, and they are often lambdas."""
        return bytes(cloudpickle.dumps(vars(self)))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        seed = self._episodes.seed_for(seed)
        super().reset(seed=seed)
        state = self._episodes.reset(seed, self.np_random)
        return state.vectors[self.signal], state.info(self.signal)

    def step(self, action: np.int64 | int) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        name = self.signal
        state = self._episodes.step({name: action})
        is_over = state.metrics is not None
        return state.vectors[name], state.rewards[name], False, is_over, state.info(name)

    def action_masks(self) -> Mask:
        """The name that sb3-contrib looks for."""
        return self._episodes.state.masks[self.signal]

    def return_under(self, controller: str, seed: int, *overrides: Overrides) -> float:
        """The summed reward of an episode that a controller runs. It ends the present episode."""
        return self._episodes.returns_under(controller, seed, *overrides)[self.signal]

    def render(self) -> Any:
        return self._episodes.render()

    def close(self) -> None:
        self._episodes.close()
