"""numba's compiler, with its results kept in shingo's cache."""

import contextlib
import functools
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast, get_type_hints, overload

import numba
import numpy as np

from networks.sumo_files.cache import cache_root

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")

_KERNELS: list[Any] = []


@functools.cache
def _folder() -> str:
    """Named after all compiled sources, as numba misses changes to a callee in another file."""
    sources = (file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py")))
    relevant = b"".join(
        text
        for text in sources
        if b"@compiled" in text or b"IntEnum" in text or b"NamedTuple" in text
    )
    return str(cache_root() / f"numba-{hashlib.sha256(relevant).hexdigest()[:16]}")


def _jit(function: F, **options: bool) -> F:
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _folder()
    try:
        return cast(
            F,
            numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function),
        )
    finally:
        numba.config.CACHE_DIR = usual


def compiled(function: F) -> F:
    """Compile on first use, which takes some seconds once per installation."""
    kernel = _jit(function)
    _KERNELS.append(kernel)
    return kernel


def load_kernels() -> None:
    """Load the imported kernels as earlier runs compiled them, so that forks can share them."""
    for kernel in _KERNELS:
        # numba has no public list of what its cache holds. Without one, each fork loads its own.
        with contextlib.suppress(AttributeError):
            for signature, *_ in (
                () if kernel.signatures else kernel._cache._cache_file._load_index()
            ):
                kernel.compile(signature)


def compiled_inner(function: F) -> F:
    """Compile a kernel that only kernels call, and that neither makes nor returns an array.

    Without a way in from Python and without reference counts it compiles and runs much faster.
    """
    return _jit(function, no_cpython_wrapper=True, _nrt=False)


def announce(controller: str) -> None:
    """Say why the first run of a compiled controller pauses."""
    marker = Path(_folder(), f"{controller}.started")
    if not marker.exists():
        marker.parent.mkdir(exist_ok=True)
        marker.touch()
        print(f"Compiling {controller}; this takes some seconds, once.", flush=True)


class Table(Protocol[R]):
    """A NumPy array of records, which compiled code reads by field name."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[R]: ...

    @overload
    def __getitem__(self, index: int) -> R: ...

    @overload
    def __getitem__(self, index: slice) -> "Table[R]": ...

    def __setitem__(self, index: int, record: R) -> None: ...


class Grid(Protocol[R]):
    """A table of records in two dimensions."""

    @overload
    def __getitem__(self, index: int) -> Table[R]: ...

    @overload
    def __getitem__(self, index: tuple[int, int]) -> R: ...


def table(record: type[R], size: int) -> Table[R]:
    """Zeros, with a field for each annotation of the class."""
    fields = np.dtype(list(get_type_hints(record).items()), align=True)
    return cast(Table[R], np.zeros(size, np.dtype((np.record, fields))))


def grid(record: type[R], rows: int, columns: int) -> Grid[R]:
    return cast(Grid[R], np.asarray(table(record, rows * columns)).reshape(rows, columns))
