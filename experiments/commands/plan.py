"""`shingo plan`"""

import contextlib
import json
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from experiments.commands.scenario_input import network_words
from experiments.commands.table_input import prepare, print_notices
from experiments.config.composition import Composer
from experiments.config.words import quote, tolerant
from experiments.planning.handover import PLAN, Handover
from experiments.planning.plans import HOURLY
from networks.errors import ShingoError

_LONGEST_ID = 24


def main(arguments: Namespace) -> None:
    source: Path = arguments.table
    if "=" in (arguments.periods or ""):  # an override that follows the bare flag
        arguments.overrides.append(arguments.periods)
        arguments.periods = HOURLY
    if arguments.seeds < 1:
        raise ShingoError(f"--seeds: must be at least 1, not {arguments.seeds}")
    words = network_words(source)
    if words and arguments.sample:
        raise ShingoError(f"{source}: --sample writes a table, so name a .csv file")
    words = words or ["network=corridor", f"network.table={quote(source)}"]
    folder = prepare(arguments, "corridor.csv")
    words += ["controller=clayton", *(tolerant(x, is_sweep=False) for x in arguments.overrides)]
    # With --json, nothing else may reach the standard output.
    with (
        tempfile.TemporaryDirectory(prefix="shingo-") as scratch,
        contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout),
    ):
        composer = Composer()
        made = Handover(composer, words, arguments.periods, Path(scratch))
        print_notices(made.notices, arguments)
        programs = made.write_programs(folder or Path(scratch))
        page = made.write_documents(folder) if folder else None
        if arguments.check:
            from experiments.planning.check import check

            rival = made.write_rival(programs.parent)
            made.checked = check(composer, words, programs, rival, arguments.seeds)
            page = made.write_documents(folder) if folder else None
    if folder:
        (folder / "plan.json").write_text(json.dumps(made.numbers(), indent=2) + "\n")
    if arguments.json:
        print(json.dumps(made.numbers()))
        return
    for table in made.tables():
        print(table.caption)
        rows = [table.header, *([x[0][-_LONGEST_ID:], *x[1:]] for x in table.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print(*map(str.rjust, row[:-1], widths), row[-1], sep="  ")
    print(*made.sentences(), *(f"Warning: {warning}" for warning in made.warnings()), sep="\n")
    print(f"Wrote {page}, with timing.xlsx and {PLAN} beside it")
