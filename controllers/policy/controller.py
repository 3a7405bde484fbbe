"""A trained policy as an ordinary controller."""

import inspect
import json
import operator
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Observation
from controllers.policy.agents import USUAL_PERIOD_S, Agents, Mask, Vector
from controllers.policy.features import OBSERVATIONS, function_of
from networks.errors import ShingoError, missing_extra
from networks.params import Count, Positive
from networks.signals.model import Phase

Act = Callable[[Vector, Mask], Any]


@dataclass
class Policy(Controller):
    """conf/controller/policy.yaml explains the parameters. From Python they may be functions."""

    function: Any = None
    path: Path | None = None
    observation: Any = "by_phase"
    period_s: Positive | None = None
    pad_to: Count | None = None

    def start(self, context: Context) -> None:
        if not (self.function or self.path):
            raise ShingoError("controller.path: name a trained model, or set controller.function")
        act, pad_to, trained_s = (
            (self._own_function(), self.pad_to, None)
            if self.function
            else _model(Path(self.path or ""))
        )
        period_s = self.period_s or trained_s or USUAL_PERIOD_S

        def choose() -> dict[str, int]:
            return {i: _as_action(act(agents.vector(i), agents.mask(i))) for i in context.signals}

        observe = function_of(self.observation, OBSERVATIONS, "controller.observation")
        self._agents = agents = Agents(context, context.signals, observe, period_s, pad_to, choose)

    def decide(self, observation: Observation) -> Phase:
        return self._agents.decide(observation)

    def _own_function(self) -> Act:
        act = function_of(self.function, {}, "controller.function")
        act = act(self.path) if self.path else act
        try:
            # An optional second argument is something else, such as a recurrent state.
            second = [*inspect.signature(act).parameters.values()][1]
            takes_mask = second.default is second.empty or "mask" in second.name
            takes_mask &= second.kind is second.POSITIONAL_OR_KEYWORD
        except (IndexError, ValueError):
            takes_mask = False
        return act if takes_mask else lambda vector, _: act(vector)


def _as_action(answer: Any) -> int:
    try:
        return operator.index(answer[0] if isinstance(answer, tuple) else answer)
    except TypeError:
        raise ShingoError(f"the policy must return the number of a phase, not {answer!r}") from None


def _model(path: Path) -> tuple[Act, int, float | None]:
    """A Stable-Baselines3 file, its number of actions, and its period if `shingo train` wrote it.

    Loading it runs code that it holds.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            saved = json.loads(archive.read("data"))
            is_dqn = bool(saved["policy_class"]) and "exploration_rate" in saved
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError):
        raise ShingoError(f"{path}: not a model saved by Stable-Baselines3") from None
    with missing_extra("train", "A Stable-Baselines3 model"):
        import stable_baselines3
        import torch
    torch.set_num_threads(1)  # runs go in parallel as processes
    model = (stable_baselines3.DQN if is_dqn else stable_baselines3.PPO).load(path, device="cpu")

    def act(vector: Vector, _: Mask) -> Any:
        if vector.shape != model.observation_space.shape:
            raise ShingoError(
                f"{path}: it takes {model.observation_space.shape[0]} numbers, not {len(vector)}; "
                "set controller.observation as in its training"
            )
        return model.predict(vector, deterministic=True)

    return act, int(model.action_space.n), saved.get("period_s")
