"""numba's compiler, with its results kept in shingo's cache."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from networks.sumo_files.cache import cache_root

F = TypeVar("F", bound=Callable[..., Any])


@functools.cache
def _folder() -> str:
    """Named after all compiled sources, as numba misses changes to a callee in another file."""
    sources = (file.read_bytes() for file in sorted(Path(__file__).parent.parent.rglob("*.py")))
    relevant = b"".join(
        text
        for text in sources
        if b"@compiled" in text or b"IntEnum" in text or b"NamedTuple" in text
    )
    return str(cache_root() / f"numba-{hashlib.sha256(relevant).hexdigest()[:16]}")


def compiled(function: F) -> F:
    """Compile on first use, which takes some seconds once per installation."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _folder()
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = usual
