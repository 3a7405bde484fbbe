"""`shingo export`"""

from argparse import Namespace
from pathlib import Path

from analysis.run_folder import load_run
from experiments.commands.scenario_input import network_words, spec_of
from experiments.simulation.export import export_run, export_scenario
from networks.errors import ShingoError


def main(arguments: Namespace) -> None:
    source = arguments.folder
    if not source.is_dir() and network_words(source):
        folder = arguments.out or Path("outputs", source.name.partition(".")[0])
        path = export_scenario(spec_of(source, arguments), folder)
        print(f"Wrote {path}; edit it with netedit --sumocfg-file, and run it as network=sumocfg")
        return
    if arguments.overrides:
        raise ShingoError(f"{arguments.overrides[0]}: a run is exported as it was")
    run = load_run(arguments.folder)
    path = export_run(run, arguments.out or run.folder / "scenario")
    if run.config["advice"]["share"]:
        print("Note: plain SUMO cannot give speed advice, so all its drivers are unadvised.")
    print(f"Wrote {path}; open it with sumo-gui or sumo -c")
