"""Overrides in Hydra's grammar, from what users type and from Python values."""

import numbers
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from networks.errors import ShingoError

GROUPS = ("network", "controller", "drivers", "incident", "experiment")
Overrides = str | Mapping[str, Any]
"""One `key=value`, or keys and their values."""


def quote(text: object) -> str:
    """A value for an override that stays text, whatever characters it holds."""
    escaped = re.sub(r"(\\*)('|$)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), str(text))
    return "'" + escaped.replace("${", "\\${") + "'"


def tolerant(override: str, is_sweep: bool) -> str:
    """Quote values that Hydra's grammar refuses, such as paths with Japanese letters."""
    key, equals, value = override.partition("=")
    if not equals and not key.startswith("~"):
        raise ShingoError(f"{override}: write settings as key=value")
    parser = OverridesParser.create()
    quoted = ",".join(map(quote, value.split(",") if is_sweep else [value]))
    is_text = not value.startswith(("[", "{", "'", '"')) and not re.fullmatch(r"\w+\(.*\)", value)
    for candidate in (override, f"{key}={quoted}")[: 1 + is_text]:
        try:
            parser.parse_overrides([candidate])
        except HydraException as error:
            reason = str(error).splitlines()[0]
        else:
            return candidate
    raise ShingoError(f"{override}: cannot be read ({reason})")


def as_words(given: Iterable[Overrides], is_sweep: bool) -> list[str]:
    words = []
    for item in given:
        if isinstance(item, str):
            words.append(tolerant(item, is_sweep))
        elif isinstance(item, Mapping):
            words += overrides(item, is_sweep)
        else:
            raise ShingoError(f"{item!r}: give each override as 'key=value', or give a dict")
    return words


def overrides(values: Mapping[str, Any], is_sweep: bool = False) -> list[str]:
    """Write keys and values as overrides. In a sweep, a list or a range is swept over."""
    words = []
    for key, value in _flattened(values):
        options = list(value) if is_sweep and _is_list(value) else [value]
        if not options:
            raise ShingoError(f"{key}: needs at least one value")
        is_choice = key in GROUPS or "/" in key
        texts = (x if is_choice and isinstance(x, str) else _written(x, key) for x in options)
        # Hydra adds entries to a mapping only when it is forced to.
        force = "++" if isinstance(options[0], Mapping) and not key.startswith("+") else ""
        words.append(f"{force}{key}={','.join(texts)}")
    return words


def _flattened(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping) and "." not in str(key):
            yield from ((f"{key}.{inner}", item) for inner, item in value.items())
        else:
            yield str(key), value


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _written(value: Any, key: str) -> str:
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{name}:{_written(x, key)}" for name, x in value.items()) + "}"
    if _is_list(value):
        return "[" + ",".join(_written(item, key) for item in value) + "]"
    if isinstance(value, str | os.PathLike):
        return quote(value)
    if value is None or isinstance(value, numbers.Real) or str(value) in ("True", "False"):
        return "null" if value is None else str(value).lower()
    raise ShingoError(f"{key}: a config cannot hold a {type(value).__name__}")
