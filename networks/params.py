"""Build objects from config values, checked against the type hints of their constructors."""

import dataclasses
import difflib
import inspect
import math
import types
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from networks.errors import ShingoError

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Bounds:
    """The range of a number, for use inside `Annotated`."""

    low: float = -math.inf
    high: float = math.inf
    low_allowed: bool = True

    def check(self, value: float, where: str) -> None:
        if value < self.low or (value == self.low and not self.low_allowed):
            relation = "at least" if self.low_allowed else "greater than"
            raise ShingoError(f"{where}: must be {relation} {self.low:,.10g}, not {value:.10g}")
        if value > self.high:
            raise ShingoError(f"{where}: must be at most {self.high:,.10g}, not {value:.10g}")


Positive = Annotated[float, Bounds(0, low_allowed=False)]
NonNegative = Annotated[float, Bounds(0)]
Share = Annotated[float, Bounds(0, 1)]
Count = Annotated[int, Bounds(1)]
RoadLength = Annotated[float, Bounds(20, 100_000)]
SpeedLimit = Annotated[float, Bounds(1, 300)]
Flow = Annotated[float, Bounds(0, 50_000)]
_NOT_EMPTY = object()
OneOrMore = Annotated[list[T], _NOT_EMPTY]


def build(cls: Callable[..., T], values: Mapping[str, Any], where: str) -> T:
    """Call `cls(**values)` after checking names, types and bounds. `where` prefixes errors."""
    parameters = inspect.signature(cls).parameters
    plain_class = isinstance(cls, type) and not dataclasses.is_dataclass(cls)
    hints = get_type_hints(cls.__init__ if plain_class else cls, include_extras=True)
    named = {n: p for n, p in parameters.items() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    prefix = f"{where}." if where else ""
    for key in values:
        if key not in named and not takes_any:
            raise ShingoError(f"{prefix}{key}: unknown key{suggestion(str(key), list(named))}")
    for name, parameter in named.items():
        if name not in values and parameter.default is parameter.empty:
            raise ShingoError(f"{prefix}{name}: needs a value")
    return cls(**{k: convert(v, hints.get(k, Any), prefix + k) for k, v in values.items()})


def suggestion(word: str, choices: Sequence[str], or_all: bool = True) -> str:
    """The tail of an error message: the nearest choice, or else all of them."""
    close = difflib.get_close_matches(word, choices, n=1)
    if close:
        return f"; did you mean {close[0]}?"
    return f"; choose from {', '.join(choices)}" if or_all else ""


def convert(value: Any, hint: Any, where: str) -> Any:
    """`value` as the type `hint`. Types that a config cannot hold pass through unchecked."""
    origin = get_origin(hint)
    arguments = get_args(hint)
    if origin is Annotated:
        result = convert(value, arguments[0], where)
        for bounds in arguments[1:]:
            if isinstance(bounds, Bounds):
                bounds.check(result, where)
            elif bounds is _NOT_EMPTY and not result:
                raise ShingoError(f"{where}: needs at least one value")
        return result
    if origin in (Union, types.UnionType):
        return _convert_union(value, arguments, where)
    if origin is Literal:
        if value not in arguments:
            raise _mismatch(value, " or ".join(map(str, arguments)), where)
        return value
    if origin in (list, tuple, Sequence):
        return _convert_items(value, origin, arguments, where)
    if origin in (dict, Mapping) or (isinstance(hint, type) and dataclasses.is_dataclass(hint)):
        if not isinstance(value, Mapping):
            raise _mismatch(value, "a mapping", where)
        if origin is None:
            return build(hint, value, where)
        return {
            convert(key, arguments[0], where): convert(item, arguments[1], f"{where}.{key}")
            for key, item in value.items()
        }
    return _convert_scalar(value, hint, where)


def _convert_union(value: Any, options: tuple[Any, ...], where: str) -> Any:
    if value is None and type(None) in options:
        return None
    errors = []
    for option in options:
        try:
            if option is not type(None):
                return convert(value, option, where)
        except ShingoError as error:
            errors.append((_is_list_type(option) != isinstance(value, list | tuple), error))
    # The complaint of the option that has the value's shape: one value, or a list.
    raise min(errors, key=lambda item: item[0])[1]


def _is_list_type(hint: Any) -> bool:
    plain = get_args(hint)[0] if get_origin(hint) is Annotated else hint
    return get_origin(plain) in (list, tuple, Sequence)


def _convert_items(value: Any, origin: Any, arguments: tuple[Any, ...], where: str) -> Any:
    if not isinstance(value, list | tuple):
        raise _mismatch(value, "a list", where)
    fixed_length = origin is tuple and Ellipsis not in arguments
    if fixed_length and len(value) != len(arguments):
        raise _mismatch(value, f"a list of {len(arguments)} values", where)
    items = [
        convert(item, arguments[i if fixed_length else 0], f"{where}[{i}]")
        for i, item in enumerate(value)
    ]
    return tuple(items) if origin is tuple else items


def _convert_scalar(value: Any, hint: Any, where: str) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if hint is bool and not isinstance(value, bool):
        raise _mismatch(value, "true or false", where)
    if hint is int:
        if not is_number or not math.isfinite(value) or value != int(value):
            raise _mismatch(value, "a whole number", where)
        return int(value)
    if hint is float:
        if not is_number or not math.isfinite(value):
            raise _mismatch(value, "a finite number", where)
        return float(value)
    if hint in (str, Path):
        if not (is_number or isinstance(value, str | Path)):
            raise _mismatch(value, "text" if hint is str else "a path", where)
        return str(value) if hint is str else Path(str(value)).expanduser().absolute()
    return value


def _mismatch(value: Any, expected: str, where: str) -> ShingoError:
    return ShingoError(f"{where}: must be {expected}, not {'null' if value is None else value!r}")
