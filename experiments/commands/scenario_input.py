"""What the commands that take a scenario's file share."""

from argparse import Namespace
from pathlib import Path

from experiments.config.composition import Composer
from experiments.config.spec import RunSpec, make_spec
from experiments.config.words import quote, tolerant
from experiments.simulation.setting_up import build_scenario
from networks.errors import ShingoError
from networks.maps.extract import is_map
from networks.net import LooseFiles
from networks.sumo_files.roads import Roads, read_roads


def network_words(source: Path) -> list[str] | None:
    """The overrides that choose a scenario's file, or `network=NAME`. None for any other file."""
    suffixes = [suffix.lower() for suffix in source.suffixes]
    if "=" in str(source) and not source.exists():
        return [tolerant(str(source), is_sweep=False)]
    if source.is_file() and _holds_a_map(source):
        return ["network=osm", f"network.path={quote(source)}"]
    for kind, marks in (
        ("osm", {".osm"}),
        ("net", {".net"}),
        ("sumocfg", {".sumocfg", ".cfg", ".xml"}),
    ):
        if marks.intersection(suffixes):
            return [f"network={kind}", f"network.path={quote(source)}"]
    return None


def _holds_a_map(source: Path) -> bool:
    try:
        return is_map(source)
    except ShingoError:
        return False  # whichever reader its name suggests says what is wrong


def spec_of(source: Path, arguments: Namespace) -> RunSpec:
    words = network_words(source) or ["network=sumocfg", f"network.path={quote(source)}"]
    words += ["controller=existing", *(tolerant(x, is_sweep=False) for x in arguments.overrides)]
    composer = Composer()
    return make_spec(composer.resolve(composer.compose(words)), composer.code_dirs)


def roads_of(spec: RunSpec, folder: Path) -> tuple[Roads, list[str]]:
    """The network, and what was guessed. A lone network file needs no demand for this."""
    files = spec.network
    if isinstance(files, LooseFiles) and not (files.routes or files.additional or files.counts):
        return read_roads(files.path), []
    scenario = build_scenario(spec.network, spec.settings, folder)
    return scenario.roads, [*spec.network.notices(), *scenario.notices]
