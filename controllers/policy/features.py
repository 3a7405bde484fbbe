"""The usual observations and rewards. Each is a function of what one signal's sensors see."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controllers.interface.methods import Context
from controllers.interface.observation import HALTED_MPS, Observation
from networks.arrays import Floats
from networks.errors import ShingoError
from networks.params import suggestion
from networks.signals.approaches import next_queues

_YIELDING_SHARE = 0.5
_BANDS_M = np.array([15.0, 35.0, 70.0, 130.0])
_HALF_FULL = 4.0  # vehicles that give a feature of 0.5
_HALF_WAIT_S = 150.0
_HALF_GREEN_S = 20.0
_BEFORE_MAY_END_S = 8.0  # a green's clock starts so early, to show when it will be free to end
EXISTS, IS_PRESENT, GREEN_TIME, CAN_CHANGE_TO = 0, 1, 2, 11  # columns of `by_phase`
_TRAFFIC = slice(3, 11)


@dataclass(frozen=True)
class Seen:
    """One signal's `Observation`, with what an agent needs to read it."""

    observation: Observation
    service: Floats  # [phase, movement]: 1 with priority, 0.5 giving way, or 0
    limit_mps: float
    _roads: list[tuple[Floats, str, Floats]]
    lost_s: float | None = None  # for a reward: the delay charged to it since its last action

    @classmethod
    def of(cls, observation: Observation, context: Context) -> "Seen":
        """Wrap an observation. The result follows it for the rest of the run."""
        signal = observation.signal
        limit_mps = max(m.speed_limit_mps for m in signal.movements)
        roads = next_queues(context.roads, signal, context.signals)
        return cls(observation, np.array(signal.service(_YIELDING_SHARE)), limit_mps, roads)

    def ahead(self) -> Floats:
        """Per movement, the vehicles that the next signal sees on the road that it leads to."""
        found = np.zeros(self.service.shape[1])
        others = self.observation.others
        for feeding, there, movements in self._roads:
            found += feeding * (others[there].count() @ movements)
        return found


def by_phase(seen: Seen) -> ArrayLike:
    """A row for each phase, which means the same at every junction. Values are from 0 to 1.

    The columns: it exists; it is the present one; for how long; of those that it serves, the
    halted, their wait, the moving in five bands of distance, and the waiting pedestrians; and
    whether the signal can change to it now.
    """
    observation = seen.observation
    rows = np.zeros((len(seen.service), CAN_CHANGE_TO + 1))
    rows[:, EXISTS] = 1
    rows[:, CAN_CHANGE_TO] = observation.can_switch
    target = observation.target
    if target in observation.signal.phases:
        present = rows[observation.signal.phases.index(target)]
        present[IS_PRESENT] = 1
        present[CAN_CHANGE_TO] = 0
        if target <= observation.lights.green:
            may_end_s = max(observation.lights.may_end_s[i] for i in target)
            green_s = max(observation.time_s - may_end_s + _BEFORE_MAY_END_S, 0.0)
            present[GREEN_TIME] = green_s / (green_s + _HALF_GREEN_S)
    if not observation.is_empty:
        vehicles = observation.vehicles
        traffic = rows[:, _TRAFFIC]
        kinds = np.zeros((len(vehicles), len(_BANDS_M) + 3))
        band = 2 + _BANDS_M.searchsorted(vehicles.distance_m)
        kinds[np.arange(len(vehicles)), band * (vehicles.speed_mps >= HALTED_MPS)] = 1
        kinds[:, 1] = vehicles.waited_s * (_HALF_FULL / _HALF_WAIT_S)
        traffic[:, :-1] = seen.service @ (vehicles.shares.T @ kinds)
        traffic[:, -1] = seen.service @ observation.pedestrians
        traffic /= traffic + _HALF_FULL
    return rows


def by_movement(seen: Seen) -> ArrayLike:
    """As in sumo-rl: the present phase, whether it may end, and each movement's load and queue."""
    observation = seen.observation
    vehicles = observation.vehicles
    counts = np.append(observation.count(), (vehicles.speed_mps < HALTED_MPS) @ vehicles.shares)
    present = [phase == observation.target for phase in observation.signal.phases]
    return np.concatenate((present, [observation.can_switch], counts / (counts + _HALF_FULL)))


def queue(seen: Seen) -> float:
    """Minus the halted vehicles and waiting pedestrians."""
    halted = np.count_nonzero(seen.observation.vehicles.speed_mps < HALTED_MPS)
    return -float(halted + seen.observation.pedestrians.sum())


def delay(seen: Seen) -> float:
    """Minus the seconds lost since the last action, which add up to the delay of the run.

    Outside a reward only the sensors can tell, and it is the seconds that they see lost in one.
    """
    if seen.lost_s is not None:
        return -seen.lost_s
    lost = np.maximum(1 - seen.observation.vehicles.speed_mps / seen.limit_mps, 0)
    return -float(lost.sum() + seen.observation.pedestrians.sum())


def waiting_time(seen: Seen) -> float:
    """Minus the minutes that the vehicles in sight have waited."""
    return -float(seen.observation.vehicles.waited_s.sum()) / 60


def pressure(seen: Seen) -> float:
    """Minus the difference between the vehicles before the signal and those beyond it."""
    counts = seen.observation.count()
    return -abs(float(counts.sum() - counts @ seen.ahead() / (counts.sum() or 1)))


Observe = Callable[[Seen], ArrayLike]
Reward = Callable[[Seen], float]
OBSERVATIONS: dict[str, Observe] = {"by_phase": by_phase, "by_movement": by_movement}
REWARDS: dict[str, Reward] = {f.__name__: f for f in (queue, delay, waiting_time, pressure)}


def function_of(given: object, known: Mapping[str, Any], key: str) -> Any:
    """A function as it is, one of the `known`, or a user's by its dotted name."""
    if callable(given):
        return given
    if not isinstance(given, str) or (given not in known and "." not in given):
        hint = suggestion(str(given), list(known)) if known else "; write my_file.my_function"
        raise ShingoError(f"{key}: {given!r} is not a function{hint}")
    try:
        return known.get(given) or pkgutil.resolve_name(given)
    except (ImportError, AttributeError, ValueError, SyntaxError) as error:
        raise ShingoError(f"{key}: cannot import {given} ({error})") from None
