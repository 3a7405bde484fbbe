"""What every study shares: its settings, sweeps, page and claims."""

import importlib
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from analysis.collection import load_runs
from analysis.reports.document import Document
from analysis.reports.tables import Table
from analysis.run_folder import json_text
from experiments.config.composition import CONF, Composer
from experiments.config.words import overrides, tolerant
from experiments.sweeps.sweep import run_sweep
from networks.errors import ShingoError
from networks.params import build, suggestion

CLAIMS = "claims.json"
OWN_TARGET = "not in the paper: a target of shingo's"
# Seeds 1 to 5 were used to choose the controllers' defaults.
FIRST_REPORTED_SEED = 101

Case = Mapping[str, Any]
"""Config keys and their values."""


@dataclass
class Study:
    folder: Path
    page: Document
    composer: Composer
    passed_on: Sequence[str]  # the user's overrides, for every run
    claims: list[dict[str, Any]] = field(default_factory=list)

    def sweep(
        self, name: str, cases: Iterable[Case], seeds: int | None, check: bool = True
    ) -> pd.DataFrame:
        """Run each case on `seeds` seeds, reusing what is there. One row per run, in order.

        With `seeds=None` each case names its own seed.
        """
        cases = list(cases)
        if seeds is not None:
            reported = range(FIRST_REPORTED_SEED, FIRST_REPORTED_SEED + seeds)
            cases = [{**case, "seed": seed} for seed in reported for case in cases]
        print(f"{name}: {len(cases)} runs", flush=True)
        combinations = [[*overrides(case), *self.passed_on] for case in cases]
        result = run_sweep(self.composer, combinations, self.folder / "runs" / name)
        if check:
            result.check()
        return load_runs(result.runs)

    def without(self, *prefixes: str) -> "Study":
        """For runs that such overrides of the user's do not fit, or are already built into."""
        kept = [word for word in self.passed_on if not word.lstrip("+~").startswith(prefixes)]
        return replace(self, passed_on=kept)

    def claim(self, claim: str, paper: str, measured: str, holds: object) -> None:
        self.claims.append(
            {"claim": claim, "paper": paper, "measured": measured, "holds": bool(holds)}
        )


def crossed(*choices: Sequence[Case]) -> list[Case]:
    """Every combination of one case from each list."""
    return [
        {key: value for case in combination for key, value in case.items()}
        for combination in itertools.product(*choices)
    ]


def each(key: str, values: Iterable[object]) -> list[Case]:
    return [{key: value} for value in values]


def split_settings(name: str, quick: bool, settings: Sequence[str]) -> tuple[Any, list[str]]:
    """The study's own `Settings`, changed by those of key=value that name one, and the rest."""
    names = sorted(file.stem for file in (CONF / "study").glob("*.yaml"))
    if name not in names:
        raise ShingoError(f"study {name}: no such study{suggestion(name, names)}")
    values: Any = OmegaConf.load(CONF / "study" / f"{name}.yaml")
    smaller = values.pop("quick")
    own = [setting for setting in settings if setting.partition("=")[0] in values]
    try:
        merged: Any = OmegaConf.to_container(values)
        merged.update(OmegaConf.to_container(smaller) if quick else {})
        merged.update(OmegaConf.to_container(OmegaConf.from_dotlist(own)))
    except (OmegaConfBaseException, YAMLError) as error:
        raise ShingoError(f"study {name}: {str(error).splitlines()[0]}") from None
    rest = [setting for setting in settings if setting not in own]
    return build(_module(name).Settings, merged, ""), rest


def run_study(
    name: str, folder: Path, quick: bool, settings: Sequence[str], config_dir: Path | None = None
) -> Study:
    """`settings` are key=value: keys of conf/study/NAME.yaml, or else overrides for every run."""
    checked, rest = split_settings(name, quick, settings)
    composer = Composer(config_dir)
    passed_on = [tolerant(setting, is_sweep=False) for setting in rest]
    (folder / CLAIMS).unlink(missing_ok=True)
    title = f"Study: {name}" + " (quick: too small to conclude from)" * quick
    study = Study(folder.absolute(), Document(folder, title), composer, passed_on)
    _module(name).run(study, checked)
    rows = [
        [c["claim"], c["paper"], c["measured"], "yes" if c["holds"] else "NO"] for c in study.claims
    ]
    table = Table("Claims, tested on these runs.", ["Claim", "Paper", "Measured", "Holds"], rows)
    study.page.table("claims", table, first=True)
    study.page.write_page()
    (folder / CLAIMS).write_text(json_text(study.claims), encoding="utf-8")
    return study


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"experiments.studies.{name}")
