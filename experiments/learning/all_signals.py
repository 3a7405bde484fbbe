"""The PettingZoo environment."""

from typing import Any, TypeVar

import numpy as np
from gymnasium import spaces
from gymnasium.spaces.utils import flatten_space
from pettingzoo import ParallelEnv

from controllers.policy.agents import Vector
from experiments.config.words import Overrides
from experiments.learning.episodes import Episodes
from experiments.learning.task import Task

T = TypeVar("T")
ByAgent = dict[str, T]


class AllSignalsEnv(ParallelEnv):  # type: ignore[misc]
    def __init__(self, task: Task) -> None:
        self.task = task
        self.metadata = {"name": "shingo_signals_v0", "render_modes": ["rgb_array"]}
        self.render_mode = "rgb_array" if task.renders else None
        self._episodes = Episodes(task)
        self._rng = np.random.default_rng()
        self.possible_agents = list(self._episodes.action_spaces)
        self.agents: list[str] = []
        self.state_space = flatten_space(spaces.Tuple(self._episodes.observation_spaces.values()))

    def observation_space(self, agent: str) -> spaces.Box:
        return self._episodes.observation_spaces[agent]

    def action_space(self, agent: str) -> "spaces.Discrete[np.int64]":
        return self._episodes.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent[Vector], ByAgent[dict[str, Any]]]:
        seed = self._episodes.seed_for(seed)
        if seed is not None:
            self._rng = np.random.default_rng(seed)
        state = self._episodes.reset(seed, self._rng)
        self.agents = self.possible_agents.copy()
        return state.vectors, {name: state.info(name) for name in self.agents}

    def step(
        self, actions: ByAgent[Any]
    ) -> tuple[
        ByAgent[Vector], ByAgent[float], ByAgent[bool], ByAgent[bool], ByAgent[dict[str, Any]]
    ]:
        """An agent without an action keeps its phase."""
        state = self._episodes.step(actions)
        is_over = state.metrics is not None
        if is_over:
            self.agents = []
        terminations = dict.fromkeys(self.possible_agents, False)
        truncations = dict.fromkeys(self.possible_agents, is_over)
        infos = {name: state.info(name) for name in self.possible_agents}
        return state.vectors, state.rewards, terminations, truncations, infos

    def state(self) -> Vector:
        """All agents' observations in a row, for a central critic."""
        return np.concatenate(list(self._episodes.state.vectors.values()))

    def return_under(self, controller: str, seed: int, *overrides: Overrides) -> ByAgent[float]:
        """The summed rewards of an episode that a controller runs. It ends the present episode."""
        self.agents = []
        return self._episodes.returns_under(controller, seed, *overrides)

    def render(self) -> np.ndarray | None:
        return self._episodes.render()

    def close(self) -> None:
        self._episodes.close()
