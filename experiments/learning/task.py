"""What an environment and its simulating process tell each other."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from controllers.policy.agents import Mask, Vector
from controllers.policy.features import OBSERVATIONS, REWARDS, Observe, Reward, function_of
from experiments.config.composition import Composer, Config
from experiments.config.words import Overrides, as_words
from networks.params import Bounds, Count, convert


class Task(NamedTuple):
    config: Config
    code_dirs: list[Path]
    out: Path | None
    observe: Observe
    reward: Reward
    period_s: float
    pad_to: int | None
    has_seed: bool  # among the overrides
    is_single: bool = False
    signal: str | None = None

    @classmethod
    def of(
        cls,
        overrides: Sequence[Overrides],
        config_dir: str | Path | None,
        out: str | Path | None,
        observation: object,
        reward: object,
        period_s: float,
        pad_to: int | None,
    ) -> "Task":
        composer, words = (
            Composer(Path(config_dir) if config_dir else None),
            as_words(overrides, is_sweep=False),
        )
        return cls(
            composer.resolve(composer.compose(words)),
            composer.code_dirs,
            Path(out).absolute() if out else None,
            function_of(observation, OBSERVATIONS, "observation"),
            function_of(reward, REWARDS, "reward"),
            convert(period_s, Annotated[float, Bounds(1, 3600)], "period_s"),
            convert(pad_to, Count | None, "pad_to"),
            any(word.startswith("seed=") for word in words),
        )


class Reset(NamedTuple):
    seed: int


class State(NamedTuple):
    """By signal, at one decision or at the end."""

    vectors: dict[str, Vector]
    masks: dict[str, Mask]
    rewards: dict[str, float]
    time_s: float
    metrics: dict[str, Any] | None = None  # at the end

    def info(self, name: str) -> dict[str, Any]:
        ending = {} if self.metrics is None else {"metrics": self.metrics}
        return {"action_mask": self.masks[name], "time_s": self.time_s, **ending}
