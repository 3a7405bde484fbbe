"""`shingo plan`"""

import json
import shutil
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.commands.table_input import prepare, print_notices
from experiments.config.composition import Composer
from experiments.config.words import quote, tolerant
from experiments.planning.corridor_plan import CorridorPlan
from networks.sumo_files.programs import write_programs

_COLUMNS = {
    "signal": ("Signal", "{}"),
    "offset_s": ("Offset (s)", "{:.0f}"),
    "main_green_s": ("Main green (s)", "{:.0f}"),
    "side_green_s": ("Side green (s)", "{:.0f}"),
    "delay_s": ("Delay (s)", "{:.1f}"),
    "saturation": ("Saturation", "{:.2f}"),
    "name": ("Name", "{}"),
}


def main(arguments: Namespace) -> None:
    folder = prepare(arguments, "corridor.csv")
    overrides = [
        "network=corridor",
        f"network.table={quote(arguments.table)}",
        "controller=clayton",
    ]
    overrides += [tolerant(override, is_sweep=False) for override in arguments.overrides]
    made = CorridorPlan.make(Composer(), overrides)
    print_notices(made.corridor.notices(), arguments)
    together = replace(made, plan=replace(made.plan, offsets_s=[0] * len(made.plan.programs)))
    result: dict[str, Any] = {
        "cycle_s": made.plan.street.cycle_s,
        "wait_s_per_h": made.wait_s_per_h(),
        "wait_without_offsets_s_per_h": together.wait_s_per_h(),
        "signals": made.signals(),
        "warnings": made.plan.warnings(),
        "notices": made.corridor.notices(),
    }
    header = [title for title, _ in _COLUMNS.values()]
    rows = [
        [form.format(row[key]) for key, (_, form) in _COLUMNS.items()] for row in made.signals()
    ]
    summary = (
        f"Cycle {result['cycle_s']} s. Predicted wait {result['wait_s_per_h']:,.0f} s per hour, "
        f"against {result['wait_without_offsets_s_per_h']:,.0f} without offsets."
    )
    if folder:
        _write(folder, made, summary, header, rows)
        (folder / "plan.json").write_text(json.dumps(result, indent=2) + "\n")
    if arguments.json:
        print(json.dumps(result))
        return
    print(summary)
    for row in (header, *rows):
        print(*(cell.rjust(len(title)) for cell, title in zip(row, header, strict=True)), sep="  ")
    for warning in result["warnings"]:
        print(f"Warning: {warning}")
    print(f"Wrote {Path(str(folder), 'index.html')}, and plan.add.xml for corridor.net.xml")


def _write(
    folder: Path, made: CorridorPlan, summary: str, header: list[str], rows: list[list[str]]
) -> None:
    from analysis.reports.document import Document
    from analysis.reports.tables import Table

    page = Document(folder, "Signal plan")
    page.table("plan", Table(summary, header, rows))
    for warning in made.plan.warnings():
        page.paragraph(f"Warning: {warning}.")
    for notice in made.corridor.notices():
        page.paragraph(f"Note: {notice}.")
    made.draw(page)
    page.write_page()
    write_programs(folder / "plan.add.xml", made.plan.timed_programs())
    shutil.copyfile(made.corridor.net_file(), folder / "corridor.net.xml")
