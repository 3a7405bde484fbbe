"""What a control method implements, and what it is told before the run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from controllers.interface.observation import Observation
from controllers.interface.settings import Rules, Sensing
from networks.building.saturation import Saturation
from networks.scenario import RouteFlows
from networks.signals.model import Signal
from networks.sumo_files.programs import Program
from networks.sumo_files.roads import Roads

DECISION_PERIOD_S = 1.0


@dataclass(frozen=True)
class Context:
    """What does not change during a run. It holds nothing about demand."""

    roads: Roads
    signals: Mapping[str, Signal]
    rules: Rules
    sensing: Sensing
    step_s: float
    seed: int
    # Measured in SUMO on first use. There is none where the vehicles are the user's own.
    saturation: Callable[[], Saturation | None] = lambda: None


@dataclass(frozen=True)
class Pedals:
    """What speed advice may ask of, and do to, the vehicle that carries it."""

    vehicle_class: Callable[[str], str]
    speed_mps: Callable[[str], float]
    allowed_mps: Callable[[str], float]
    accel_mps2: Callable[[str], float]
    next_links: Callable[[str], Sequence[tuple[str, int, float, str]]]
    hold_speed: Callable[[str, float], None]  # −1 hands control back to the driver
    vehicles_ahead: Callable[[str], int] = lambda _: 0  # in its lane, up to the lane's end


class Controller(ABC):
    """A method that reacts to traffic. One instance serves every signal of the network.

    The constructor's arguments are the keys of its YAML file, checked against its type hints.
    """

    keeps_phase_order: ClassVar[bool] = False
    """It asks for the program's phases in their order. A turn that has to give way in a following
    phase then does so from the start of its green, which saves it a stop."""

    def keeps_order_at(self, signal_id: str) -> bool:
        """`keeps_phase_order`, for a controller that treats its signals differently."""
        return self.keeps_phase_order

    def signals_to_control(self, context: Context) -> Collection[str]:
        """The signals that it decides for. The others keep their programs."""
        return context.signals

    def start(self, context: Context) -> None:  # noqa: B027
        """Called once before the first decision."""

    def sense(self, observations: Mapping[str, Observation]) -> None:  # noqa: B027
        """Called every second before the decisions, for work that concerns several signals."""

    @abstractmethod
    def decide(self, observation: Observation) -> Iterable[int]:
        """The indices of the movements that one signal should show green. Called every second.

        Any answer is safe: the transition layer drops conflicts, and adds amber and all-red.
        """

    def notices(self) -> list[str]:
        """Warnings for the run's record."""
        return []


class Planner(ABC):
    """A method that hands SUMO its programs before the run."""

    @abstractmethod
    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        """The programs to load, made with `timed_program`. Other signals keep their own.

        `demand()` gives the mean flow on each route, as a traffic count would.
        """

    def notices(self) -> list[str]:
        """Warnings about the plan just made, for the run's record."""
        return []
