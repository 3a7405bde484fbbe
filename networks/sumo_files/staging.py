"""A scenario's input files under plain names in one folder, changed only where they must be.

SUMO splits paths at commas and decodes `%`, writes outputs beside the file that asks for them, and
lets any vehicle type opt out of being recorded. So it is given these files, not the user's own.
"""

import itertools
import re
import shutil
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path, PurePath
from xml.etree.ElementTree import Element

from networks.sumo_files import xml_files
from networks.sumo_files.contents import (
    READS,
    changes_recording,
    contents,
    expanded,
    output_attributes,
)

_NOWHERE = ("nul", "/dev/null", "stdout", "stderr", "-")


class OutputNames:
    """A plain name of its own for each file that a scenario writes, as all go into one folder."""

    def __init__(self, wanted: Iterable[str], reserved: Collection[str]) -> None:
        paths = [PurePath(name) for name in dict.fromkeys(wanted) if name.lower() not in _NOWHERE]
        uses = Counter([*reserved, *(path.name for path in dict.fromkeys(paths))])
        self._taken = set(reserved)
        self._names: dict[PurePath, str] = {}
        for path in dict.fromkeys(paths):
            is_alone = uses[path.name] == 1
            name = path.name if is_alone else f"{path.parent.name or 'own'}_{path.name}"
            self._names[path] = _unused(name, self._taken)

    def __call__(self, name: str) -> str:
        return self._names.get(PurePath(name), name)


class Stage:
    """`taken_over` are the signals whose timetables and saved lights must not come back."""

    def __init__(
        self,
        folder: Path,
        outputs: OutputNames,
        taken_over: Collection[str] = (),
        copies: bool = False,
    ) -> None:
        self.folder = folder
        self.originals: dict[str, Path] = {}
        self._outputs, self._taken_over, self._copies = outputs, taken_over, copies
        folder.mkdir(parents=True, exist_ok=True)

    def add(self, file: Path, is_plain: bool = False) -> Path:
        """A network or a generated file `is_plain`: it is not searched for more than includes."""
        target = self.folder / _unused(file.name, set(self.originals))
        self.originals[target.name] = file
        if xml_files.contains(file, b"<include") if is_plain else self._needs_changes(file):
            root = xml_files.root_of(file)
            if "id" in root.attrib:
                root = Element("additional")
            return xml_files.write(target, root, self._changed(expanded(file), root.tag))
        try:
            if not self._copies:
                target.symlink_to(file.absolute())
                return target
        except OSError:
            pass  # a file system without links
        return Path(shutil.copyfile(file, target))

    def explained(self, message: str) -> str:
        """One of SUMO's messages, with the user's own paths."""
        for name, file in sorted(self.originals.items(), reverse=True):
            message = message.replace(str(self.folder / name), str(file))
        return message

    def _needs_changes(self, file: Path) -> bool:
        found = contents(file)
        is_state = bool(found.tags) and xml_files.root_of(file).tag == "snapshot"
        return bool(
            found.reads
            or found.changes_recording
            or any(self._outputs(name) != name for name in found.writes)
            or (self._taken_over and (is_state or "wautJunction" in found.tags))
        )

    def _changed(self, items: Iterable[Element], root_tag: str) -> Iterator[Element]:
        for top in items:
            is_saved_light = root_tag == "snapshot" and top.tag == "tlLogic"
            signal_id = top.get("id") if is_saved_light else top.get("junctionID")
            if signal_id in self._taken_over and (is_saved_light or top.tag == "wautJunction"):
                continue
            for item in top.iter():
                item[:] = [child for child in item if not changes_recording(child)]
                for attribute in output_attributes(item):
                    item.set(attribute, self._outputs(item.attrib[attribute]))
                if name := item.get(READS.get(item.tag, "")):
                    item.set(READS[item.tag], self.add(Path(name)).name)
            yield top


def _unused(name: str, taken: set[str]) -> str:
    plain = re.sub(r"[^\w.-]", "_", name)
    numbered = (f"{number}_{plain}" for number in itertools.count(2))
    found = next(x for x in itertools.chain([plain], numbered) if x not in taken)
    taken.add(found)
    return found
