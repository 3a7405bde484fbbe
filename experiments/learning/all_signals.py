"""The PettingZoo environment."""

from typing import Any, TypeVar

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from controllers.policy.agents import Vector
from experiments.learning.episodes import Episodes
from experiments.learning.task import Task

T = TypeVar("T")
ByAgent = dict[str, T]


class AllSignalsEnv(ParallelEnv):  # type: ignore[misc]
    def __init__(self, task: Task) -> None:
        self.metadata, self.render_mode = {"name": "shingo_signals_v0", "render_modes": []}, None
        self._episodes, self._rng = Episodes(task), np.random.default_rng()
        self.possible_agents, self.agents = list(self._episodes.action_spaces), list[str]()

    def observation_space(self, agent: str) -> spaces.Box:
        return self._episodes.observation_spaces[agent]

    def action_space(self, agent: str) -> "spaces.Discrete[np.int64]":
        return self._episodes.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent[Vector], ByAgent[dict[str, Any]]]:
        if (seed := self._episodes.seed_for(seed)) is not None:
            self._rng = np.random.default_rng(seed)
        state, self.agents = self._episodes.reset(seed, self._rng), self.possible_agents.copy()
        return state.vectors, {name: state.info(name) for name in self.agents}

    def step(
        self, actions: ByAgent[Any]
    ) -> tuple[
        ByAgent[Vector], ByAgent[float], ByAgent[bool], ByAgent[bool], ByAgent[dict[str, Any]]
    ]:
        """An agent without an action keeps its phase."""
        state, names = self._episodes.step(actions), self.possible_agents
        is_over = state.metrics is not None
        self.agents = [] if is_over else self.agents
        infos = {name: state.info(name) for name in names}
        return (
            state.vectors,
            state.rewards,
            dict.fromkeys(names, False),
            dict.fromkeys(names, is_over),
            infos,
        )

    def close(self) -> None:
        self._episodes.close()
