"""What a scenario's XML files pull in, write and ask for, found before SUMO loads them."""

import functools
import hashlib
import re
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from networks.errors import ShingoError
from networks.sumo_files import xml_files
from networks.sumo_files.departures import TRAVELLERS, first_out_of_order

# Elements that pull in another file, and the attribute that names it.
READS = {
    "include": "href",
    "calibrator": "file",
    "rerouter": "file",
    "variableSpeedSign": "file",
    "edgeData": "edgesFile",
    "laneData": "edgesFile",
}
DEFAULT_TYPE = "DEFAULT_VEHTYPE"
_RECORDING = re.compile(r"(has|device)\.(tripinfo|vehroute|fcd)\..*")
_MOST_REMEMBERED = 256
_CLOCK_TICK_S = 2.0


@dataclass
class Contents:
    """What one file holds, apart from the files that it pulls in."""

    reads: list[str] = field(default_factory=list)
    writes: list[str] = field(default_factory=list)
    tags: set[str] = field(default_factory=set)
    types: dict[str, Element] = field(default_factory=dict)  # and their distributions, by id
    type_uses: Counter[str] = field(default_factory=Counter)  # by vehicles and flows
    changes_recording: bool = False
    scales_demand: bool = False
    is_out_of_order: bool = False

    @property
    def has_demand(self) -> bool:
        return not self.tags.isdisjoint(TRAVELLERS)


_KNOWN: dict[str, Contents] = {}


def file_hash(path: Path) -> str:
    """Return a file's SHA-256, which is remembered until the file changes."""
    try:
        status = path.stat()
        # A change within the same tick of the file system's clock would not show.
        is_settled = time.time() > status.st_ctime + _CLOCK_TICK_S
        digest = _digest if is_settled else _digest.__wrapped__
        return digest(path.absolute(), status.st_ino, status.st_size, status.st_ctime_ns)
    except OSError as error:
        raise ShingoError(f"{path}: {error.strerror}") from None


@functools.lru_cache(_MOST_REMEMBERED)
def _digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def contents(path: Path) -> Contents:
    """Scan a whole file, so that damage shows even where a run would not get to it."""
    digest = file_hash(path)
    if digest not in _KNOWN:
        if len(_KNOWN) > _MOST_REMEMBERED:
            _KNOWN.clear()
        _KNOWN[digest] = _scan(path) if is_xml(path) else Contents()
    return _KNOWN[digest]


def is_xml(path: Path) -> bool:
    """Lists of edges and tables of distances are plain text."""
    return ".xml" in path.name.lower() or xml_files.starts_with_tag(path)


def with_referenced(path: Path, parents: tuple[Path, ...] = ()) -> Iterator[Path]:
    """A file, and those that it pulls in at any depth."""
    _check_not_among(path, parents)
    yield path
    for name in contents(path).reads:
        if not (path.parent / name).is_file():
            raise ShingoError(f"{path}: it names {path.parent / name}, which does not exist")
        yield from with_referenced(path.parent / name, (*parents, path.resolve()))


def expanded(path: Path, parents: tuple[Path, ...] = ()) -> Iterator[Element]:
    """A file's items with each `<include>` replaced. Other files are named by absolute paths."""
    _check_not_among(path, parents)

    def resolved(item: Element) -> Iterator[Element]:
        name = item.get(READS.get(item.tag, ""))
        if name:
            if item.tag == "include":
                yield from expanded(path.parent / name, (*parents, path.resolve()))
                return
            item.set(READS[item.tag], str(path.parent / name))
        if item.find(".//include") is not None:
            item[:] = [found for child in item for found in resolved(child)]
        yield item

    for item in xml_files.items(path):
        yield from resolved(item)


def output_attributes(item: Element) -> list[str]:
    """The attributes in which an element names a file that SUMO will write."""
    if item.tag == "param":
        is_file = item.get("key", "").rpartition(".")[2] == "file" and "value" in item.attrib
        return ["value"] if is_file else []
    names = ("file", "dest", "output")
    return [name for name in names if name in item.attrib and READS.get(item.tag) != name]


def changes_recording(item: Element) -> bool:
    return item.tag == "param" and bool(_RECORDING.fullmatch(item.get("key", "")))


def _check_not_among(path: Path, parents: tuple[Path, ...]) -> None:
    if path.resolve() in parents:
        raise ShingoError(f"{path}: it includes itself")


def _scan(path: Path) -> Contents:
    found = Contents()

    def noted(top: Element) -> Element:
        for item in top.iter():
            found.tags.add(item.tag)
            if item.tag in ("vType", "vTypeDistribution"):
                found.types[item.get("id", "")] = item
            elif item.tag in ("vehicle", "trip", "flow"):
                found.type_uses[item.get("type", DEFAULT_TYPE)] += 1
            found.reads += filter(None, [item.get(READS.get(item.tag, ""))])
            found.writes += map(item.attrib.__getitem__, output_attributes(item))
            found.changes_recording |= changes_recording(item)
            found.scales_demand |= item.tag == "vType" and "scale" in item.attrib
            found.scales_demand |= item.tag in ("calibrator", "vaporizer")
        return top

    items = map(noted, xml_files.items(path))
    found.is_out_of_order = first_out_of_order(items) is not None
    for _ in items:  # the search stops at its first find, and the rest must be noted too
        pass
    return found
