"""All the runs under a folder as one table, and what was swept between them."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from analysis import run_folder
from analysis.labels import CLASS_DELAY, METRIC_LABELS
from analysis.measures.service import throughput_vph, unserved_percent
from analysis.problems import is_cut_short, problems
from analysis.provenance import CODE, INPUTS, Origin, differences, origins
from analysis.run_folder import Run, canonical, flattened
from networks.errors import ShingoError

_OUTCOME = "status"
_MEANS_OVER = {
    "vehicles": ("delay_s", "delay_p95_s", "stops", "mean_speed_mps"),
    "pedestrians": ("pedestrian_delay_s",),
}
_BEFORE_FORMAT_3 = {"drivers.name": "own", "drivers.heavy_share": 0, "incident.name": "none"}
_GROUPS = ("network", "controller")


def find_runs(folder: Path) -> list[Run]:
    """Complete, failed and pending runs at any depth."""
    if not folder.is_dir():
        raise ShingoError(f"{folder}: no such folder")
    runs = []
    for here, subfolders, files in os.walk(folder):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        run = Run(Path(here))
        has_ended = run_folder.METRICS in files or run_folder.ERROR in files
        if run_folder.CONFIG in files and (has_ended or run.is_ours):
            runs.append(run)
            subfolders.clear()
    if not runs:
        raise ShingoError(f"{folder}: there are no runs in it")
    return runs


def load_runs(source: str | Path | Iterable[Run]) -> pd.DataFrame:
    """Tabulate the runs by network, controller, swept keys, seed, status, metrics and folder.

    Failed and unfinished runs have a row too. Where a controller's own parameters were swept,
    `controller` names the variant and `method` the controller. Runs made from other files or
    by other code under one name are told apart by `network.inputs` or `controller.code`.
    """
    runs = find_runs(Path(source)) if isinstance(source, str | Path) else list(source)
    configs = []
    results = []
    made_from = []
    seen = set()
    for run in runs:
        config, result, origin = _read(run)
        # The same run in two folders would count as two samples.
        identity = json.dumps(config, sort_keys=True, default=str), *origin.values()
        if not origin or identity not in seen:
            seen.add(identity)
            configs.append(config)
            results.append(result)
            made_from.append(origin)
    swept = _swept_keys(configs)
    for key in (INPUTS, CODE):
        labels = differences([origin.get(key) for origin in made_from])
        for config, label in zip(configs, labels, strict=True):
            if label:
                config[key] = label
                swept.setdefault(key, set()).add(config[f"{key.partition('.')[0]}.name"])
    rows = [
        {
            "network": config["network.name"],
            "controller": _variant(config, swept),
            "method": config["controller.name"],
            **{key: config.get(key) for key in swept},
            "seed": config.get("seed"),
            **result,
        }
        for config, result in zip(configs, results, strict=True)
    ]
    return pd.DataFrame(rows)


def factors(runs: pd.DataFrame) -> list[str]:
    """The swept keys, other than network, controller and seed."""
    columns = list(runs.columns)
    return columns[columns.index("method") + 1 : columns.index("seed")]


def settings(runs: pd.DataFrame) -> list[str]:
    """The columns that define the conditions under which controllers meet."""
    return ["network", *(key for key in factors(runs) if not key.startswith("controller."))]


def reported_metrics(runs: pd.DataFrame) -> list[str]:
    by_class = sorted(filter(CLASS_DELAY.fullmatch, runs.columns))
    names = [*METRIC_LABELS, *(by_class if len(by_class) > 1 else [])]
    return [name for name in names if name in runs and runs[name].notna().any()]


def completed(runs: pd.DataFrame) -> pd.DataFrame:
    """The rows that have metrics."""
    return runs[~runs[_OUTCOME].isin(["failed", "not run"])]


def describe_values(values: Mapping[str, Any]) -> str:
    """`grid, sim.scale=1.3` for the values of some columns."""
    shown = {key: value for key, value in values.items() if not pd.isna(value)}
    texts = {key: f"{v:g}" if isinstance(v, float) else str(v) for key, v in shown.items()}
    return ", ".join(text if key in _GROUPS else f"{key}={text}" for key, text in texts.items())


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def defused(value: object) -> object:
        is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if is_formula else value

    frame.map(defused).rename(columns=defused).to_csv(path, index=False, lineterminator="\n")


def _read(run: Run) -> tuple[dict[str, Any], dict[str, Any], dict[str, Origin]]:
    config = {"network.name": "unknown", "controller.name": "unknown", **_BEFORE_FORMAT_3}
    result: dict[str, Any] = {_OUTCOME: "failed" if run.failure else "not run"}
    reason = run.failure
    origin = {}
    try:
        config.update(flattened(canonical(run.config)))
        if run.is_complete:
            found = problems(run)
            origin = origins(run, config)
            result = {_OUTCOME: " and ".join(found) or "ok", **_scalars(run)}
            reason = None
    except (ShingoError, KeyError) as error:
        result = {_OUTCOME: "failed"}
        reason = f"unreadable: {error}"
        origin = {}
    return config, {**result, "error": reason, "folder": str(run.folder)}, origin


def _scalars(run: Run) -> dict[str, Any]:
    metrics = {**run.metrics, "cut_short": is_cut_short(run), "wall_s": run.record.get("wall_s")}
    del metrics["format_version"]
    metrics["saturation_vph"] = run.record.get("saturation_vph")
    metrics.setdefault(
        "unserved_percent", unserved_percent(metrics["vehicles"], metrics["arrived"])
    )
    is_early_format = run.metrics["format_version"] < 3
    if "throughput_vph" not in metrics or (is_early_format and run.config["sim"]["warmup"]):
        metrics["throughput_vph"] = throughput_vph(run, run.trip_records())
    for count, means in _MEANS_OVER.items():
        if not metrics[count]:
            metrics |= dict.fromkeys(means)  # format 1 has 0 there
    return {
        key: math.nan if value is None else value
        for key, value in metrics.items()
        if not isinstance(value, list | dict)
    }


def _swept_keys(configs: list[dict[str, Any]]) -> dict[str, set[object]]:
    """Find each key that varies within one choice of its group, and name those choices."""
    readable = [config for config in configs if "seed" in config]
    swept = {}
    for key in dict.fromkeys(key for config in readable for key in config):
        group = key.partition(".")[0]
        values: dict[object, set[object]] = {}
        for config in readable:
            # Networks and controllers have columns of their own. Other groups' names are keys.
            is_own_key = key == f"{group}.name" and group not in _GROUPS
            choice = None if is_own_key else config.get(f"{group}.name")
            values.setdefault(choice, set()).add(config.get(key))
        names = {name for name, found in values.items() if len(found) > 1}
        if names and key != "seed":
            swept[key] = names
    return swept


def _variant(config: dict[str, Any], varying: Mapping[str, set[object]]) -> str:
    name = config["controller.name"]
    own = {
        key.removeprefix("controller."): config.get(key)
        for key, names in varying.items()
        if key.startswith("controller.") and name in names
    }
    text = describe_values(own)
    return f"{name} ({text})" if text else str(name)
