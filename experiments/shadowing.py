"""shingo's packages have common names, so a user's file can hide one. Say which file."""

import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

INSTALL_ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("networks", "controllers", "analysis", "experiments")


def check_packages() -> None:
    for name in PACKAGES:
        spec = importlib.util.find_spec(name)
        if spec is None:
            continue
        found = Path(spec.origin or next(iter(spec.submodule_search_locations or [name])))
        if found.resolve() != (INSTALL_ROOT / name / "__init__.py").resolve():
            raise ImportError(
                f"{found} hides shingo's package '{name}'. Rename it, or start Python with -P "
                "or from another folder."
            )


def hiding_files(folder: Path) -> list[Path]:
    """Find what a folder of the user's holds under the names of our packages."""
    if folder.resolve() == INSTALL_ROOT:
        return []
    paths = (folder / f"{name}{suffix}" for name in PACKAGES for suffix in ("", ".py"))
    return [path for path in paths if os.path.exists(path)]  # noqa: PTH110 (it never raises)


@contextmanager
def packages_first() -> Iterator[None]:
    """Put our packages first for new workers, which copy `sys.path` or start it here."""
    was_safe = os.environ.get("PYTHONSAFEPATH")
    path = sys.path.copy()
    os.environ["PYTHONSAFEPATH"] = "1"
    sys.path.sort(key=lambda folder: bool(hiding_files(Path(folder))))
    try:
        yield
    finally:
        sys.path[:] = path
        if was_safe is None:
            del os.environ["PYTHONSAFEPATH"]
