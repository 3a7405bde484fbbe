"""`shingo study`"""

from argparse import Namespace
from pathlib import Path

from experiments.studies.study import run_study


def main(arguments: Namespace) -> None:
    folder = arguments.out or Path("outputs", arguments.name + "_quick" * arguments.quick)
    study = run_study(
        arguments.name, folder, arguments.quick, arguments.overrides, arguments.config_dir
    )
    for claim in study.claims:
        print("holds " if claim["holds"] else "FAILS ", claim["claim"])
        print("      ", claim["measured"])
    print(f"Wrote {folder / 'index.html'}")
