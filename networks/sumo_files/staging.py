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

from networks.errors import ShingoError
from networks.sumo_files import departures, xml_files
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
    """A folder of input files for SUMO.

    `taken_over` are the signals whose timetables and saved lights must not come back. With
    `demand_end_s`, nobody departs from that time on.
    """

    def __init__(
        self,
        folder: Path,
        outputs: OutputNames,
        taken_over: Collection[str] = (),
        copies: bool = False,
        demand_end_s: float | None = None,
    ) -> None:
        self.folder = folder
        self.originals: dict[str, Path] = {}
        self.notices: list[str] = []
        self._outputs = outputs
        self._taken_over = taken_over
        self._copies = copies
        self._demand_end_s = demand_end_s
        folder.mkdir(parents=True, exist_ok=True)

    def add(self, file: Path, is_plain: bool = False, sorts: bool = False) -> Path:
        """Stage a file. One that SUMO reads as it goes `sorts` its travellers.

        A network or a generated file `is_plain`: it is not searched for more than includes.
        """
        target = self.folder / _unused(file.name, set(self.originals))
        self.originals[target.name] = file
        if is_plain:
            if xml_files.contains(file, b"<include"):
                return self._rewrite(file, target, sorts=False)
        elif self._needs_changes(file) or (sorts and contents(file).is_out_of_order):
            return self._rewrite(file, target, sorts)
        try:
            if not self._copies:
                target.symlink_to(file.absolute())
                return target
        except OSError:
            pass  # a file system without links
        return Path(shutil.copyfile(file, target))

    def explained(self, message: str) -> str:
        """Put the user's own paths into one of SUMO's messages."""
        for name, file in sorted(self.originals.items(), reverse=True):
            message = message.replace(str(self.folder / name), str(file))
        return message

    def _rewrite(self, file: Path, target: Path, sorts: bool) -> Path:
        root = xml_files.root_of(file)
        if "id" in root.attrib:
            root = Element("additional")
        items: Iterable[Element] = expanded(file)
        misplaced = departures.first_out_of_order(expanded(file)) if sorts else None
        if misplaced:
            items = departures.in_order(items)
            self.notices.append(
                f"{file}: {misplaced} stands after a later departure, so SUMO ran a sorted copy"
            )
        if self._demand_end_s is not None and root.tag != "snapshot":
            items = departures.ending_at(items, self._demand_end_s)
        try:
            return xml_files.write(target, root, self._changed(items, root.tag))
        except ValueError as error:
            raise ShingoError(f"{file}: a flow's times cannot be read ({error})") from None

    def _needs_changes(self, file: Path) -> bool:
        found = contents(file)
        is_state = bool(found.tags) and xml_files.root_of(file).tag == "snapshot"
        return bool(
            found.reads
            or found.changes_recording
            or (found.has_demand and self._demand_end_s is not None and not is_state)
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
                name = item.get(READS.get(item.tag, ""))
                if name:
                    item.set(READS[item.tag], self.add(Path(name)).name)
            yield top


def _unused(name: str, taken: set[str]) -> str:
    plain = re.sub(r"[^\w.-]", "_", name)
    numbered = (f"{number}_{plain}" for number in itertools.count(2))
    found = next(x for x in itertools.chain([plain], numbered) if x not in taken)
    taken.add(found)
    return found
