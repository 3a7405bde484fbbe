"""SUMO's own fixed-time plan: tlsCycleAdaptation.py, and then tlsCoordinator.py."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

from controllers.interface.methods import Context, Planner
from controllers.lights.timed_programs import stage_steps, stretched_s, timed_program
from controllers.webster.planner import check_cycle, lane_saturation_vph, stage_needs
from networks.params import Count, NonNegative, Positive
from networks.scenario import RouteFlows
from networks.signals.model import Signal
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.programs import Program, Step, parse_program, write_programs
from networks.sumo_files.xml_files import element

_AMPLE_S = 1000.0
_NAME = "tools"


@dataclass
class SumoTools(Planner):
    """The tools choose the greens and offsets. The changes between them follow the run's rules."""

    saturation_vph: Positive | None
    lost_s: NonNegative
    min_cycle_s: Count
    max_cycle_s: Count
    common_cycle: bool
    speed_share: Positive

    def programs(self, context: Context, demand: Callable[[], RouteFlows]) -> list[Program]:
        if not context.signals or not any(demand().values()):
            return []
        driven = [m for s in context.signals.values() for m in s.movements if m.driven]
        # The first tool knows only one time for all changes.
        amber_s = round(sum(m.amber_s for m in driven) / len(driven))
        change_s = round(sum(m.amber_s + m.clearance_s for m in driven) / len(driven))
        with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
            folder = Path(scratch)
            inputs = ["-n", "net.xml", "-r", "hour.xml"]
            xml_files.write(folder / "hour.xml", "routes", _an_hour(demand()))
            links = _write_network(folder / "net.xml", context, change_s)
            options = ["-b", 0, "-y", change_s, "-l", round(self.lost_s + change_s - amber_s)]
            options += ["-g", math.ceil(context.rules.min_green), "-R"]
            options += ["-H", 3600 / lane_saturation_vph(self.saturation_vph, context)]
            options += ["--min-cycle", context.rules.cycle_s or self.min_cycle_s]
            options += ["--max-cycle", context.rules.cycle_s or self.max_cycle_s]
            options += ["-o", "splits.xml"]
            if self.common_cycle:
                options.append("-u")
            sumo_tools.run("tlsCycleAdaptation.py", [*inputs, *options], folder)
            adapted = _read(folder / "splits.xml")
            programs = [_timed(s, adapted.get(i), context) for i, s in context.signals.items()]
            write_programs(folder / "timed.xml", (_renumbered(p, links) for p in programs))
            options = ["-a", "timed.xml", "--speed-factor", self.speed_share, "-o", "offsets.xml"]
            sumo_tools.run("tlsCoordinator.py", [*inputs, *options], folder)
            shifted = _read(folder / "offsets.xml")
        return [
            replace(p, offset_s=round(shifted.get(p.signal_id, p).offset_s) % p.cycle_s)
            for p in programs
        ]


def _an_hour(routes: RouteFlows) -> Iterator[Element]:
    """Only the number of vehicles on each route matters to the tools."""
    totals = [round(total) for total in accumulate(routes.values(), initial=0.0)]
    for route, (first, end) in zip(routes, pairwise(totals), strict=True):
        for i in range(first, end):
            depart_s = 3599 * (i + 1) // totals[-1]
            yield element("vehicle", element("route", edges=route), id=i, depart=depart_s)


def _write_network(path: Path, context: Context, change_s: int) -> dict[str, list[int]]:
    """In the form that the tools expect: a green and an amber step for each phase, and a link for
    each connection. Returns each signal's old link for every new one."""
    items = [
        x
        for x in xml_files.children(context.roads.path)
        if x.tag != "tlLogic" or x.get("id") not in context.signals
    ]
    links = defaultdict(list)
    signalled = [x for x in items if x.tag == "connection" and x.get("tl") in context.signals]
    for item in sorted(signalled, key=lambda x: int(x.attrib["linkIndex"])):
        links[item.attrib["tl"]].append(int(item.attrib["linkIndex"]))
        item.set("linkIndex", str(len(links[item.attrib["tl"]]) - 1))
    first = next(i for i, item in enumerate(items) if item.tag == "junction")
    for signal in context.signals.values():
        steps = []
        for stage in stage_steps(signal, [(phase, _AMPLE_S) for phase in signal.phases], context):
            state = stage[-1].state
            steps += [Step(state, context.rules.min_green), Step("y" * len(state), change_s)]
        items.insert(
            first, _renumbered(Program(signal.id, tuple(steps), name=_NAME), links).to_element()
        )
    xml_files.write(path, xml_files.root_of(context.roads.path), items)
    return links


def _renumbered(program: Program, links: dict[str, list[int]]) -> Program:
    own = links[program.signal_id]
    return replace(
        program,
        steps=tuple(replace(s, state="".join(s.state[i] for i in own)) for s in program.steps),
    )


def _read(path: Path) -> dict[str, Program]:
    return {item.attrib["id"]: parse_program(item) for item in xml_files.children(path)}


def _timed(signal: Signal, adapted: Program | None, context: Context) -> Program:
    least_s = stage_needs(signal, [1.0] * len(signal.phases), context.rules.min_green, 0).least_s
    lengths_s = list(least_s)
    if adapted:
        greens = adapted.steps[::2]
        ambers = adapted.steps[1::2]
        lengths_s = [
            round(g.duration_s + y.duration_s) for g, y in zip(greens, ambers, strict=True)
        ]
    cycle_s = context.rules.cycle_s or max(sum(lengths_s), sum(least_s))
    check_cycle(cycle_s, sum(least_s))
    is_too_short = any(length < least for length, least in zip(lengths_s, least_s, strict=True))
    if is_too_short or sum(lengths_s) != cycle_s:
        lengths_s = stretched_s(lengths_s, least_s, cycle_s)
    return timed_program(signal, list(zip(signal.phases, lengths_s, strict=True)), context)
