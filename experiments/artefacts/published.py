"""shingo's published figures for each seed, their tables, and a user's runs beside them."""

import functools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.collection import completed, load_runs
from analysis.reports.settings_prose import NO_BEARING
from analysis.reports.tables import Table, number, ratio_text
from analysis.run_folder import Run, canonical, flattened
from analysis.statistics import mean_interval, ratio_interval
from experiments.config.composition import CONF, Composer
from networks.benchmarks import publications
from networks.errors import ShingoError

PUBLISHED = CONF / "published.csv"
OURS = "lookahead"
NOT_BASELINES = (OURS, "gated_lookahead", "impulse", "wasted_green", "floor")
_CASE = ["setting", "scenario"]
_FIGURES = ["delay_s", "delay_p95_s", "stops", "gridlock"]
_PROGRAMS = ["sumo", "shingo"]
_NO_BEARING = (*NO_BEARING, "seed", "sim.emissions")


def read_published() -> pd.DataFrame:
    """One row for each run. `setting` holds its overrides, apart from network and controller."""
    return pd.read_csv(PUBLISHED, dtype=dict.fromkeys(_PROGRAMS, str))


def as_published(folder: Path) -> pd.DataFrame:
    """Give a folder's runs the published form. Refuse any that met other rules or traffic."""
    cases = read_published()[_CASE].drop_duplicates().to_numpy()
    runs = load_runs(folder)
    if len(completed(runs)) < len(runs):
        raise ShingoError(f"{folder}: some of its runs are not complete")
    rows = []
    for row in runs.to_dict("records"):
        run = Run(Path(row["folder"]))
        own = _conditions(run.config)
        differences = {tuple(case): _differences(own, _conditions_of(*case)) for case in cases}
        case = min(differences, key=lambda case: len(differences[case]))
        if differences[case]:
            raise ShingoError(
                f"{run.folder}: no published run met the same conditions; the nearest, "
                f"{' '.join(_overrides(*case))}, has {', '.join(differences[case][:4])}"
            )
        rows.append(
            {
                **dict(zip(_CASE, case, strict=True)),
                **{key: row[key] for key in ("controller", "seed", *_FIGURES)},
                **{program: run.record["versions"][program] for program in _PROGRAMS},
            }
        )
    return pd.DataFrame(rows).astype({"gridlock": int}).round(3)


def beside_published(own: pd.DataFrame) -> pd.DataFrame:
    """Add the published runs of the same cases and seeds, if the versions agree."""
    published = read_published().merge(own[_CASE].drop_duplicates())
    for program in _PROGRAMS:
        theirs = published[program].iloc[0]
        for version in set(own[program]) - {theirs}:
            raise ShingoError(f"the published runs are from {program} {theirs}, not {version}")
    seeds = sorted(set(published["seed"].tolist()))
    for seed in set(own["seed"]) - set(seeds):
        raise ShingoError(f"seed {seed}: the published runs have the seeds {str(seeds)[1:-1]}")
    is_taken = own["controller"].isin(published["controller"])
    own = own.assign(controller=own["controller"].mask(is_taken, own["controller"] + " (yours)"))
    return pd.concat([published.merge(own[[*_CASE, "seed"]].drop_duplicates()), own])


def tables(runs: pd.DataFrame, subjects: list[str]) -> Iterator[Table]:
    """Make a table for each setting, with each subject's ratio to the best baseline."""
    for setting, own in runs.groupby("setting", sort=False):
        scenarios = list(dict.fromkeys(own["scenario"]))
        rows = []
        for controller, of_controller in own.groupby("controller", sort=False):
            cells = (_cell(of_controller[of_controller["scenario"] == x]) for x in scenarios)
            rows.append([str(controller), *cells])
        caption = f"Mean delay in s, with {setting}."
        baselines = own[~own["controller"].isin([*NOT_BASELINES, *subjects])]
        for subject in subjects if len(baselines) else ():
            pairs = _paired(own[own["controller"] == subject], baselines)
            ratios = {x: ratio_text(*ratio_interval(*pair.to_numpy().T)) for x, pair in pairs}
            if ratios:
                rows.append(
                    [f"{subject} / best baseline", *(ratios.get(x, "–") for x in scenarios)]
                )
            if len(ratios) > 1:
                caption += f" The geometric mean of the ratios of {subject} is {_overall(pairs)}."
        yield Table(caption, ["Controller", *scenarios], rows)


def _cell(runs: pd.DataFrame) -> str:
    mean, half_width, _ = mean_interval(runs["delay_s"])
    gridlocks = runs["gridlock"].sum()
    return number(mean, half_width) + (f" ({gridlocks})" if gridlocks else "")


def _paired(runs: pd.DataFrame, baselines: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """For each scenario, give by seed a controller's delay and that of the best baseline."""
    pairs = []
    for scenario, own in runs.groupby("scenario"):
        rivals = baselines[baselines["scenario"] == scenario]
        delays_s = rivals.pivot(index="seed", columns="controller", values="delay_s")
        if len(rivals):
            both = [own.set_index("seed")["delay_s"], delays_s[delays_s.mean().idxmin()]]
            pairs.append((str(scenario), pd.concat(both, axis=1).dropna()))
    return pairs


def _overall(pairs: list[tuple[str, pd.DataFrame]]) -> str:
    """Average the logarithms of the ratios over the scenarios, with an interval over seeds."""
    logs = pd.DataFrame({name: np.log(x.iloc[:, 0] / x.iloc[:, 1]) for name, x in pairs})
    mean, half_width, _ = mean_interval(logs.dropna().mean(axis=1))
    return ratio_text(*np.exp([mean, mean - half_width, mean + half_width]))


def _overrides(setting: str, scenario: str) -> list[str]:
    if scenario in publications():
        return ["network=benchmark", f"network.scenario={scenario}", *setting.split()]
    return [f"network={scenario}", *setting.split()]


@functools.cache
def _conditions_of(setting: str, scenario: str) -> dict[str, Any]:
    composer = Composer()
    return _conditions(composer.resolve(composer.compose(_overrides(setting, scenario))))


def _conditions(config: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the keys that make the traffic, the sensors and the rules."""
    keys = flattened(canonical(config))
    return {k: x for k, x in keys if k not in _NO_BEARING and not k.startswith("controller.")}


def _differences(own: Mapping[str, Any], published: Mapping[str, Any]) -> list[str]:
    keys = dict.fromkeys([*published, *own])
    return [f"{key}={published.get(key)}" for key in keys if own.get(key) != published.get(key)]
