"""An example: one DQN that all of a network's signals share, trained with Stable-Baselines3."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from stable_baselines3 import DQN
from stable_baselines3.common.vec_env import VecEnv

from experiments.learning.all_signals import AllSignalsEnv

_REWARD_SCALE = 0.05  # brings a busy junction's delay per second near −1


class SharedPolicyEnv(VecEnv):  # type: ignore[misc]
    """Shows each signal to the learner as one more copy of the same environment."""

    render_mode = None

    def __init__(self, env: AllSignalsEnv) -> None:
        self.env, self.delays_s, first = env, list[float](), env.possible_agents[0]
        super().__init__(
            len(env.possible_agents), env.observation_space(first), env.action_space(first)
        )

    def reset(self) -> np.ndarray:
        # A drawn seed, so that no episode is one that results are reported on.
        return np.array(list(self.env.reset()[0].values()))

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = dict(zip(self.env.possible_agents, actions, strict=True))

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        seen, by_signal, _, truncated, infos = self.env.step(self._actions)
        vectors, extras = np.array(list(seen.values())), [dict[str, Any]() for _ in seen]
        rewards, ends = list(by_signal.values()), list(truncated.values())
        if all(ends):
            self.delays_s.append(next(iter(infos.values()))["metrics"]["delay_s"] or 0.0)
            extras = [{"terminal_observation": x, "TimeLimit.truncated": True} for x in vectors]
            vectors = self.reset()
        return vectors, _REWARD_SCALE * np.array(rewards, np.float32), np.array(ends), extras

    def close(self) -> None:
        self.env.close()

    def get_attr(self, name: str, indices: object = None) -> list[Any]:
        return [getattr(self, name)] * int(self.num_envs)

    def set_attr(self, *arguments: object, **options: object) -> None:
        raise NotImplementedError("the signals are not separate environments")

    env_method = set_attr

    def env_is_wrapped(self, wrapper: object, indices: object = None) -> list[bool]:
        return [False] * int(self.num_envs)


def train(
    env: AllSignalsEnv, budget_s: float, seed: int, report: Callable[[float], None]
) -> tuple[DQN, list[float]]:
    """The model, and the mean delay of each episode. The budget is of time, not of steps."""
    torch.set_num_threads(1)
    env.reset(seed=seed)
    shared, started_s = SharedPolicyEnv(env), time.monotonic()

    def share_done() -> float:
        return min((time.monotonic() - started_s) / budget_s, 1.0)

    def goes_on(*_: object) -> bool:
        report(share_done())
        return share_done() < 1

    model = DQN(
        "MlpPolicy",
        shared,
        buffer_size=300_000,
        batch_size=128,
        gamma=0.95,
        n_steps=3,
        train_freq=max(4 // shared.num_envs, 1),
        target_update_interval=2000,
        policy_kwargs={"net_arch": [128, 128]},
        seed=seed,
        device="cpu",
    )
    model.exploration_schedule = lambda _: max(
        1 - 10 * share_done(), 0.05 * (1 - share_done()), 0.01
    )
    model.lr_schedule = lambda _: 1e-3 * (1 - share_done()) + 3e-5
    model.learn(10**12, goes_on)
    return model, shared.delays_s
