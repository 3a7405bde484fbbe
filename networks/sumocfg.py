"""A user's own scenario, given by its .sumocfg file."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from networks.errors import ShingoError
from networks.scenario import Network, Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.config_files import INPUT_OPTIONS

_SYNONYMS = {
    **dict.fromkeys(("n", "net"), "net-file"),
    **dict.fromkeys(("r", "routes"), "route-files"),
    **dict.fromkeys(("a", "additional"), "additional-files"),
    **dict.fromkeys(("w", "weights"), "weight-files"),
    "b": "begin",
    "e": "end",
}
# Elements of additional files that pull in another file, and the attribute that names it.
_REFERENCES = {
    "include": "href",
    "calibrator": "file",
    "rerouter": "file",
    "variableSpeedSign": "file",
}


@dataclass(frozen=True)
class SumoConfig(Network):
    path: Path

    def build(self, seed: int, end_s: float | None, folder: Path) -> Scenario:
        return self.load()

    def load(self) -> Scenario:
        options = self._options()
        networks = self._files(options, "net-file")
        if len(networks) != 1:
            raise ShingoError(f"{self.path}: a .sumocfg needs exactly one <net-file>")
        end_s = self._time_s(options, "end", -1.0)
        return Scenario(
            net_file=networks[0],
            route_files=self._files(options, "route-files"),
            additional_files=self._files(options, "additional-files"),
            begin_s=self._time_s(options, "begin", 0.0),
            end_s=end_s if end_s >= 0 else None,
            step_s=self._time_s(options, "step-length", 1.0),
            config_file=self.path,
            options=options,
        )

    def input_files(self) -> list[Path]:
        options = self._options()
        named = [file for option in INPUT_OPTIONS for file in self._files(options, option)]
        nested = [
            found for file in self._files(options, "additional-files") for found in referenced(file)
        ]
        return [self.path, *named, *nested]

    def _options(self) -> dict[str, str]:
        options = {}
        for section in xml_files.children(self.path):
            for item in section.iter():
                value = item.get("value", item.get("v", (item.text or "").strip()))
                if value:
                    expanded = re.sub(r"\$\{(\w+)\}", lambda m: os.environ.get(m[1], ""), value)
                    options[_SYNONYMS.get(item.tag, item.tag)] = expanded
        return options

    def _files(self, options: dict[str, str], option: str) -> tuple[Path, ...]:
        names = (unquote(name.strip()) for name in options.get(option, "").split(","))
        files = tuple(self.path.parent / Path(name).expanduser() for name in names if name)
        for file in files:
            if not file.is_file():
                raise ShingoError(f"{self.path}: <{option}> names {file}, which does not exist")
        return files

    def _time_s(self, options: dict[str, str], option: str, default_s: float) -> float:
        try:
            return xml_files.seconds(options[option]) if option in options else default_s
        except ValueError:
            raise ShingoError(
                f"{self.path}: <{option}> must be a time, not {options[option]!r}"
            ) from None


def referenced(file: Path, parents: tuple[Path, ...] = ()) -> Iterator[Path]:
    """The files that an additional file pulls in, at any depth."""
    if file.resolve() in parents:
        raise ShingoError(f"{file}: it includes itself")
    for child in xml_files.children(file):
        for item in child.iter():
            if name := item.get(_REFERENCES.get(item.tag, "")):
                yield file.parent / name
                yield from referenced(file.parent / name, (*parents, file.resolve()))
