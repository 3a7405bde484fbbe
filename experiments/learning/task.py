"""What an environment and its simulating process tell each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import cloudpickle

from controllers.policy.agents import Mask, Vector
from controllers.policy.features import OBSERVATIONS, REWARDS, Observe, Reward, function_of
from experiments.config.composition import Composer, Config
from experiments.config.words import Overrides, as_words
from networks.errors import ShingoError
from networks.params import Bounds, Count, OneOrMore, convert
from networks.sumo_files.roads import Roads

EachEpisode = Callable[[int], Overrides]
"""From an episode's seed to what it changes in the config."""


@dataclass(frozen=True)
class Task:
    composer: Composer
    words: list[str]
    code_dirs: list[Path]
    out: Path | None
    observe: Observe
    reward: Reward
    period_s: float
    pad_to: int | None
    signals: list[str] | None  # of the agents; None is all, or the first if it `is_single`
    is_single: bool
    each_episode: EachEpisode | None
    renders: bool
    only_watches: bool = False  # the config's controller runs the agents' signals too

    @classmethod
    def of(
        cls,
        overrides: Sequence[Overrides],
        *,
        config_dir: str | Path | None,
        out: str | Path | None,
        observation: object,
        reward: object,
        period_s: float,
        pad_to: int | None,
        signals: Sequence[str] | None,
        is_single: bool,
        each_episode: EachEpisode | None,
        render_mode: str | None,
    ) -> "Task":
        """Check the arguments of `shingo.env`."""
        if render_mode not in (None, "rgb_array"):
            raise ShingoError(f"render_mode: must be rgb_array or None, not {render_mode!r}")
        composer = Composer(Path(config_dir) if config_dir else None)
        return cls(
            composer=composer,
            words=as_words(overrides, is_sweep=False),
            code_dirs=composer.code_dirs,
            out=Path(out).absolute() if out else None,
            observe=function_of(observation, OBSERVATIONS, "observation"),
            reward=function_of(reward, REWARDS, "reward"),
            period_s=convert(period_s, Annotated[float, Bounds(1, 3600)], "period_s"),
            pad_to=convert(pad_to, Count | None, "pad_to"),
            signals=convert(signals, OneOrMore[str] | None, "signals"),
            is_single=is_single,
            each_episode=each_episode,
            renders=render_mode is not None,
        )

    def __getstate__(self) -> bytes:
        """Users' functions are often lambdas, which only cloudpickle can carry."""
        return bytes(cloudpickle.dumps(vars(self)))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    def config(self, *changes: Overrides) -> Config:
        words = [*self.words, *as_words(changes, is_sweep=False)]
        return self.composer.resolve(self.composer.compose(words))


class Start(NamedTuple):
    """Asks for a new episode."""

    config: Config
    only_watches: bool = False


class Snapshot(NamedTuple):
    positions_m: list[tuple[float, float]]  # of the vehicles
    lights: dict[str, str]  # each signal's state string
    roads: Roads | None  # with an episode's first


class State(NamedTuple):
    """What the agents are told, by signal, at one decision or at the end."""

    vectors: dict[str, Vector]
    masks: dict[str, Mask]
    rewards: dict[str, float]
    time_s: float
    picture: Snapshot | None
    metrics: dict[str, Any] | None  # at the end

    def info(self, name: str) -> dict[str, Any]:
        ending = {} if self.metrics is None else {"metrics": self.metrics}
        return {"action_mask": self.masks[name], "time_s": self.time_s, **ending}
