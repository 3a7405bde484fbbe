"""A user's network and route files, without a .sumocfg file."""

from dataclasses import dataclass
from pathlib import Path

from networks.errors import ShingoError
from networks.scenario import Network, Scenario
from networks.sumo_files.contents import with_referenced
from networks.sumocfg import scenario_of, with_counts


@dataclass(frozen=True)
class LooseFiles(Network):
    path: Path
    routes: Path | tuple[Path, ...]
    additional: Path | tuple[Path, ...]
    counts: Path | None

    def build(self, seed: int, end_s: float | None, folder: Path) -> Scenario:
        if not (self.routes or self.additional or self.counts):
            raise ShingoError("network.routes: name a route file, or set network.counts")
        scenario = scenario_of(folder, self.path, _listed(self.routes), _listed(self.additional))
        return with_counts(scenario, self.counts, seed, folder)

    def input_files(self) -> list[Path]:
        named = (*_listed(self.routes), *_listed(self.additional))
        return [*super().input_files(), *(own for file in named for own in with_referenced(file))]


def _listed(files: Path | tuple[Path, ...]) -> tuple[Path, ...]:
    return (files,) if isinstance(files, Path) else files
