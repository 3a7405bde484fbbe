"""`shingo study`"""

from argparse import Namespace
from pathlib import Path

from experiments.studies.running import run_study


def main(arguments: Namespace) -> None:
    name = Path(arguments.name).stem
    folder = arguments.out or Path("outputs", f"{name}_quick" if arguments.quick else name)
    study = run_study(
        arguments.name, folder, arguments.quick, arguments.overrides, arguments.config_dir
    )
    for heading, entries in (("Claims", study.claims), ("Beyond the paper", study.findings)):
        if entries:
            print(heading)
        for entry in entries:
            print(f"  {entry['verdict']:<10}{entry['claim']}\n{'':12}{entry['measured']}")
    if arguments.quick:
        print("A quick study is too small to decide anything.")
    print(f"Wrote {folder / 'index.html'}")
