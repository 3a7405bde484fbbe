"""What the commands that read a user's table share."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from experiments.shadowing import INSTALL_ROOT
from networks.errors import ShingoError


def prepare(arguments: Namespace, sample: str) -> Path | None:
    """Write the sample table if asked to. Returns the folder for files, if any are wanted."""
    table: Path = arguments.table
    if arguments.sample:
        if table.exists():
            raise ShingoError(f"{table}: it exists already, so the sample was not written")
        table.write_bytes((INSTALL_ROOT / "conf" / "samples" / sample).read_bytes())
    folder: Path | None = arguments.out
    return folder or (
        None if arguments.json else Path("outputs", table.stem.removeprefix("network="))
    )


def print_notices(notices: Sequence[str], arguments: Namespace) -> None:
    for notice in notices:
        print(f"Note: {notice}", file=sys.stderr if arguments.json else sys.stdout)
