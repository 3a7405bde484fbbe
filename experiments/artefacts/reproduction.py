"""Unpack a bundle, run it again, and compare every figure."""

import json
import re
import shutil
import stat
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from analysis.run_folder import Run, flattened
from experiments.artefacts.bundle import BUNDLE_FORMAT, HERE, MANIFEST, with_texts_replaced
from experiments.config.composition import Composer
from experiments.sweeps.job import SweepJob
from experiments.sweeps.plan import PlannedRun
from experiments.sweeps.sweep import SweepResult, run_planned
from networks.errors import ShingoError
from networks.params import build
from networks.sumo_files.contents import file_hash

_UNPACKED = "bundle"


@dataclass(frozen=True)
class BundledRun:
    name: str
    versions: dict[str, str]
    input_hashes: dict[str, str]
    config: dict[str, Any]
    metrics: dict[str, Any]


@dataclass(frozen=True)
class Manifest:
    format: int
    code_dirs: list[str]
    withheld: dict[str, str]  # hashes, by the names that the files would have in the archive
    runs: list[BundledRun]


class Bundle:
    """An archive, checked so that nothing in it can land outside its folder."""

    def __init__(self, archive: Path) -> None:
        self._archive = archive
        try:
            with zipfile.ZipFile(archive) as source:
                self._entries = source.infolist()
                values = dict(json.loads(source.read(MANIFEST)))
        except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError, RuntimeError):
            raise ShingoError(f"{archive}: not a bundle, or a damaged one") from None
        if values.get("format") != BUNDLE_FORMAT:
            raise ShingoError(f"{archive}: its format is unknown; a newer shingo may have made it")
        self.manifest = build(Manifest, values, f"{archive}: bundle")
        if not self.manifest.runs:
            raise ShingoError(f"{archive}: it holds no runs")
        names = [entry.filename for entry in self._entries]
        links = {x.filename for x in self._entries if stat.S_ISLNK(x.external_attr >> 16)}
        for name in (*names, *self.manifest.code_dirs, *self.manifest.withheld):
            path = PurePosixPath(name.replace("\\", "/"))
            if path.is_absolute() or ".." in path.parts or name in links:
                raise ShingoError(f"{archive}: {name!r} would lie outside the archive's folder")
        self.code_files = [name for name in names if not name.endswith("/") and _is_code(name)]

    def reproduce(self, folder: Path, inputs: Path | None) -> SweepResult:
        home = self._unpack(folder, inputs)
        names = (*(entry.filename for entry in self._entries), *self.manifest.withheld)
        paths = {HERE + name: str(home / name) for name in names}
        planned = []
        for run in self.manifest.runs:
            name = re.sub(r"[^\w=,.+-]|^\.", "_", run.name) or "run"
            planned.append(PlannedRun(name, (), with_texts_replaced(run.config, paths)))
            if not all(isinstance(run.config.get(x), dict) for x in ("network", "controller")):
                raise ShingoError(f"{self._archive}: run {name} has no network or no controller")
        job = SweepJob(tuple(home / name for name in self.manifest.code_dirs), {}, uuid.uuid4().hex)
        return run_planned(Composer(), planned, folder.absolute() / "runs", job)

    def _unpack(self, folder: Path, inputs: Path | None) -> Path:
        home = folder.absolute() / _UNPACKED
        if folder.is_dir() and any(folder.iterdir()) and not self._is_unpacked_in(home):
            raise ShingoError(f"{folder}: it holds other files; choose another with --out")
        withheld = dict(self._find_withheld(inputs))
        folder.mkdir(parents=True, exist_ok=True)
        if sum(entry.file_size for entry in self._entries) > shutil.disk_usage(folder).free:
            raise ShingoError(f"{self._archive}: unpacked, it is larger than the free disk")
        shutil.rmtree(home, ignore_errors=True)
        try:
            with zipfile.ZipFile(self._archive) as source:
                source.extractall(home)
        except (zipfile.BadZipFile, zlib.error) as error:
            shutil.rmtree(home, ignore_errors=True)
            raise ShingoError(f"{self._archive}: damaged ({error})") from None
        for name, file in withheld.items():
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, home / name)
        return home

    def _is_unpacked_in(self, home: Path) -> bool:
        with zipfile.ZipFile(self._archive) as source:
            is_there = (home / MANIFEST).is_file() and not home.is_symlink()
            return is_there and (home / MANIFEST).read_bytes() == source.read(MANIFEST)

    def _find_withheld(self, inputs: Path | None) -> Iterator[tuple[str, Path]]:
        files = [file for file in inputs.rglob("*") if file.is_file()] if inputs else []
        for name, digest in self.manifest.withheld.items():
            wanted = PurePosixPath(name).name
            same = [file for file in files if file.name == wanted and file_hash(file) == digest]
            if not same:
                raise ShingoError(
                    f"{self._archive}: it has only the hash of {wanted} (SHA-256 {digest}); "
                    "name a folder with that file by --inputs"
                )
            yield name, same[0]


def compared(manifest: Manifest, again: list[Run]) -> pd.DataFrame:
    """Set each figure of the bundle beside the new one. A run that failed has no new ones."""
    rows = []
    for before, run in zip(manifest.runs, again, strict=True):
        new = _figures(run.metrics) if run.is_complete else {}
        for metric, value in _figures(before.metrics).items():
            figures = {"bundled": value, "reproduced": new.get(metric)}
            matches = metric in new and new[metric] == value
            rows.append({"run": run.folder.name, "metric": metric, **figures, "matches": matches})
    return pd.DataFrame(rows)


def _figures(metrics: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in flattened(metrics) if key != "format_version"}


def _is_code(name: str) -> bool:
    """Saved models count, since loading one can run code."""
    is_data = name.endswith((".xml", ".xml.gz", ".sumocfg", ".csv", ".xlsx", ".osm", ".md"))
    return name != MANIFEST and not is_data
