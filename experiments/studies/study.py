"""What every study shares: its settings, sweeps, page and claims."""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from yaml import safe_load

from analysis.collection import load_runs
from analysis.reports.document import Document
from analysis.run_folder import Run, flattened
from analysis.statistics import FIRST_REPORTED_SEED, FIRST_TUNING_SEED
from experiments.config.composition import CONF, Composer
from experiments.config.spec import RunSpec, make_spec
from experiments.config.words import GROUPS, overrides
from experiments.studies.claims import NO_PAPER, Claim
from experiments.studies.verdicts import Evidence
from experiments.sweeps.sweep import run_sweep
from networks.errors import ShingoError

Case = Mapping[str, Any]
"""Config keys and their values."""


@dataclass
class Study:
    folder: Path
    page: Document
    composer: Composer
    passed_on: Sequence[str]  # the user's overrides, for every run
    is_quick: bool = False
    claims: list[dict[str, Any]] = field(default_factory=list)
    findings: list[dict[str, Any]] = field(default_factory=list)  # that go past the paper
    _keys: dict[tuple[str, ...], set[str]] = field(default_factory=dict)

    def sweep(
        self,
        name: str,
        cases: Iterable[Case],
        seeds: int | None,
        check: bool = True,
        first_seed: int = FIRST_REPORTED_SEED,
    ) -> pd.DataFrame:
        """Run each case on `seeds` seeds, reusing what is there. One row per run, in order.

        With `seeds=None` each case names its own seed.
        """
        cases = list(cases)
        if seeds is not None:
            cases = [{**case, "seed": first_seed + k} for k in range(seeds) for case in cases]
        print(f"{name}: {len(cases)} runs", flush=True)
        keys = {key.lstrip("+") for case in cases for key in case}
        varied = [key for key in keys if len({repr(x[key]) for x in cases if key in x}) > 1]
        words = self.varying(*varied).words
        result = run_sweep(self.composer, list(map(words, cases)), self.folder / "runs" / name)
        if check:
            result.check()
        runs = load_runs(result.runs)
        if len(runs) != len(cases):
            raise ShingoError(
                f"{name}: two of its runs are the same; is a key that it varies overridden?"
            )
        return runs

    def runs(self, name: str, cases: Sequence[Case], seeds: int) -> list[list[Run]]:
        """Run a sweep, and return its runs by [case, seed]."""
        runs = [Run(Path(folder)) for folder in self.sweep(name, cases, seeds)["folder"]]
        return [runs[k :: len(cases)] for k in range(len(cases))]

    def best(
        self,
        name: str,
        scenes: Sequence[Case],
        options: Sequence[Case],
        seeds: int,
        metric: str = "delay_s",
        sign: int = 1,
    ) -> list[Case]:
        """Choose each scene's option with the least `sign` × `metric` on the tuning seeds."""
        if len(options) == 1:
            return list(options) * len(scenes)
        runs = self.sweep(
            f"tuning/{name}", crossed(scenes, options), seeds, first_seed=FIRST_TUNING_SEED
        )
        means = sign * table_of(runs, metric, len(scenes), len(options)).mean(axis=0)
        return [options[k] for k in np.nan_to_num(means, nan=np.inf).argmin(axis=1)]

    def words(self, case: Case) -> list[str]:
        """Write a case as overrides, with those of the user's that fit its choices."""
        choices = tuple(overrides({key: case[key] for key in GROUPS if key in case}))
        if self.passed_on and choices not in self._keys:
            self._keys[choices] = set(self.composer.keys(self.composer.compose(choices)))
        keys = ((word, word.lstrip("+~").partition("=")[0]) for word in self.passed_on)
        fitting = (
            word for word, key in keys if key in self._keys[choices] or key not in _choices_keys()
        )
        return [*overrides(case), *fitting]

    def spec(self, case: Case) -> RunSpec:
        """For a part that needs no SUMO run."""
        config = self.composer.resolve(self.composer.compose(self.words(case)))
        return make_spec(config, self.composer.code_dirs)

    def without(self, *prefixes: str) -> "Study":
        """For runs that such overrides of the user's are already built into."""
        kept = [word for word in self.passed_on if not word.lstrip("+~").startswith(prefixes)]
        return replace(self, passed_on=kept)

    def varying(self, *keys: str) -> "Study":
        """Copy the study without the user's values for keys that a part varies itself."""
        dropped = [word for word in self.passed_on if word.lstrip("+~").partition("=")[0] in keys]
        for word in dropped:
            print(f"Note: {word} does not apply here, as the study varies that key")
        return replace(self, passed_on=[word for word in self.passed_on if word not in dropped])

    def judge(self, claim: Claim, runs: pd.DataFrame) -> None:
        self.claim(claim.claim, claim.paper, claim.statistic, claim.evidence(runs))

    def claim(self, claim: str, paper: str, statistic: str, evidence: Evidence) -> None:
        self.claims.append(self._entry(claim, paper, statistic, evidence))

    def finding(self, claim: str, statistic: str, evidence: Evidence) -> None:
        self.findings.append(self._entry(claim, NO_PAPER, statistic, evidence))

    def _entry(self, claim: str, paper: str, statistic: str, evidence: Evidence) -> dict[str, Any]:
        verdict = "undecided" if self.is_quick else evidence.verdict
        measured = f"{statistic} {evidence.measured}".strip()
        return {
            "claim": claim,
            "paper": paper,
            "measured": measured,
            "holds": verdict == "holds",
            "verdict": verdict,
        }


def table_of(runs: pd.DataFrame, metric: str, *shape: int) -> np.ndarray:
    """A sweep's figures by [seed, ...]. A run that was cut short has none."""
    values = runs[metric].mask(runs["cut_short"].eq(True)).to_numpy(dtype=np.float64)
    return values.reshape(-1, *shape)


@functools.cache
def _choices_keys() -> set[str]:
    files = (
        (group, file)
        for group in ("network", "controller")
        for file in (CONF / group).rglob("*.yaml")
    )
    return {
        f"{group}.{key}"
        for group, file in files
        for key in flattened(safe_load(file.read_text(encoding="utf-8")))
    }


def crossed(*choices: Sequence[Case]) -> list[Case]:
    """Every combination of one case from each list."""
    return [
        {key: value for case in combination for key, value in case.items()}
        for combination in itertools.product(*choices)
    ]


def each(key: str, values: Iterable[object]) -> list[Case]:
    return [{key: value} for value in values]
