"""Make libsumo's results independent of what the process did before.

At junctions where turning vehicles wait inside, SUMO 1.28 can move a vehicle differently
depending on the order in memory of the objects that it made while loading. A new `sumo` process
always lays them out alike. Inside Python they fall into whatever holes the heap has, so the same
seed can give two different results. Filling the holes while SUMO loads gives it the order of a
new process.
"""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

# Large holes first, then each of the sizes that glibc keeps a list for.
_PLUG_BYTES = (*(2**power for power in range(16, 10, -1)), *range(1032, 23, -16))


class _MallInfo(ctypes.Structure):
    _fields_ = (("others", ctypes.c_size_t * 9), ("top_bytes", ctypes.c_size_t))


@contextmanager
def holes_filled() -> Iterator[None]:
    """Does nothing where the C library is not glibc 2.33 or later."""
    try:
        libc = ctypes.CDLL(None)
        libc.mallinfo2.restype = _MallInfo
    except (AttributeError, OSError, TypeError):
        yield
        return
    libc.malloc.restype = libc.sbrk.restype = ctypes.c_void_p
    libc.malloc.argtypes = [ctypes.c_size_t]
    libc.sbrk.argtypes = [ctypes.c_ssize_t]
    libc.free.argtypes = [ctypes.c_void_p]
    libc.free.restype = None
    unused_from = libc.sbrk(0) - libc.mallinfo2().top_bytes
    plugs = []
    try:
        for size in _PLUG_BYTES:
            plugs.append(libc.malloc(size))
            while plugs[-1] and plugs[-1] < unused_from:
                plugs.append(libc.malloc(size))
        yield
    finally:
        for plug in plugs:
            libc.free(plug)
        libc.malloc_trim(0)  # or the holes of each simulation in this process would stay in memory
