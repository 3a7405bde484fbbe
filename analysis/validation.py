"""Models' predictions beside SUMO's results: the file that holds them, and how well they agree."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.collection import settings, write_csv
from analysis.run_folder import Run, json_text, read_json
from analysis.statistics import Estimate, groups, mean_interval

TABLE = "validation.csv"
NOTES = "validation.json"
COLUMNS = ["run", "model", "quantity", "place", "predicted", "simulated"]
EVERYWHERE = "all"
GOOD_GEH = 5.0

COSTS = ("wait_s", "delay_s", "travel_time_s", "ride_time_s")
"""The quantities by which a model can prefer one setting to another."""
# What an engineer chooses. All other keys are conditions that the choice has to meet.
_CHOICES = (
    "signals.",
    "advice.",
    "sim.tolls",
    "network.cycle_s",
    "network.offset_step_s",
    "network.ring_lanes",
    "network.ring_speed_factors",
)
_TEXTS = ("run", "model", "quantity", "place", "level")


@dataclass(frozen=True)
class Validation:
    table: pd.DataFrame
    reasons: list[dict[str, str]]  # the run, the model, and why it has no figure there
    runs: list[str]  # the fingerprints of the runs that were compared
    own_models: list[str]  # the user's, by the names under which they can be imported

    @staticmethod
    def fingerprints(runs: pd.DataFrame) -> list[str]:
        return sorted(Run(Path(folder)).record["fingerprint"] for folder in runs["folder"])

    def write(self, folder: Path) -> None:
        write_csv(self.table, folder / TABLE)
        notes = {"reasons": self.reasons, "runs": self.runs, "own_models": self.own_models}
        (folder / NOTES).write_text(json_text(notes), encoding="utf-8")

    @classmethod
    def read(cls, folder: Path) -> "Validation | None":
        if not ((folder / TABLE).exists() and (folder / NOTES).exists()):
            return None
        table = pd.read_csv(folder / TABLE, dtype=dict.fromkeys(_TEXTS, str), keep_default_na=False)
        for column in _TEXTS:  # undo what keeps a spreadsheet from running them
            table[column] = table[column].str.replace(r"^'(?=[-=+@])", "", regex=True)
        return cls(table[[*COLUMNS, "level"]], **read_json(folder / NOTES))

    def with_runs(self, runs: pd.DataFrame, folder: Path) -> pd.DataFrame:
        """The rows of these runs, with the columns that `load_runs` has up to the seed."""
        names = [Path(path).resolve().relative_to(folder.resolve()) for path in runs["folder"]]
        keys = runs.loc[:, "network":"seed"].assign(run=[name.as_posix() for name in names])
        rows = keys.merge(self.table[[*COLUMNS, "level"]], on="run")
        rows.attrs = runs.attrs
        return rows


def geh(predicted_vph: np.ndarray, simulated_vph: np.ndarray) -> np.ndarray:
    """Havers's statistic for hourly flows. Under 5 is the usual mark of a good fit."""
    total_vph = np.maximum(predicted_vph + simulated_vph, 1e-9)
    return np.asarray(np.sqrt(2 * (predicted_vph - simulated_vph) ** 2 / total_vph))


def points(rows: pd.DataFrame) -> pd.DataFrame:
    """Average over seeds, for each place under each setting. `ci95` is SUMO's half-width."""
    keys = [*settings(rows), "controller", "place"]
    grouped = rows.groupby(keys, dropna=False, sort=False)
    means = grouped[["predicted", "simulated"]].mean()
    means["ci95"] = grouped["simulated"].agg(lambda values: mean_interval(values).half_width)
    return means.reset_index()


def bias(rows: pd.DataFrame) -> Estimate:
    """The mean of predicted less simulated, with its interval over seeds."""
    errors = rows["predicted"] - rows["simulated"]
    return mean_interval(errors.groupby(rows["seed"]).mean())


def percent_bias(rows: pd.DataFrame) -> Estimate:
    """The mean difference from SUMO, as a percentage of SUMO's mean."""
    scale = 100 / (rows["simulated"].mean() or np.nan)
    mean, half_width, seeds = bias(rows)
    return Estimate(mean * scale, half_width * abs(scale), seeds)


def percent_error(means: pd.DataFrame) -> float:
    """The mean absolute error of some `points`, as a percentage of SUMO's mean."""
    errors = (means["predicted"] - means["simulated"]).abs()
    return float(100 * errors.sum() / (means["simulated"].abs().sum() or np.nan))


@dataclass(frozen=True)
class Regret:
    """What SUMO loses under the setting that a model prefers, against the best that was run."""

    model: str
    quantity: str
    conditions: dict[str, Any]
    preferred: dict[str, Any]
    best: dict[str, Any]
    loss: Estimate


def regrets(rows: pd.DataFrame) -> Iterator[Regret]:
    """Find the regret of each model, wherever several choices met the same conditions."""
    costs = rows[rows["quantity"].isin(COSTS) & (rows["place"] == EVERYWHERE)]
    chosen = ["controller", *(key for key in settings(rows) if key.startswith(_CHOICES))]
    conditions = [key for key in settings(rows) if key not in chosen]
    for values, own in groups(costs, ["model", "quantity", *conditions]):
        options = list(groups(own, chosen))
        if len(options) < 2:
            continue
        preferred, ours = min(options, key=lambda option: option[1]["predicted"].mean())
        best, theirs = min(options, key=lambda option: option[1]["simulated"].mean())
        losses = ours.set_index("seed")["simulated"] - theirs.set_index("seed")["simulated"]
        model = values.pop("model")
        quantity = values.pop("quantity")
        yield Regret(model, quantity, values, preferred, best, mean_interval(losses))
