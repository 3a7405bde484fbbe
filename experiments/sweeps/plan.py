"""Expand overrides into runs, each with a folder name that stays the same when a sweep grows."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig

from experiments.config.composition import Composer, Config
from networks.errors import ShingoError

MAX_RUNS = 100_000
_IN_EVERY_NAME = (
    "network",
    "network.name",
    "network.path",
    "controller",
    "controller.name",
    "seed",
)
_LONGEST_NAME = 180


@dataclass(frozen=True)
class PlannedRun:
    name: str  # of its folder, relative to the sweep's
    overrides: tuple[str, ...]
    config: Config


def expand(composer: Composer, overrides: Sequence[str]) -> list[list[str]]:
    """One list of overrides per run, by Hydra's grammar and `hydra.sweeper.params`."""
    combinations = _product(composer, overrides)
    sweeper = composer.compose(combinations[0], RunMode.MULTIRUN).hydra.sweeper
    if not sweeper._target_.endswith("BasicSweeper"):
        raise ShingoError("hydra/sweeper: only the basic sweeper is supported")
    if not sweeper.params:
        return combinations
    return _product(composer, [*(f"{k}={v}" for k, v in sweeper.params.items()), *overrides])


def plan(composer: Composer, combinations: Sequence[Sequence[str]]) -> list[PlannedRun]:
    """Compose every run. Composing is slow, so runs that differ only in seed share the work."""
    shared = set.intersection(*(set(overrides) for overrides in combinations))
    composed: dict[tuple[str, ...], DictConfig] = {}
    runs = {}
    for number, overrides in enumerate(combinations):
        seeds = [o for o in overrides if re.fullmatch(r"seed=\d+", o)]
        key = tuple("seed=0" if o in seeds else o for o in overrides)
        if key not in composed:
            composed[key] = composer.compose(key)
        config = composed[key]
        if seeds:
            config.seed = int(seeds[-1].partition("=")[2])
        resolved = composer.resolve(config)
        name = composer.own_subdir(overrides, config, number) or _folder_name(
            resolved, [o for o in overrides if o not in shared]
        )
        runs[tuple(overrides)] = PlannedRun(name, tuple(overrides), resolved)
    repeated = Counter(run.name.lower() for run in runs.values())
    return [
        PlannedRun(f"{run.name}-{_digest(repr(run.config))}", run.overrides, run.config)
        if repeated[run.name.lower()] > 1
        else run
        for run in runs.values()
    ]


def _product(composer: Composer, overrides: Sequence[str]) -> list[list[str]]:
    try:
        parser = OverridesParser.create(config_loader=composer.hydra.config_loader)
        parsed = parser.parse_overrides(list(overrides))
        sizes = [
            len(list(islice(o.sweep_string_iterator(), MAX_RUNS + 1)))
            for o in parsed
            if o.is_sweep_override() and o.is_discrete_sweep()
        ]
        if not 0 < math.prod(sizes) <= MAX_RUNS:
            raise ShingoError(f"a sweep must have between 1 and {MAX_RUNS:,} runs")
        return list(BasicSweeper.split_arguments(parsed, None)[0])
    except HydraException as error:
        raise ShingoError(str(error).splitlines()[0]) from None


def _folder_name(config: Config, varying: Sequence[str]) -> str:
    pairs = [(group, str(config[group]["name"])) for group in ("network", "controller")]
    for override in varying:
        key, _, value = override.lstrip("+~").partition("=")
        if key not in _IN_EVERY_NAME:
            pairs.append((key, value.strip("'\"")))
    name = ",".join(f"{_safe(key)}={_safe(value)}" for key, value in pairs)
    if len(name.encode()) > _LONGEST_NAME:
        name = f"{name.encode()[:_LONGEST_NAME].decode(errors='ignore')}-{_digest(name)}"
    return f"{name},seed={_safe(str(config['seed']))}"


def _safe(text: str) -> str:
    plain = re.sub(r"[^\w.-]+", "_", text)[:40]
    return plain if plain == text else f"{plain.strip('_')}-{_digest(text)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]
