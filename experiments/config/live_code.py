"""Describe an object that exists only in memory, such as a controller defined in a notebook."""

import dis
import functools
import hashlib
import importlib
import inspect
import pickle
import sys
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from experiments.config.user_code import is_users_file, locate

_PLAIN = (str, bytes, int, float, complex, range, Path, type(None))
# Python fills these in for itself, some of them only on first use.
_BOOKKEEPING = ("__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__")


def parameters_of(built: object) -> dict[str, Any]:
    """The constructor's arguments as the object holds them now, as values that a config can hold.

    If it keeps one under another name, all of its attributes stand in for them.
    """
    signature = inspect.signature(type(built)).parameters
    found = {}
    for name in signature:
        if held := [key for key in (name, f"_{name}") if hasattr(built, key)]:
            found[name] = getattr(built, held[0])
    if len(found) < len(signature):
        found = {**getattr(built, "__dict__", {}), **found}
    return {name: _as_config(value) for name, value in found.items()}


def digest_of(value: object) -> str:
    """Changes with the value, the user's code that it reaches, and that code's globals."""
    return hashlib.sha256("\0".join(_parts(value, {})).encode(errors="replace")).hexdigest()


def _as_config(value: object) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or type(value) in (str, bool, int, float):
        return value
    if isinstance(value, Path):
        return str(value.absolute())
    if isinstance(value, list | tuple):
        return [_as_config(item) for item in value]
    return f"{type(value).__name__} {digest_of(value)[:12]}"


def _parts(value: Any, seen: dict[int, object]) -> Iterator[str]:
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted(map(digest_of, value))
    elif isinstance(value, tuple) or id(value) not in seen:
        seen[id(value)] = value  # held, so that its id is not used again
        yield type(value).__qualname__
        for item in _contents(value):
            yield from _parts(item, seen)


def _contents(value: Any) -> list[object]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, types.ModuleType):
        return [value.__name__]
    if isinstance(value, type):
        return _of_class(value)
    if isinstance(value, types.FunctionType):
        return _of_function(value)
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, functools.partial | functools.cached_property):
        return [value.func, getattr(value, "args", ()), getattr(value, "keywords", {})]
    if hasattr(type(value), "__get__") or (callable(value) and hasattr(value, "__wrapped__")):
        return [getattr(value, "__wrapped__", None)]
    if _is_users(type(value).__module__):
        return [type(value), value.__getstate__()]
    try:
        return [pickle.dumps(value)]
    except Exception:  # a file, a lock, or anything else that has no value to compare
        return []


def _of_class(cls: type) -> list[object]:
    if not _is_users(cls.__module__):
        return [cls.__module__, cls.__qualname__]
    own = {
        name: item
        for name, item in vars(cls).items()
        if name not in _BOOKKEEPING and not name.startswith(("_abc_", "__dataclass", "__annot"))
    }
    return [cls.__qualname__, cls.__bases__, own]


def _of_function(function: types.FunctionType) -> list[object]:
    wrapped = getattr(function, "__wrapped__", None)
    if not _is_users(function.__globals__.get("__name__", "__main__")):
        return [function.__module__, function.__qualname__, wrapped]
    steps = list(_instructions(function.__code__))
    reached = [function.__globals__.get(s.argval) for s in steps if s.opname == "LOAD_GLOBAL"]
    for cell in function.__closure__ or ():
        reached += [cell.cell_contents] if cell != types.CellType() else []
    imported = (step.argval for step in steps if step.opname == "IMPORT_NAME")
    reached += [importlib.import_module(name) for name in imported if name and locate(name)]
    attributes = [step.argval for step in steps if step.opcode in dis.hasname]
    for item in reached:  # it grows, so that `package.module.name` is followed to its end
        if isinstance(item, types.ModuleType) and _is_users(item.__name__):
            used = (vars(item).get(name) for name in attributes)
            reached += [x for x in used if not any(x is known for known in reached)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, reached]


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _is_users(module_name: str) -> bool:
    if module_name == "__main__" or module_name not in sys.modules:
        return True
    module = sys.modules[module_name]
    file = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    return file is not None and is_users_file(Path(file))
