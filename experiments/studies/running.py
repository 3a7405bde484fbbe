"""Find a study by its name or its file, run it, and write its claims."""

import importlib
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from analysis.reports.document import Document
from analysis.reports.tables import Table
from analysis.run_folder import json_text
from experiments.config.composition import CONF, Composer
from experiments.config.words import tolerant
from experiments.studies.claims import NO_PAPER
from experiments.studies.study import Study
from networks.errors import ShingoError
from networks.params import build, suggestion

CLAIMS = "claims.json"
FINDINGS = "findings.json"


def run_study(
    name: str, folder: Path, quick: bool, settings: Sequence[str], config_dir: Path | None = None
) -> Study:
    """`settings` are key=value: keys of the study's YAML file, or else overrides for every run."""
    checked, rest = split_settings(name, quick, settings)
    passed_on = [tolerant(setting, is_sweep=False) for setting in rest]
    for file in (CLAIMS, FINDINGS):
        (folder / file).unlink(missing_ok=True)
    title = f"Study: {Path(name).stem}"
    if quick:
        title += " (quick: too small to decide anything)"
    study = Study(
        folder.absolute(), Document(folder, title), Composer(config_dir), passed_on, quick
    )
    _module(name).run(study, checked)
    _write_verdicts(study, FINDINGS, "Beyond the paper.", study.findings)
    _write_verdicts(study, CLAIMS, "Claims.", study.claims)
    study.page.write_page()
    return study


def split_settings(name: str, quick: bool, settings: Sequence[str]) -> tuple[Any, list[str]]:
    """Return the study's `Settings`, changed by each key=value that names one, and the rest."""
    names = sorted(file.stem for file in (CONF / "study").glob("*.yaml"))
    if not _is_file(name) and name not in names:
        raise ShingoError(f"study {name}: no such study{suggestion(name, names)}")
    try:
        loaded = OmegaConf.load(name if _is_file(name) else CONF / "study" / f"{name}.yaml")
        if not isinstance(loaded, DictConfig):
            raise ShingoError(f"{name}: it must hold the keys sweep and claims")
        values: Any = OmegaConf.to_container(loaded)
        smaller = values.pop("quick", {})
        own = [x for x in settings if x.partition("=")[0] in (*values, "seeds")]
        values.update(smaller if quick else {})
        values.update(OmegaConf.to_container(OmegaConf.from_dotlist(own)))
    except (OmegaConfBaseException, YAMLError, ValueError) as error:
        raise ShingoError(f"study {name}: {' '.join(str(error).split())}") from None
    rest = [setting for setting in settings if setting not in own]
    return build(_module(name).Settings, values, f"{name}: study" if _is_file(name) else ""), rest


def _is_file(name: str) -> bool:
    return name.endswith((".yaml", ".yml"))


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"experiments.studies.{'declared' if _is_file(name) else name}")


def _write_verdicts(study: Study, file: str, caption: str, entries: list[dict[str, Any]]) -> None:
    keys = ["claim", "paper", "measured", "verdict"]
    if all(entry["paper"] == NO_PAPER for entry in entries):
        keys.remove("paper")
    if entries:
        rows = [[entry[key] for key in keys] for entry in entries]
        table = Table(f"{caption} Intervals are 95%.", [key.title() for key in keys], rows)
        study.page.table(Path(file).stem, table, first=True)
    (study.folder / file).write_text(json_text(entries), encoding="utf-8")
