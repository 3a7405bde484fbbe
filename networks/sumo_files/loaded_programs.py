"""Which of a signal's programs SUMO runs as the clock starts."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from networks.sumo_files.config_files import is_true
from networks.sumo_files.programs import Program, parse_program
from networks.sumo_files.xml_files import seconds


class LoadedPrograms:
    """The last one loaded wins, unless a WAUT timetable or a saved state says otherwise."""

    def __init__(self, begin_s: float) -> None:
        self.loaded: dict[tuple[str, str], Program] = {}
        self.timetabled: set[str] = set()
        self._begin_s = begin_s
        self._names: dict[str, str] = {}
        self._first_of_timetable: dict[str, str] = {}

    def read(self, item: Element) -> None:
        """An item of a network or of an additional file, in the order of loading."""
        if item.tag == "tlLogic":
            new = parse_program(item, self._begin_s)
            key = (new.signal_id, new.name)
            if new.steps or key not in self.loaded:
                self.loaded[key] = new
                self._names[new.signal_id] = new.name
            elif "offset" in item.attrib:
                # A program without steps only changes the one that it names.
                self.loaded[key] = replace(self.loaded[key], offset_s=new.offset_s)
        elif item.tag == "WAUT":
            self._first_of_timetable[item.attrib["id"]] = self._due_at_begin(item)
        elif item.tag == "wautJunction":
            signal_id = item.attrib["junctionID"]
            self.timetabled.add(signal_id)
            self._names[signal_id] = self._first_of_timetable[item.attrib["wautID"]]

    def read_saved(self, item: Element) -> None:
        """An item of a saved state."""
        if item.tag == "tlLogic" and is_true(item.get("active")):
            key = (item.get("id", ""), item.get("programID", ""))
            if key in self.loaded:
                self._names[key[0]] = key[1]

    def active(self) -> dict[str, Program]:
        return {
            signal_id: self.loaded.get((signal_id, name), Program(signal_id, (), name=name))
            for signal_id, name in self._names.items()
        }

    def _due_at_begin(self, timetable: Element) -> str:
        reference_s, period_s = (seconds(timetable.get(key, "0")) for key in ("refTime", "period"))
        name = timetable.attrib["startProg"]
        for switch in timetable.iter("wautSwitch"):
            at_s = reference_s + seconds(switch.attrib["time"])
            if (at_s % period_s if period_s > 0 else at_s) <= self._begin_s:
                name = switch.attrib["to"]
        return name
