"""`shingo reproduce`"""

import sys
from argparse import Namespace
from pathlib import Path

from analysis.collection import write_csv
from experiments.artefacts.reproduction import Bundle, compared
from networks.errors import ShingoError

_MOST_SHOWN = 10


def main(arguments: Namespace) -> None:
    archive: Path = arguments.archive
    print("An archive can hold code, which runs with your rights. Reproduce only what you trust.")
    bundle = Bundle(archive)
    if bundle.code_files:
        print(f"This one holds the code {', '.join(map(repr, bundle.code_files))}.", flush=True)
        if sys.stdin.isatty() and input("Run it? [y/N] ").strip().lower() not in ("y", "yes"):
            raise ShingoError("nothing was unpacked or run")
    folder: Path = arguments.out or Path("outputs", f"{archive.stem}_reproduced")
    result = bundle.reproduce(folder, arguments.inputs)

    changes = {
        f"{program} {version} then, {run.record['versions'].get(program)} now"
        for before, run in zip(bundle.manifest.runs, result.runs, strict=True)
        for program, version in before.versions.items()
        if run.is_complete and run.record["versions"].get(program) != version
    }
    for change in sorted(changes):
        print(f"Note: {change}")
    figures = compared(bundle.manifest, result.runs)
    write_csv(figures, folder / "comparison.csv")
    different = figures[~figures["matches"]]
    for row in different.head(_MOST_SHOWN).itertuples():
        print(f"  {row.run!s}: {row.metric!s} was {row.bundled!s}, and is {row.reproduced!s}")
    runs = figures["run"].nunique()
    print(
        f"{figures['matches'].sum()} of {len(figures)} figures match exactly, and all do in "
        f"{runs - different['run'].nunique()} of {runs} runs"
    )
    print(f"Wrote {folder / 'comparison.csv'}; `shingo report {folder}` gives the tables")
    result.check()
    if len(different):
        raise ShingoError(f"{len(different)} figures differ from those in {archive}")
