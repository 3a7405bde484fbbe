"""`shingo bundle`"""

from argparse import Namespace
from pathlib import Path

from experiments.artefacts.bundle import write_bundle


def main(arguments: Namespace) -> None:
    archive: Path = arguments.out or Path(f"{arguments.folder.resolve()}.zip")
    for notice in write_bundle(arguments.folder, archive, arguments.hash_only):
        print(f"Note: {notice}")
    print(f"Wrote {archive}; `shingo reproduce` runs it again")
