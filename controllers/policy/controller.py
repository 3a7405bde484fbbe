"""A trained policy as an ordinary controller."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controllers.interface.methods import Context, Controller
from controllers.interface.observation import Observation
from controllers.policy.agents import USUAL_PERIOD_S, Agents, Mask, Vector
from controllers.policy.features import OBSERVATIONS, function_of
from controllers.policy.saved_models import Trained, load_model
from networks.errors import ShingoError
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
        if self.function:
            act = self._own_function()
            model = Trained(lambda _, vector, mask: act(vector, mask), self.pad_to, None)
        else:
            model = load_model(Path(self.path or ""))

        def choose() -> dict[str, int]:
            answers = {i: model.act(i, agents.vector(i), agents.mask(i)) for i in context.signals}
            # A model's `predict` also returns its state.
            return {i: x[0] if isinstance(x, tuple) else x for i, x in answers.items()}

        observe = function_of(self.observation, OBSERVATIONS, "controller.observation")
        period_s = self.period_s or model.period_s or USUAL_PERIOD_S
        agents = Agents(context, context.signals, observe, period_s, model.pad_to, choose)
        self._agents = agents

    def decide(self, observation: Observation) -> Phase:
        self._agents.sense(observation.others)
        return self._agents.phase(observation)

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
