"""Gymnasium and PettingZoo environments. They need the extra `shingo[rl]`."""

from pathlib import Path
from typing import TYPE_CHECKING

from controllers.policy.agents import USUAL_PERIOD_S
from controllers.policy.features import Observe, Reward
from experiments.config.words import Overrides
from networks.errors import missing_extra

if TYPE_CHECKING:
    from experiments.learning.all_signals import AllSignalsEnv
    from experiments.learning.one_signal import OneSignalEnv

__all__ = ["env", "parallel_env"]


def env(
    *overrides: Overrides,
    signal: str | None = None,
    observation: str | Observe = "by_phase",
    reward: str | Reward = "delay",
    period_s: float = USUAL_PERIOD_S,
    pad_to: int | None = None,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
) -> "OneSignalEnv":
    """A Gymnasium environment for one signal, by default the first. `controller=` runs the rest.

    With `pad_to`, the spaces are those of a signal with so many phases. With `out`, each finished
    episode leaves a run folder there.
    """
    with missing_extra("rl", "shingo.env"):
        from experiments.learning.one_signal import OneSignalEnv
    from experiments.learning.task import Task

    task = Task.of(overrides, config_dir, out, observation, reward, period_s, pad_to)
    return OneSignalEnv(task._replace(is_single=True, signal=signal))


def parallel_env(
    *overrides: Overrides,
    observation: str | Observe = "by_phase",
    reward: str | Reward = "delay",
    period_s: float = USUAL_PERIOD_S,
    pad_to: int | None = None,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
) -> "AllSignalsEnv":
    """A PettingZoo parallel environment with an agent for each signal. See `env`."""
    with missing_extra("rl", "shingo.parallel_env"):
        from experiments.learning.all_signals import AllSignalsEnv
    from experiments.learning.task import Task

    return AllSignalsEnv(Task.of(overrides, config_dir, out, observation, reward, period_s, pad_to))
