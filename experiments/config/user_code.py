"""Users' own modules: find all that a run needs, and run exactly the text that was hashed.

Python keeps a module as it was first imported, and may even take it from stale bytecode. So the
modules are read once, and imported from that reading.
"""

import ast
import functools
import importlib
import importlib.util
import pkgutil
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import NamedTuple

from experiments.shadowing import INSTALL_ROOT, PACKAGES
from networks.errors import ShingoError

_IMPORTS_BY_NAME = re.compile(rb"import_module|__import__|resolve_name")
_DOTTED = re.compile(r"[^\W\d][\w.:]{0,200}")
_OURS = [INSTALL_ROOT / name for name in (*PACKAGES, "shingo.py")]


class Source(NamedTuple):
    path: Path
    text: bytes


Sources = Mapping[str, Source]
"""By module name."""


def look_in(folders: Sequence[Path]) -> None:
    """Make these folders importable, in place of those of the last call."""
    sys.path[:] = [entry for entry in sys.path if entry not in _FINDER.added_folders]
    _FINDER.added_folders = [
        name for name in dict.fromkeys(map(str, folders)) if name not in sys.path
    ]
    # Last, so that a user's `analysis.py` cannot hide shingo's package.
    sys.path += _FINDER.added_folders
    PathFinder.invalidate_caches()


def is_users_file(path: Path) -> bool:
    """Whether a file is no part of Python, of shingo, or of an installed library."""
    path = path.resolve()
    libraries = [*_OURS, Path(sysconfig.get_path("stdlib")).resolve()]
    is_installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not is_installed and not any(map(path.is_relative_to, libraries))


def locate(name: str, also_installed: str = "") -> ModuleSpec | None:
    """Find where a module of the user's would be imported from, without importing it."""
    top, *rest = name.split(".")
    if top in (*PACKAGES, "shingo", "__main__", "") or top in sys.stdlib_module_names:
        return None
    finders = (finder for finder in sys.meta_path if finder is not _FINDER)
    spec = next(filter(None, (finder.find_spec(top, None) for finder in finders)), None)
    for part in rest:
        if spec is None or not spec.submodule_search_locations:
            return None
        # By its last name alone, since a namespace package would look for its imported parent.
        spec = PathFinder.find_spec(part, _folders_of(spec))
    place = spec and (spec.origin or next(iter(_folders_of(spec)), None))
    if not place:
        return None
    return spec if top == also_installed or is_users_file(Path(place)) else None


def read_sources(target: str, names: Iterable[str], pinned: Sources) -> dict[str, Source]:
    """The user's modules that a `_target_` needs, or that `names` refer to, at any depth.

    A module in `pinned` is taken from there, not from the disk.
    """
    package = target.partition(".")[0]
    found: dict[str, Source] = {}
    pending = [target, *(name for name in names if _DOTTED.fullmatch(name))]
    seen = set()
    while pending:
        name = pending.pop().partition(":")[0]
        if name in seen or not name:
            continue
        seen.add(name)
        pending.append(name.rpartition(".")[0])
        if name.endswith(".") and (spec := locate(name[:-1], package)):
            # A name that the code completes as it runs.
            pending += [name + item.name for item in pkgutil.iter_modules(_folders_of(spec))]
        elif source := pinned.get(name) or _read(locate(name, package)):
            found[name] = source
            pending += _imported_by(name, source)
    return dict(sorted(found.items()))


def use(sources: Sources) -> None:
    """From now on these modules are imported from `sources`, again if need be."""
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)
    _FINDER.sources = sources
    loaded = {name: sys.modules[name] for name in sources if name in sys.modules}
    if any(
        getattr(module.__loader__, "all_sources", {}).get(other, sources[other]) != sources[other]
        or getattr(module.__loader__, "source", None) != sources[name]
        for name, module in loaded.items()
        for other in sources
    ):
        # All of them, since one may hold names that it took from another.
        for name in loaded:
            _FINDER.retired[name] = module = sys.modules.pop(name)
            parent, _, child = name.rpartition(".")
            if getattr(sys.modules.get(parent), child, None) is module:
                delattr(sys.modules[parent], child)


def release() -> None:
    """Later imports are the user's own business again."""
    _FINDER.sources = {}


def _folders_of(spec: ModuleSpec) -> list[str]:
    locations = spec.submodule_search_locations or []
    return list(getattr(locations, "_path", locations))


def _read(spec: ModuleSpec | None) -> Source | None:
    if spec is None or not spec.origin or not spec.origin.endswith(".py"):
        return None
    try:
        return Source(Path(spec.origin).absolute(), Path(spec.origin).read_bytes())
    except OSError as error:
        raise ShingoError(f"{spec.origin}: {error.strerror}") from None


@functools.lru_cache(maxsize=1024)
def _imported_by(name: str, source: Source) -> tuple[str, ...]:
    try:
        tree = ast.parse(source.text)
    except (SyntaxError, ValueError):
        return ()  # importing it says what is wrong
    package = name if source.path.name == "__init__.py" else name.rpartition(".")[0]
    return tuple(_names_in(tree, package, bool(_IMPORTS_BY_NAME.search(source.text))))


def _names_in(tree: ast.AST, package: str, with_texts: bool) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.rsplit(".", node.level - 1)[:1] if node.level else []
            base = ".".join([*parents, *filter(None, [node.module])])
            yield from (f"{base}.{alias.name}" for alias in node.names)
        elif with_texts and isinstance(node, ast.Constant) and isinstance(node.value, str):
            text = package + node.value if node.value.startswith(".") else node.value
            yield from [text] if _DOTTED.fullmatch(text) else []


class _Loader(SourceFileLoader):
    def __init__(self, name: str, all_sources: Sources) -> None:
        self.source = all_sources[name]
        self.all_sources = all_sources
        super().__init__(name, str(self.source.path))

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        """The module that a notebook already holds is filled anew, as by `importlib.reload`."""
        module = _FINDER.retired.pop(spec.name, None)
        if module is None or module.__file__ != self.path:
            return None
        for name in [n for n in vars(module) if n.isidentifier() and not n.startswith("__")]:
            delattr(module, name)
        module.__loader__ = self
        return module

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.source.text, self.path)


class _Finder:
    def __init__(self) -> None:
        self.sources: Sources = {}
        self.retired: dict[str, ModuleType] = {}
        self.added_folders: list[str] = []

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in self.sources:
            return None
        loader = _Loader(name, self.sources)
        return importlib.util.spec_from_file_location(name, loader.path, loader=loader)


_FINDER = _Finder()
