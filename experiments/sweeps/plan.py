"""Expand overrides into runs, each with a folder name that stays the same when a sweep grows."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig

from experiments.config.composition import Composer, Config
from experiments.config.words import GROUPS
from experiments.sweeps.folders import folder_name
from networks.errors import ShingoError

MAX_RUNS = 100_000
_SET_THE_MODE = ("experiment=", "hydra.mode=")
_IN_EVERY_NAME = (
    "network",
    "network.name",
    "network.path",
    "controller",
    "controller.name",
    "seed",
)


@dataclass(frozen=True)
class PlannedRun:
    name: str  # that it prefers for its folder, relative to the sweep's
    overrides: tuple[str, ...]
    config: Config


def expand(composer: Composer, overrides: Sequence[str]) -> list[list[str]]:
    """List each run's overrides, by Hydra's grammar and `hydra.sweeper.params`."""
    combinations = _product(composer, overrides)
    sweeper = composer.compose(combinations[0]).hydra.sweeper
    if not sweeper._target_.endswith("BasicSweeper"):
        raise ShingoError("hydra/sweeper: only the basic sweeper is supported")
    if not sweeper.params:
        return combinations
    return _product(composer, [*(f"{k}={v}" for k, v in sweeper.params.items()), *overrides])


def asks_for_sweep(composer: Composer, overrides: Sequence[str]) -> bool:
    """Whether an experiment file or an override sets `hydra.mode` to MULTIRUN."""
    deciding = [word for word in overrides if word.lstrip("+").startswith(_SET_THE_MODE)]
    if not deciding:
        return False
    mode = composer.compose(_product(composer, deciding)[0]).hydra.mode
    return bool(mode == RunMode.MULTIRUN)


def plan(composer: Composer, combinations: Sequence[Sequence[str]]) -> list[PlannedRun]:
    """Compose every run. Composing is slow, so runs that differ only in seed share the work."""
    shared = set.intersection(*(set(overrides) for overrides in combinations))
    composed: dict[tuple[str, ...], DictConfig] = {}
    runs = []
    for number, overrides in enumerate(combinations):
        seeds = [o for o in overrides if re.fullmatch(r"seed=\d+", o)]
        key = tuple("seed=0" if o in seeds else o for o in overrides)
        if key not in composed:
            composed[key] = composer.compose(key)
        config = composed[key]
        if seeds:
            config.seed = int(seeds[-1].partition("=")[2])
        resolved = composer.resolve(config)
        name = composer.own_subdir(overrides, config, number) or folder_name(
            resolved, _named(o for o in overrides if o not in shared)
        )
        runs.append(PlannedRun(name, tuple(overrides), resolved))
    return runs


def _product(composer: Composer, overrides: Sequence[str]) -> list[list[str]]:
    try:
        parsed = OverridesParser.create().parse_overrides(list(overrides))
        # The last override of a key counts.
        options = {x.get_key_element(): _options(x, composer) for x in parsed}.values()
    except HydraException as error:
        raise ShingoError(str(error).splitlines()[0]) from None
    if not 0 < math.prod(map(len, options)) <= MAX_RUNS:
        raise ShingoError(f"a sweep must have between 1 and {MAX_RUNS:,} runs")
    return _without_foreign_keys(composer, list(map(list, product(*options))))


def _options(override: Override, composer: Composer) -> list[str]:
    key = override.get_key_element()
    if not override.is_sweep_override():
        return [f"{key}={override.get_value_element_as_str()}"]
    pattern = override.value()
    if isinstance(pattern, Glob):
        return [f"{key}={x}" for x in pattern.filter(composer.choices(override.key_or_group))]
    if not override.is_discrete_sweep():
        raise ShingoError(f"{override.input_line}: a sweep needs a list or a range of values")
    return [f"{key}={value}" for value in islice(override.sweep_string_iterator(), MAX_RUNS + 1)]


def _named(overrides: Iterable[str]) -> Iterator[tuple[str, str]]:
    for override in overrides:
        key, _, value = override.lstrip("+~").partition("=")
        if key not in _IN_EVERY_NAME:
            yield key, value.strip("'\"")


def _without_foreign_keys(composer: Composer, combinations: list[list[str]]) -> list[list[str]]:
    """A controller or a network runs once, not for each value of a key that only another has."""
    choices = [tuple(o for o in own if o.partition("=")[0] in GROUPS) for own in combinations]
    if len(set(choices)) == 1:
        return combinations
    keys = {own: set(composer.keys(composer.compose(own))) for own in set(choices)}
    anywhere = set().union(*keys.values())
    kept = (
        tuple(o for o in overrides if o.partition("=")[0] not in anywhere - keys[own])
        for overrides, own in zip(combinations, choices, strict=True)
    )
    return [list(overrides) for overrides in dict.fromkeys(kept)]
