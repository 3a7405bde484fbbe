"""All the runs under a folder as one table, and what was swept between them."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from analysis import run_folder
from analysis.run_folder import Run
from networks.errors import ShingoError

METRIC_LABELS = {
    "delay_s": "Delay (s)",
    "delay_p95_s": "95th percentile delay (s)",
    "stops": "Stops per vehicle",
    "mean_speed_mps": "Mean speed (m/s)",
    "wasted_green_share": "Wasted green (share)",
    "pedestrian_delay_s": "Pedestrian delay (s)",
    "busiest_ring_share": "Busiest ring's share",
    "busiest_ring_ratio": "Busiest ring / mean",
    "flow_gini": "Gini of edge flows",
}
_OUTCOME = "status"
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
    """One row per run: network, controller, each swept key, seed, status, metrics and folder.

    Failed and unfinished runs have a row too. Where a controller's own parameters were swept,
    `controller` names the variant and `method` the controller.
    """
    runs = find_runs(Path(source)) if isinstance(source, str | Path) else list(source)
    configs, results, seen = [], [], set()
    for run in runs:
        config, result = _read(run)
        # The same run in two folders would count as two samples.
        identity = json.dumps(config, sort_keys=True, default=str), result.pop("fingerprint", None)
        if identity[1] is None or identity not in seen:
            seen.add(identity)
            configs.append(config)
            results.append(result)
    swept = _swept_keys(configs)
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
    present = [name for name in METRIC_LABELS if name in runs and runs[name].notna().any()]
    return [name for name in present if name != "pedestrian_delay_s" or runs["pedestrians"].any()]


def describe_values(values: Mapping[str, Any]) -> str:
    """`grid, sim.scale=1.3` for the values of some columns."""
    shown = {key: value for key, value in values.items() if not pd.isna(value)}
    texts = {key: f"{v:g}" if isinstance(v, float) else str(v) for key, v in shown.items()}
    return ", ".join(text if key in _GROUPS else f"{key}={text}" for key, text in texts.items())


def _read(run: Run) -> tuple[dict[str, Any], dict[str, Any]]:
    config = {"network.name": "unknown", "controller.name": "unknown"}
    result: dict[str, Any] = {_OUTCOME: "failed" if run.failure else "not run"}
    problem = run.failure
    try:
        config.update(_flatten(run.config))
        if run.is_complete:
            scalars = {k: v for k, v in run.metrics.items() if not isinstance(v, list | dict)}
            del scalars["format_version"]
            flags = [word for word in ("gridlock", "teleports") if scalars[word]]
            timings = {key: run.record.get(key) for key in ("wall_s", "fingerprint")}
            result = {_OUTCOME: " and ".join(flags) or "ok", **scalars, **timings}
    except (ShingoError, KeyError) as error:
        result, problem = {_OUTCOME: "failed"}, f"unreadable: {error}"
    return config, {**result, "error": problem, "folder": str(run.folder)}


def _flatten(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        if isinstance(value, dict) and value:
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list | dict):
            yield f"{prefix}{key}", json.dumps(value, ensure_ascii=False)
        else:
            yield f"{prefix}{key}", str(value) if key == "name" else value


def _swept_keys(configs: list[dict[str, Any]]) -> dict[str, set[object]]:
    """Each key that varies within one choice of its group, and the names of those choices."""
    readable = [config for config in configs if "seed" in config]
    swept = {}
    for key in dict.fromkeys(key for config in readable for key in config):
        group = key.partition(".")[0]
        values: dict[object, set[object]] = {}
        for config in readable:
            values.setdefault(config.get(f"{group}.name"), set()).add(config.get(key))
        if key != "seed" and (names := {name for name, found in values.items() if len(found) > 1}):
            swept[key] = names
    return swept


def _variant(config: dict[str, Any], varying: Mapping[str, set[object]]) -> str:
    name = config["controller.name"]
    own = {
        key.removeprefix("controller."): config.get(key)
        for key, names in varying.items()
        if key.startswith("controller.") and name in names
    }
    return f"{name} ({describe_values(own)})" if own else str(name)
