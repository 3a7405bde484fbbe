"""Signal programs as SUMO stores them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree.ElementTree import Element

from networks.sumo_files import xml_files
from networks.sumo_files.nema import nema_steps
from networks.sumo_files.xml_files import element, seconds

# Letters that let a vehicle go without stopping first. `o` and `O` are lights switched off.
GREEN_LETTERS = "GgOo"
AMBER_LETTERS = "yY"


@dataclass(frozen=True)
class Step:
    """One `<phase>` of a program: a letter per link, and how long it shows."""

    state: str
    duration_s: float
    min_s: float | None = None
    max_s: float | None = None
    following: int | None = None  # the index of the next step, if it is not the one below

    def showing(self, letters: str) -> frozenset[int]:
        return frozenset(i for i, letter in enumerate(self.state) if letter in letters)


@dataclass(frozen=True)
class Program:
    """A `<tlLogic>`. Its first step starts at `offset_s`, modulo the cycle."""

    signal_id: str
    steps: tuple[Step, ...]
    kind: str = "static"
    offset_s: float = 0.0
    name: str = "shingo"
    parameters: Mapping[str, str] = field(default_factory=dict)

    @property
    def cycle_s(self) -> float:
        return sum(step.duration_s for step in self.steps)

    def greens(self, link: int) -> list[tuple[float, float]]:
        """(start, length) in s of each unbroken green of a link in one cycle, offset included."""
        spans: list[tuple[float, float]] = []
        clock_s = self.offset_s
        was_green = False
        for step in self.steps:
            is_green = step.state[link] in GREEN_LETTERS
            if is_green:
                start_s, length_s = spans.pop() if was_green else (clock_s, 0.0)
                spans.append((start_s, length_s + step.duration_s))
            clock_s += step.duration_s
            was_green = is_green
        if len(spans) > 1 and was_green and self.steps[0].state[link] in GREEN_LETTERS:
            spans[-1] = (spans[-1][0], spans[-1][1] + spans[0][1])
            del spans[0]
        return spans

    def to_element(self) -> Element:
        return element(
            "tlLogic",
            *(element("param", key=k, value=v) for k, v in self.parameters.items()),
            *(
                element(
                    "phase",
                    duration=s.duration_s,
                    state=s.state,
                    minDur=s.min_s,
                    maxDur=s.max_s,
                    next=s.following,
                )
                for s in self.steps
            ),
            id=self.signal_id,
            type=self.kind,
            programID=self.name,
            offset=self.offset_s,
        )


def parse_program(logic: Element, begin_s: float = 0.0) -> Program:
    offset = logic.get("offset", "0")
    kind = logic.get("type", "static")
    phases = list(logic.iter("phase"))
    steps = [Step(phase.attrib["state"], seconds(phase.attrib["duration"])) for phase in phases]
    if kind == "NEMA":
        steps = [Step(*step) for step in nema_steps(logic)]
    return Program(
        signal_id=logic.attrib["id"],
        steps=tuple(_in_running_order(steps, phases) if kind == "static" else steps),
        kind=kind,
        offset_s=begin_s if offset == "begin" else seconds(offset),
        name=logic.get("programID", ""),
    )


def _in_running_order(steps: list[Step], phases: list[Element]) -> list[Step]:
    """The cycle that a fixed program settles into, as `next` can make it skip steps."""
    order = []
    index = 0
    while steps and index not in order:
        order.append(index)
        named = int(next(iter(phases[index].get("next", "").split()), -1))
        index = named if named >= 0 else (index + 1) % len(steps)
    return [steps[i] for i in order[order.index(index) :]] if steps else []


def promising_green(logic: Element, begin_s: float) -> Element:
    """Add to a fixed `<tlLogic>` a last step that is never reached and has every link green.

    SUMO discards a vehicle that enters too fast to stop, if its link has no `G` in any step. The
    result is safe only in a run that begins at `begin_s`, as SUMO starts a program wherever the
    clock falls in it. So it is for shingo's working copies, and never for a file that users keep.
    """
    phases = logic.findall("phase")
    has_own_order = any("next" in phase.attrib for phase in phases)
    if not phases or has_own_order or logic.get("type", "static") != "static":
        return logic
    program = parse_program(logic, begin_s)
    links = len(program.steps[0].state)
    if len(frozenset().union(*(step.showing("G") for step in program.steps))) < links:
        phases[-1].set("next", "0")
        logic.append(element("phase", duration=1, state="G" * links))
        # SUMO counts the offset in a cycle that includes the new step.
        offset_s = begin_s - (begin_s - program.offset_s) % program.cycle_s
        logic.set("offset", f"{offset_s:.3f}")
    return logic


def with_unused_names(programs: Iterable[Program], taken: Collection[str]) -> list[Program]:
    """SUMO refuses a second program of one name."""
    renamed = []
    for program in programs:
        while program.name in taken:
            program = replace(program, name=f"{program.name}+")
        renamed.append(program)
    return renamed


def write_programs(path: Path, programs: Iterable[Program]) -> Path:
    """Write a SUMO additional file. Loading it makes these programs the active ones."""
    return xml_files.write(path, "additional", (program.to_element() for program in programs))
