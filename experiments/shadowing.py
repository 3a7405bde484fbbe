"""shingo's packages have common names, so a user's file can hide one. Say which file."""

import importlib.util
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
