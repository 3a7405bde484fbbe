"""Folders that are built once and shared between processes."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from networks.sumo_files import sumo_tools


def cache_root() -> Path:
    """`$SHINGO_CACHE`, else the user's cache folder, else (read-only home) a temporary one."""
    chosen = os.environ.get("SHINGO_CACHE")
    if chosen:
        Path(chosen).mkdir(parents=True, exist_ok=True)
        return Path(chosen).absolute()
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "shingo"
    try:
        usual.mkdir(parents=True, exist_ok=True)
        if os.access(usual, os.W_OK):
            return usual
    except OSError:
        pass
    return _private_temporary_folder()


def _private_temporary_folder() -> Path:
    import atexit

    folder = tempfile.mkdtemp(prefix="shingo-cache-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    # Worker processes inherit the choice.
    os.environ["SHINGO_CACHE"] = folder
    return Path(folder)


def cached_folder(kind: str, recipe: str, fill: Callable[[Path], object]) -> Path:
    """The folder that `fill` makes for `recipe`. It appears whole or not at all."""
    digest = hashlib.sha256(f"{sumo_tools.version()}\n{recipe}".encode()).hexdigest()
    folder = cache_root() / f"{kind}-{digest[:24]}"
    if folder.is_dir():
        return folder
    from filelock import FileLock

    with FileLock(folder.with_suffix(".lock")):
        if not folder.is_dir():
            with tempfile.TemporaryDirectory(dir=folder.parent, prefix="partial-") as scratch:
                draft = Path(scratch) / "draft"
                draft.mkdir()
                fill(draft)
                draft.rename(folder)
    return folder
