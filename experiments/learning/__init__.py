"""Gymnasium and PettingZoo environments. They need the extra `shingo[rl]`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from controllers.policy.agents import USUAL_PERIOD_S
from controllers.policy.features import Observe, Reward
from experiments.config.words import Overrides
from networks.errors import missing_extra

if TYPE_CHECKING:
    from experiments.learning.all_signals import AllSignalsEnv
    from experiments.learning.one_signal import OneSignalEnv
    from experiments.learning.task import EachEpisode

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
    each_episode: "EachEpisode | None" = None,
    render_mode: str | None = None,
) -> "OneSignalEnv":
    """A Gymnasium environment for one signal, by default the first. `controller=` runs the rest.

    With `pad_to`, the spaces are those of a signal with so many phases. With `out`, each finished
    episode leaves a run folder there. `each_episode(seed)` gives overrides for one episode.
    """
    with missing_extra("rl", "shingo.env"):
        from experiments.learning.one_signal import OneSignalEnv
    from experiments.learning.task import Task

    task = Task.of(
        overrides,
        signals=None if signal is None else [signal],
        is_single=True,
        config_dir=config_dir,
        out=out,
        observation=observation,
        reward=reward,
        period_s=period_s,
        pad_to=pad_to,
        each_episode=each_episode,
        render_mode=render_mode,
    )
    return OneSignalEnv(task, render_mode)


def made(overrides: Sequence[Overrides] | Overrides = (), **options: Any) -> "OneSignalEnv":
    """What `gymnasium.make("shingo/Signal-v0", overrides=[...])` calls."""
    words = [overrides] if isinstance(overrides, str | Mapping) else overrides
    return env(*words, **options)


def parallel_env(
    *overrides: Overrides,
    signals: Sequence[str] | None = None,
    observation: str | Observe = "by_phase",
    reward: str | Reward = "delay",
    period_s: float = USUAL_PERIOD_S,
    pad_to: int | None = None,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
    each_episode: "EachEpisode | None" = None,
    render_mode: str | None = None,
) -> "AllSignalsEnv":
    """A PettingZoo parallel environment with an agent for each of `signals`, or for all."""
    with missing_extra("rl", "shingo.parallel_env"):
        from experiments.learning.all_signals import AllSignalsEnv
    from experiments.learning.task import Task

    return AllSignalsEnv(
        Task.of(
            overrides,
            signals=signals,
            is_single=False,
            config_dir=config_dir,
            out=out,
            observation=observation,
            reward=reward,
            period_s=period_s,
            pad_to=pad_to,
            each_episode=each_episode,
            render_mode=render_mode,
        )
    )
