"""The one kind of error that users see without a traceback."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager


class ShingoError(Exception):
    """Bad input or a SUMO failure. The message names the file or key, the place and the cause."""


def describe(error: BaseException) -> str:
    """Put an error in one line, which says where it arose if that was in Python code."""
    if isinstance(error, ShingoError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    frames = traceback.extract_tb(error.__traceback__)
    place = next((f for f in reversed(frames) if "site-packages" not in f.filename), frames[-1])
    return f"{place.filename}, line {place.lineno}: {type(error).__name__}: {error}"


@contextmanager
def missing_extra(extra: str, needed_by: str) -> Iterator[None]:
    """Around the imports of optional packages."""
    try:
        yield
    except ImportError as error:
        raise MissingExtra(
            f"{needed_by} needs {error.name}: pip install 'shingo[{extra}]'"
        ) from None


class MissingExtra(ShingoError, ImportError):
    pass
