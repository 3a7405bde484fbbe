"""Everything SUMO needs for a run, and the interface of whatever provides it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple
from xml.etree.ElementTree import Element

from networks.sumo_files.roads import Roads, read_roads

Route = tuple[str, ...]
RouteFlows = Mapping[Route, float]
"""Mean flow in vehicles per hour along each sequence of edges."""

COUNT_INTERVAL_S = 300.0


class CountedFlows(dict[Route, float]):
    """Route flows, with the vehicles counted on each route in every whole `COUNT_INTERVAL_S`."""

    counts: Mapping[Route, Sequence[float]] = MappingProxyType({})

    def scaled(self, factor: float) -> "CountedFlows":
        found = CountedFlows({route: flow_vph * factor for route, flow_vph in self.items()})
        found.counts = {route: [n * factor for n in own] for route, own in self.counts.items()}
        return found


class Count(NamedTuple):
    """The vehicles of one class that were counted at one place in one period."""

    edges: Route  # one road, or all those of a turn
    begin_s: float
    end_s: float
    vehicle_class: str
    vehicles: float = 0.0

    @property
    def group(self) -> tuple[str, float, float]:
        """The counts that share this are fitted together."""
        return self.vehicle_class, self.begin_s, self.end_s


@dataclass(frozen=True)
class Scenario:
    net_file: Path
    route_files: tuple[Path, ...]
    additional_files: tuple[Path, ...] = ()
    begin_s: float = 0.0
    end_s: float | None = None
    step_s: float = 1.0
    config_file: Path | None = None  # the user's .sumocfg, whose other options stay in force
    options: Mapping[str, str] = field(default_factory=dict)  # what that file sets
    route_flows: RouteFlows | None = None  # the expected demand, where a generator knows it
    state_file: Path | None = None  # the saved state that the run starts from
    notices: tuple[str, ...] = ()  # what was guessed or fitted in building it
    fleet: Element | None = None  # the vehicle type, or their distribution, where shingo chose it
    counts: tuple[Count, ...] = ()  # that its demand was fitted to

    @property
    def scale(self) -> float:
        """The factor by which SUMO copies or leaves out vehicles."""
        return float(self.options.get("scale", 1))

    @cached_property
    def roads(self) -> Roads:
        return read_roads(self.net_file, self.additional_files, self.begin_s, self.state_file)


class Network(ABC):
    """A choice of the `network` config group."""

    @abstractmethod
    def build(self, seed: int, end_s: float | None, folder: Path) -> Scenario:
        """Make the scenario for a run that ends at `end_s`, writing only into `folder`."""

    def scaled(self, factor: float) -> "Network | None":
        """The same network with its flows multiplied, or None if it does not draw its demand."""
        return None

    def notices(self) -> list[str]:
        """What was ignored or assumed in reading the user's files."""
        return []

    def variables(self) -> dict[str, str]:
        """The environment variables that the scenario depends on, with their values."""
        return {}

    def input_files(self) -> list[Path]:
        """The user's files that the scenario depends on."""
        return [value for value in vars(self).values() if isinstance(value, Path)]
