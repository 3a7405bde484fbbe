"""What the studies that compare controllers share: the scenarios, and the rival to beat."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.studies.study import Case
from experiments.studies.verdicts import Evidence, ratio_below
from networks.benchmarks import publications
from networks.errors import ShingoError

BASELINES = (
    "existing",
    "webster",
    "actuated",
    "delay_based",
    "greedy",
    "max_pressure",
    "advanced_pressure",
    "cyclic_pressure",
    "sotl",
    "surtrac",
    "self_control",
    "gating",
)
_COMPARED = ["delay_s", "delay_p95_s", "stops"]


def scenario_cases(folder: Path | None, networks: Sequence[str], duration_s: float) -> list[Case]:
    """List each .sumocfg file under `folder`, or else the named networks and benchmarks."""
    if folder and folder.name in publications() and not folder.exists():
        return scenario_cases(None, [folder.name], duration_s)
    if folder is None:
        if not networks:
            raise ShingoError("networks: needs at least one value, unless scenarios is set")
        return [
            {"network": "benchmark", "network.scenario": name}
            if name in publications()
            else {"network": name, "sim.end": duration_s}
            for name in networks
        ]
    files = sorted(folder.rglob("*.sumocfg"))
    if not files:
        raise ShingoError(f"scenarios: there is no .sumocfg file under {folder}")
    stems = [file.stem for file in files]
    return [
        {
            "network": "sumocfg",
            "network.path": file,
            "network.name": file.stem
            if stems.count(file.stem) == 1
            else file.relative_to(folder).with_suffix("").as_posix(),
        }
        for file in files
    ]


def over_best(
    runs: pd.DataFrame, controller: str, rivals: Sequence[str], by: list[str]
) -> pd.DataFrame:
    """Per value of `by`, a controller's means over those of the `rival` with the least delay."""
    runs = runs.copy()
    if "cut_short" in runs:
        runs.loc[runs["cut_short"].eq(True), _COMPARED] = np.inf  # its queue never ends
    means = runs.groupby(["controller", *by])[_COMPARED].mean()
    best = means.loc[list(rivals)].sort_values("delay_s").groupby(by).head(1)
    best = best.reset_index("controller")
    return (pd.DataFrame(means.xs(controller)) / best[_COMPARED]).assign(rival=best["controller"])


def geometric_mean(ratios: "pd.Series[float]") -> float:
    return float(np.exp(np.log(ratios).mean()))


def beats_best(
    runs: pd.DataFrame, controller: str, rivals: Sequence[str], metric: str = "delay_s"
) -> Evidence:
    """That on every network a controller has less of a metric than the best rival there."""
    best = over_best(runs, controller, rivals, ["network"])["rival"].sort_index()
    own = runs.assign(value=runs[metric].mask(runs["cut_short"].eq(True)))
    values = own.pivot(index="seed", columns=["network", "controller"], values="value")
    ours, theirs = values[[(n, controller) for n in best.index]], values[list(best.items())]
    return ratio_below(ours, theirs, 1, list(best.index))
