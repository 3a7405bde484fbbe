"""A methods paragraph, built from what the runs recorded."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.collection import completed, factors
from analysis.measures.wasted_green import ABOUT_TO_USE_S
from analysis.reports.tables import cell
from analysis.run_folder import Run

_DEFINITIONS = (
    "Delay is SUMO's time loss plus the wait to enter the network, averaged over all vehicles due "
    "to depart, including those that did not arrive or could not enter. Stops are the times that "
    "a vehicle fell below 0.1 m/s. Mean speed is total distance over total time in the network. "
    "Wasted green is the share of green seconds in which no vehicle of that movement crossed the "
    f"stop line, then or within {ABOUT_TO_USE_S} s."
)
_GROUPS = {"movement": "single movements", "program": "those of the network's own program"}


def methods_paragraph(runs: pd.DataFrame) -> str:
    complete = completed(runs)
    loaded = [Run(Path(folder)) for folder in complete["folder"]]
    one_per_config = ~complete.duplicated(["network", "controller", *factors(runs)])
    configs = [run.config for run, first in zip(loaded, one_per_config, strict=True) if first]
    records = [run.record for run in loaded]

    def setting(group: str, key: str, unit: str = "", unset: str = "the network's own") -> str:
        return _either(
            unset if c[group].get(key) is None else cell(c[group][key]) + unit for c in configs
        )

    def recorded(pick: Callable[[dict[str, Any]], object]) -> str:
        return _either(str(pick(record)) for record in records)

    seeds = sorted({int(seed) for seed in complete["seed"]})
    swept = "".join(
        f" {key} took the values {_listed(map(cell, runs[key].drop_duplicates()))}."
        for key in factors(runs)
    )
    teleporting = _either(_teleporting(config["sim"]["teleport"]) for config in configs)
    groups = _either(_GROUPS[c["signals"].get("groups", "movement")] for c in configs)
    untouched = any(c["controller"]["_target_"].endswith(".Existing") for c in configs)
    sentences = [
        f"We simulated {_listed(complete['network'])} under {_listed(complete['controller'])} "
        f"with SUMO {recorded(lambda r: r['versions']['sumo'])}, run by shingo "
        f"{recorded(lambda r: r['versions']['shingo'])}, using {_seeds(seeds)} "
        f"({len(complete)} runs).{swept}",
        "Runs with the same network and seed had the same demand.",
        f"Minimum green was {setting('signals', 'min_green', ' s')}, minimum red "
        f"{setting('signals', 'min_red', ' s', 'one step')}, maximum red "
        f"{setting('signals', 'max_red', ' s')}, amber {setting('signals', 'yellow', ' s')} and "
        f"all-red {setting('signals', 'all_red', ' s')}"
        + ("; the existing programs kept their own timings." if untouched else "."),
        f"Signal groups were {groups}.",
        f"Sensing was {setting('sensing', 'mode')}, with a range of "
        f"{setting('sensing', 'range', ' m')}, a miss rate of {setting('sensing', 'miss_rate')} "
        f"and a position error of {setting('sensing', 'position_error', ' m')}.",
        f"Teleporting was {teleporting}, and the warm-up was {setting('sim', 'warmup', ' s')}.",
        _DEFINITIONS,
        "Intervals are 95% Student's t intervals over seeds. Differences are paired by seed, with "
        "Holm-corrected p-values and Bonferroni-corrected intervals for each metric."
        if len(seeds) > 1
        else "With one seed there is no interval and no test.",
        f"Of {len(runs)} runs, {len(runs) - len(complete)} failed or were not run, "
        f"{int(complete['gridlock'].sum())} ended in gridlock and "
        f"{int((complete['teleports'] > 0).sum())} had teleports; "
        "means include every complete run"
        + (", and are not given where one was cut short." if complete["cut_short"].any() else "."),
    ]
    if len({record["versions"].get("shingo_code") for record in records}) > 1:
        sentences.append("The runs were not all made with the same revision of shingo's code.")
    return " ".join(sentences)


def _teleporting(after_s: float | None) -> str:
    if after_s is None:
        return "off unless the scenario set it"
    return "off" if after_s <= 0 else f"on after {after_s:g} s"


def _seeds(seeds: Sequence[int]) -> str:
    if len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1:
        return f"seeds {seeds[0]} to {seeds[-1]}"
    return f"seed{'s' * (len(seeds) > 1)} {_listed(map(str, seeds))}"


def _listed(words: Iterable[str], last: str = "and") -> str:
    *first, final = dict.fromkeys(words)
    return f"{', '.join(first)} {last} {final}" if first else final


def _either(words: Iterable[str]) -> str:
    return _listed(words, "or")
