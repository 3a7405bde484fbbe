"""The workbook that an engineer hands over: an overview, and a timing sheet for each junction."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from analysis.reports.tables import Table
from analysis.reports.workbooks import add_row, set_widths, turn_name
from controllers.interface.methods import Context
from controllers.webster.lane_flows import TurnFlows, connection_flows, turn_flows
from experiments.planning.plans import Period
from networks.signals.model import Movement, Signal
from networks.sumo_files.programs import Program

_COLOURS = {"G": "5FCF9F", "g": "C5EBDD", "y": "F7EE7A", "r": "F2B8A0", "s": "F9DDD0"}
_KEY = "G green; g green, giving way; y amber; r red; s red, turning allowed after a stop"
_LONGEST_TITLE = 31
_CENTRED = Alignment(horizontal="center")
_FILLS = {letter: PatternFill("solid", fgColor=colour) for letter, colour in _COLOURS.items()}


def write_timing_sheets(
    path: Path,
    overviews: Sequence[Table],
    periods: Sequence[Period],
    context: Context,
    names: Mapping[str, str],
) -> None:
    book = Workbook()
    first = book.worksheets[0]
    first.title = "Overview"
    for table in overviews:
        add_row(first, [table.caption])
        add_row(first, table.header, bold=True)
        for row in table.rows:
            add_row(
                first,
                [
                    row[0],
                    *(float(x) if re.fullmatch(r"\d+(\.\d+)?", x) else x for x in row[1:-1]),
                    row[-1],
                ],
            )
        add_row(first, [""])
    set_widths(first, [24, *[15] * 8])
    sheets: dict[str, Worksheet] = {}
    for period in periods:
        turns = turn_flows(period.routes)
        for program in period.programs:
            name = f"{program.signal_id} {names.get(program.signal_id, '')}".strip()
            if program.signal_id not in sheets:
                # The number keeps titles apart, as Excel cuts them short and ignores case.
                title = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", "_", f"{len(sheets) + 1} {name}")
                sheets[program.signal_id] = sheet = book.create_sheet(title[:_LONGEST_TITLE])
                add_row(sheet, [f"Signal {name}"], bold=True)
                add_row(sheet, [_KEY])
                set_widths(sheet, [24, 22, 10, 12, 10, *[6] * 40])
                sheet.page_setup.orientation = "landscape"
            _add_plan(
                sheets[program.signal_id],
                period.name,
                context.signals[program.signal_id],
                program,
                turns,
                context,
            )
    book.save(path)


def _add_plan(
    sheet: Worksheet,
    period: str,
    signal: Signal,
    program: Program,
    turns: TurnFlows,
    context: Context,
) -> None:
    steps = program.steps
    flows_vph = connection_flows(signal, turns)
    add_row(sheet, [""])
    add_row(sheet, ["Period", period], bold=True)
    add_row(sheet, ["Cycle (s)", program.cycle_s])
    add_row(
        sheet,
        [
            "Offset (s)",
            program.offset_s,
            "step 1 starts then, counted from 0:00 on the simulation's clock",
        ],
    )
    add_row(sheet, ["Step", *[""] * 4, *range(1, len(steps) + 1)], bold=True)
    add_row(
        sheet,
        [
            "Starts at (s)",
            *[""] * 4,
            *(sum(s.duration_s for s in steps[:k]) for k in range(len(steps))),
        ],
    )
    add_row(sheet, ["Lasts (s)", *[""] * 4, *(step.duration_s for step in steps)])
    add_row(sheet, ["Approach", "Turns", "Links", "Flow (veh/h)", "Green (s)"], bold=True)
    groups: dict[tuple[str, str], list[Movement]] = defaultdict(list)
    for m in (m for m in signal.movements if m.connections):
        groups[m.connections[0].source.edge, "".join(s.state[m.index] for s in steps)].append(m)
    for (edge, letters), own in groups.items():
        connections = [c for m in own for c in m.connections]
        ways = ("crosswalk" if c.is_walk else turn_name(c.turn) for c in connections)
        street = context.roads.edges[edge].name
        row: list[str | float] = [
            f"{street} ({edge})" if street else edge,
            ", ".join(dict.fromkeys(ways)),
            " ".join(str(m.index) for m in own),
            round(sum(flows_vph.get(c, 0.0) for c in connections)),
            sum(length_s for _, length_s in program.greens(own[0].index)),
        ]
        add_row(sheet, [*row, *letters])
        for column, letter in enumerate(letters, start=len(row) + 1):
            cell = sheet.cell(sheet.max_row, column)
            cell.fill = _FILLS.get(letter, _FILLS["r"])
            cell.alignment = _CENTRED
