"""Write plans as a SUMO additional file, with WAUTs if they change over the day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from controllers.interface.methods import Context
from controllers.lights.bridges import bridge
from experiments.planning.plans import Period
from networks.scenario import Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.programs import Program, with_unused_names, write_programs
from networks.sumo_files.xml_files import element


def write_plan(path: Path, periods: Sequence[Period], scenario: Scenario, context: Context) -> Path:
    if len(periods) == 1:
        return write_programs(
            path, with_unused_names(periods[0].programs, scenario.roads.program_names)
        )
    by_signal: dict[str, list[tuple[float, Program]]] = {}
    for period in periods:
        for program in period.programs:
            by_signal.setdefault(program.signal_id, []).append((period.begin_s, program))
    items = (item for own in by_signal.values() for item in _timetable(own, scenario, context))
    return xml_files.write(path, "additional", items)


def _timetable(
    plans: list[tuple[float, Program]], scenario: Scenario, context: Context
) -> Iterator[Element]:
    switches = plans[:1]
    signal = context.signals[plans[0][1].signal_id]
    for begin_s, program in plans[1:]:
        since_s, old = switches[-1]
        if program != old:
            change = bridge(signal, old, program, max(begin_s, since_s + old.cycle_s), context)
            switches += [(change.offset_s, change), (change.offset_s + change.cycle_s, program)]
    named = (
        replace(p, name=f"{'change' if k % 2 else 'plan'}{(k + 1) // 2 + 1}")
        for k, (_, p) in enumerate(switches)
    )
    programs = with_unused_names(named, scenario.roads.program_names)
    yield from (program.to_element() for program in programs)
    times = (
        element("wautSwitch", time=float(at_s), to=p.name)
        for (at_s, _), p in zip(switches[1:], programs[1:], strict=True)
    )
    if len(programs) > 1:
        yield element(
            "WAUT", *times, id=f"shingo_{signal.id}", refTime=0, startProg=programs[0].name
        )
        yield element("wautJunction", wautID=f"shingo_{signal.id}", junctionID=signal.id)
