"""The ranges under a controller's `_search_` key, in Hydra's sweep grammar."""

from collections.abc import Mapping
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, IntervalSweep, RangeSweep, Transformer
from hydra.errors import HydraException
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from experiments.config.composition import SEARCH
from networks.errors import ShingoError

_FORMS = "interval(low, high), tag(log, interval(low, high)), range(first, stop) or choice(a, b)"


def search_space(ranges: Mapping[str, Any]) -> dict[str, BaseDistribution]:
    return {key: _distribution(key, str(text)) for key, text in ranges.items() if text is not None}


def holds(distribution: BaseDistribution, value: Any) -> bool:
    try:
        return distribution._contains(distribution.to_internal_repr(value))
    except (ValueError, TypeError):
        return False


def _distribution(key: str, text: str) -> BaseDistribution:
    where = f"controller.{SEARCH}.{key}"
    try:
        (override,) = OverridesParser.create().parse_overrides([f"x={text}"])
        sweep: Any = override.value()
        form = type(sweep)
        if form is IntervalSweep:
            return FloatDistribution(sweep.start, sweep.end, log="log" in sweep.tags)
        if form is RangeSweep and all(
            isinstance(x, int) for x in (sweep.start, sweep.stop, sweep.step)
        ):
            values = range(sweep.start, sweep.stop, sweep.step)
            return IntDistribution(values[0], values[-1], step=values.step)
        if form in (ChoiceSweep, RangeSweep):
            choices: list[Any] = list(override.sweep_iterator(Transformer.encode))
            return CategoricalDistribution(choices)
    except (HydraException, ValueError, IndexError) as error:
        raise ShingoError(f"{where}: {text} is no range ({str(error).splitlines()[0]})") from None
    raise ShingoError(f"{where}: write {_FORMS}, not {text}")
