"""`shingo export`"""

from argparse import Namespace

from analysis.run_folder import load_run
from experiments.simulation.export import export_run


def main(arguments: Namespace) -> None:
    run = load_run(arguments.folder)
    path = export_run(run, arguments.out or run.folder / "scenario")
    if run.config["advice"]["share"]:
        print("Note: plain SUMO cannot give speed advice, so all its drivers are unadvised.")
    print(f"Wrote {path}; open it with sumo-gui or sumo -c")
