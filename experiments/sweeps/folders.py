"""Give each run of a sweep a folder, without taking one that holds another config's run."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from analysis import run_folder
from analysis.run_folder import Run, canonical, flattened
from experiments.config.composition import Config

_LONGEST_NAME = 180


def folder_name(config: Config, varying: Iterable[tuple[str, str]]) -> str:
    pairs = [
        *((group, str(config[group]["name"])) for group in ("network", "controller")),
        *varying,
    ]
    name = ",".join(f"{_safe(key)}={_safe(value)}" for key, value in pairs)
    if len(name.encode()) > _LONGEST_NAME:
        name = f"{name.encode()[:_LONGEST_NAME].decode(errors='ignore')}-{_digest(name)}"
    return f"{name},seed={_safe(str(canonical(config['seed'])))}"


def identity(config: Config) -> str:
    return json.dumps(canonical(config), sort_keys=True, default=str)


def assign_folders(sweep: Path, wanted: Sequence[tuple[str, Config]]) -> list[str]:
    """For each (preferred name, config), the folder that has that config, or else a free one."""
    files = {
        *sweep.glob(f"*/{run_folder.CONFIG}"),
        *(sweep / name / run_folder.CONFIG for name, _ in wanted),
    }
    runs = [run for run in (Run(file.parent) for file in sorted(files)) if run.is_ours]
    names = {run.folder.relative_to(sweep).as_posix(): run for run in runs}
    homes = {identity(run.config): name for name, run in names.items()}
    # Lower case, for file systems that ignore case. Only a run that failed may be replaced.
    taken = {n.lower(): run.config for n, run in names.items() if run.holds_or_awaits_result}
    taken |= {
        homes[key].lower(): config for _, config in wanted if (key := identity(config)) in homes
    }
    chosen = []
    for name, config in wanted:
        key = identity(config)
        if key not in homes:
            homes[key] = _free_name(name, config, taken)
            taken[homes[key].lower()] = config
        chosen.append(homes[key])
    return chosen


def _free_name(name: str, config: Config, taken: Mapping[str, Config]) -> str:
    if name.lower() not in taken:
        return name
    own, other = (dict(flattened(canonical(c))) for c in (config, taken[name.lower()]))
    changes = "".join(f",{_safe(k)}={_safe(str(v))}" for k, v in own.items() if other.get(k) != v)
    is_usable = len((name + changes).encode()) <= _LONGEST_NAME
    if is_usable and (name + changes).lower() not in taken:
        return name + changes
    return f"{name}-{_digest(identity(config))}"


def _safe(text: str) -> str:
    plain = re.sub(r"[^\w.-]+", "_", text)[:40]
    return plain if plain == text else f"{plain.strip('_')}-{_digest(text)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]
