"""Public scenarios by name. Each is fetched once, checked by its hashes, and kept in the cache."""

import functools
import os
import sys
from dataclasses import dataclass, field
from pathlib import Path

import yaml
from filelock import FileLock

from networks.errors import ShingoError
from networks.params import suggestion
from networks.scenario import Network, Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.cache import cache_root
from networks.sumo_files.contents import file_hash
from networks.sumo_files.xml_files import element
from networks.sumocfg import SumoConfig

_GITHUB = "https://raw.githubusercontent.com/"
_TIMEOUT_S = 30


@dataclass(frozen=True)
class Publication:
    """An entry of benchmarks.yaml."""

    source: str
    licence: str
    citation: str  # its key in references.bib
    repository: str
    commit: str
    folder: str
    files: dict[str, tuple[int, str]]  # the size in bytes and the SHA-256 of each
    options: dict[str, str] = field(default_factory=dict)

    def address(self, name: str) -> str:
        server = os.environ.get("SHINGO_MIRROR") or _GITHUB
        return f"{server.rstrip('/')}/{self.repository}/{self.commit}/{self.folder}/{name}"


@functools.cache
def publications() -> dict[str, Publication]:
    listed = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
    return {name: Publication(**entry) for name, entry in listed.items()}


@dataclass(frozen=True)
class Benchmark(Network):
    scenario: str

    def __post_init__(self) -> None:
        if self.scenario not in publications():
            hint = suggestion(self.scenario, list(publications()))
            raise ShingoError(f"network.scenario: there is no benchmark {self.scenario}{hint}")

    @property
    def publication(self) -> Publication:
        return publications()[self.scenario]

    def notices(self) -> list[str]:
        own = self.publication
        return [f"{self.scenario} is from {own.source}, {own.repository}; licence {own.licence}"]

    def input_files(self) -> list[Path]:
        """Fetch whatever is missing or damaged. Of parallel jobs, only one does."""
        folder = cache_root() / "benchmarks" / self.scenario
        files = [folder / name for name in self.publication.files]
        if not all(map(self._is_sound, files)):
            with FileLock(cache_root() / "benchmarks.lock"):
                self._fetch([file for file in files if not self._is_sound(file)])
        return files

    def build(self, seed: int, end_s: float | None, folder: Path) -> Scenario:
        home = self.input_files()[0].parent
        config_file = home / f"{self.scenario}.sumocfg"
        if self.publication.options:
            with FileLock(cache_root() / "benchmarks.lock"):
                options = self.publication.options.items()
                items = [element(key, value=value) for key, value in options]
                xml_files.write(config_file.with_suffix(".draft"), "configuration", items)
                config_file.with_suffix(".draft").replace(config_file)
        return SumoConfig(config_file).load()

    def _is_sound(self, file: Path) -> bool:
        _, digest = self.publication.files[file.name]
        return file.is_file() and file_hash(file) == digest

    def _fetch(self, files: list[Path]) -> None:
        import pooch

        pooch.get_logger().setLevel("WARNING")
        if files:
            print(f"Fetching {self.scenario}. {self.notices()[0]}", file=sys.stderr)
        for file in files:
            size, digest = self.publication.files[file.name]
            address = self.publication.address(file.name)
            download = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=_TIMEOUT_S)
            try:
                pooch.retrieve(address, f"sha256:{digest}", file.name, file.parent, None, download)
            except (OSError, ValueError) as error:
                is_wrong = "SHA256 hash" in str(error)
                cause = "its SHA-256 is wrong" if is_wrong else type(error).__name__
                others = "".join(f", {x.name}" for x in files if x != file and not x.exists())
                also = f" The same goes for{others[1:]}." if others else ""
                raise ShingoError(
                    f"{address}: cannot be fetched ({cause}). Put that file ({size:,} bytes) at "
                    f"{file}, or set SHINGO_MIRROR.{also}"
                ) from None
