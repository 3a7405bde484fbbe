"""A user's own scenario, given by its .sumocfg file."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from networks.errors import ShingoError
from networks.scenario import Network, Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.config_files import is_input, named_files, read_options, write_sumocfg
from networks.sumo_files.contents import contents, with_referenced


def with_counts(scenario: Scenario, counts: Path | None, seed: int, folder: Path) -> Scenario:
    if counts is None:
        return scenario
    from networks.tables.fitted_demand import fitted_to_counts

    files = (own for file in scenario.additional_files for own in with_referenced(file))
    if scenario.state_file or any(contents(own).has_demand for own in files):
        raise ShingoError(
            "network.counts: it replaces the route files, but the scenario has other traffic"
        )
    return fitted_to_counts(scenario, counts, seed, folder)


def scenario_of(
    folder: Path, net_file: Path, route_files: Sequence[Path], additional_files: Sequence[Path] = ()
) -> Scenario:
    """Loose files, as if a .sumocfg file named them."""
    net, routes, others = (
        [quote(str(file)) for file in own] for own in ([net_file], route_files, additional_files)
    )
    return SumoConfig(write_sumocfg(folder / "files.sumocfg", net[0], routes, others)).load()


@dataclass(frozen=True)
class SumoConfig(Network):
    path: Path
    counts: Path | None = None

    def build(self, seed: int, end_s: float | None, folder: Path) -> Scenario:
        return with_counts(self.load(), self.counts, seed, folder)

    def load(self) -> Scenario:
        options = read_options(self.path)
        networks = self._files(options, "net-file")
        if len(networks) != 1:
            raise ShingoError(f"{self.path}: a .sumocfg needs exactly one <net-file>")
        end_s = self._time_s(options, "end", -1.0)
        state_file = next(iter(self._files(options, "load-state")), None)
        begin_s = self._state_time_s(state_file, options) if state_file else 0.0
        return Scenario(
            net_file=networks[0],
            route_files=self._files(options, "route-files"),
            additional_files=self._files(options, "additional-files"),
            begin_s=self._time_s(options, "begin", begin_s),
            end_s=end_s if end_s >= 0 else None,
            step_s=self._time_s(options, "step-length", 1.0),
            config_file=self.path,
            options=options,
            state_file=state_file,
        )

    def variables(self) -> dict[str, str]:
        names = re.findall(r"\$\{(\w+)\}", self.path.read_text(encoding="latin-1"))
        return {name: os.environ.get(name, "") for name in names}

    def input_files(self) -> list[Path]:
        options = read_options(self.path)
        files = [self.path]
        for option in filter(is_input, options):
            for file in self._files(options, option):
                # A network is large, is read anyway, and hardly ever includes anything.
                is_plain = option == "net-file" and not xml_files.contains(file, b"<include")
                files += [file] if is_plain else with_referenced(file)
        return [*files, *filter(None, [self.counts])]

    def _files(self, options: dict[str, str], option: str) -> tuple[Path, ...]:
        files = named_files(self.path, options.get(option, ""))
        for file in files:
            if not file.is_file():
                raise ShingoError(f"{self.path}: <{option}> names {file}, which does not exist")
        return files

    def _state_time_s(self, state_file: Path, options: dict[str, str]) -> float:
        try:
            saved_s = xml_files.seconds(xml_files.root_of(state_file).attrib["time"])
        except (KeyError, ValueError):
            raise ShingoError(f"{state_file}: not a saved state (it has no time)") from None
        return saved_s - self._time_s(options, "load-state.offset", 0.0)

    def _time_s(self, options: dict[str, str], option: str, default_s: float) -> float:
        try:
            return xml_files.seconds(options[option]) if option in options else default_s
        except ValueError:
            raise ShingoError(
                f"{self.path}: <{option}> must be a time, not {options[option]!r}"
            ) from None
