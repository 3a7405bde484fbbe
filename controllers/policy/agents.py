"""What an agent's action means. Training and a trained policy share it, so that they agree."""

import operator
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controllers.interface.clock import Ticker
from controllers.interface.methods import Context
from controllers.interface.observation import Observation
from controllers.policy.features import Observe, Seen
from networks.errors import ShingoError
from networks.signals.model import Phase

Vector = NDArray[np.float32]
Mask = NDArray[np.int8]
USUAL_PERIOD_S = 5.0


def checked_action(answer: Any, phase_count: int, signal_id: str) -> int:
    try:
        action = operator.index(answer)
    except TypeError:
        action = None
    if action is None or action not in range(phase_count):
        raise ShingoError(
            f"the action for signal {signal_id} must be the number of a phase, from 0 to "
            f"{phase_count - 1}, not {answer!r}"
        )
    return action


class Agents:
    """An action is the number of a phase of the signal's program. A masked one changes nothing."""

    def __init__(
        self,
        context: Context,
        signal_ids: Collection[str],
        observe: Observe,
        period_s: float,
        pad_to: int | None,
        choose: Callable[[], Mapping[str, int]],
    ) -> None:
        """`choose` is asked once in each period, for all of them."""
        self.seen: dict[str, Seen] = {}
        self._context = context
        self._observe = observe
        self._choose = choose
        self._ticker = Ticker(period_s)
        self._pad_to = pad_to
        self._chosen = dict.fromkeys(signal_ids, 0)
        self._sizes: dict[str, int] = {}  # of each signal's first observation
        for name in signal_ids:
            count = len(context.signals[name].phases)
            if pad_to and count > pad_to:
                raise ShingoError(f"pad_to: signal {name} has {count} phases, more than {pad_to}")

    def sense(self, observations: Mapping[str, Observation]) -> None:
        """Ask for the actions if they are due."""
        if not self._ticker.is_due(next(iter(observations.values())).time_s):
            return
        if not self.seen:
            self.seen = {i: Seen.of(observations[i], self._context) for i in self._chosen}
            self._sizes = {i: np.size(self._observe(seen)) for i, seen in self.seen.items()}
        for name, answer in self._choose().items():
            mask = self.mask(name)
            action = checked_action(answer, len(mask), name)
            if mask[action]:
                self._chosen[name] = action

    def phase(self, observation: Observation) -> Phase:
        return observation.signal.phases[self._chosen[observation.signal.id]]

    def mask(self, name: str) -> Mask:
        """Any phase once the present one has had its minimum green; until then, only that."""
        observation = self.seen[name].observation
        mask = np.zeros(self._pad_to or len(observation.signal.phases), np.int8)
        mask[: len(observation.signal.phases)] = observation.can_switch
        mask[self._chosen[name]] = 1
        return mask

    def vector(self, name: str) -> Vector:
        """Padding gives a table `pad_to` rows, and a list the length of the longest."""
        values = np.asarray(self._observe(self.seen[name]), np.float32)
        if not np.isfinite(values).all():
            raise ShingoError(f"the observation of signal {name} must hold finite numbers")
        if values.size != self._sizes[name]:
            raise ShingoError(
                f"the observation of signal {name} must keep its length; it had "
                f"{self._sizes[name]} numbers, and now has {values.size}"
            )
        if not self._pad_to:
            return values.ravel()
        size = self._pad_to * values.shape[1] if values.ndim == 2 else max(self._sizes.values())
        if values.size > size:
            raise ShingoError(f"the observation of signal {name} has more rows than pad_to")
        padded = np.zeros(size, np.float32)
        padded[: values.size] = values.ravel()
        return padded
