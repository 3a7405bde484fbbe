"""An example with Stable-Baselines3: one PPO policy that all of a network's signals share."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv

from controllers.policy.features import REWARDS
from experiments.learning.all_signals import AllSignalsEnv
from experiments.learning.phase_network import PhasePolicy

_REWARD_SCALE = 0.1  # brings a busy junction's delay per second near −1
_HORIZON_S = 40.0  # over which later rewards fade
_RETURN_S = 15.0  # over which real rewards give way to the critic's estimate
_BATCH = 256
_ACTIONS_PER_UPDATE = 1024


class SharedPolicyEnv(VecEnv):  # type: ignore[misc]
    """Shows each signal to the learner as one more copy of the same environment."""

    render_mode = None

    def __init__(self, env: AllSignalsEnv, reward_scale: float) -> None:
        self._reward_scale = reward_scale
        self.env = env
        self.delays_s = list[float]()
        first = env.possible_agents[0]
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
        vectors = np.array(list(seen.values()))
        extras = [dict[str, Any]() for _ in seen]
        rewards = list(by_signal.values())
        ends = list(truncated.values())
        if all(ends):
            self.delays_s.append(next(iter(infos.values()))["metrics"]["delay_s"] or 0.0)
            extras = [{"terminal_observation": x, "TimeLimit.truncated": True} for x in vectors]
            vectors = self.reset()
        return vectors, self._reward_scale * np.array(rewards, np.float32), np.array(ends), extras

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
    env: AllSignalsEnv, period_s: float, budget_s: float, seed: int, report: Callable[[float], None]
) -> tuple[PPO, list[float]]:
    """The model, and the mean delay of each episode. The budget is of time, not of steps."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # idle units would make Adam slow
    env.reset(seed=seed)
    # The other rewards are of one moment, and do not grow with the period.
    seconds_per_reward = period_s if env.task.reward is REWARDS["delay"] else 1.0
    shared = SharedPolicyEnv(env, _REWARD_SCALE / seconds_per_reward)
    started_s = time.monotonic()

    def share_done() -> float:
        return min((time.monotonic() - started_s) / budget_s, 1.0)

    def goes_on(*_: object) -> bool:
        report(share_done())
        return share_done() < 1

    model = PPO(
        PhasePolicy,
        shared,
        n_steps=_BATCH * math.ceil(_ACTIONS_PER_UPDATE / _BATCH / shared.num_envs),
        batch_size=_BATCH,
        n_epochs=4,
        gamma=math.exp(-period_s / _HORIZON_S),
        gae_lambda=math.exp(-period_s / _RETURN_S),
        max_grad_norm=5.0,
        seed=seed,
        device="cpu",
    )
    model.period_s = period_s  # saved with it, for controller=policy
    model.lr_schedule = lambda _: 1e-3 * (1 - share_done()) + 1e-5
    with contextlib.suppress(KeyboardInterrupt):  # what it has learnt so far is kept
        model.learn(10**12, goes_on)
    return model, shared.delays_s
