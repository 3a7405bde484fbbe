"""Write one archive with all that is needed to repeat a folder's runs."""

import os
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from analysis.collection import find_runs
from analysis.provenance import UNIDENTIFIED
from analysis.run_folder import Run, flattened, json_text
from networks.benchmarks import publications
from networks.errors import ShingoError
from networks.sumo_files.contents import file_hash

BUNDLE_FORMAT = 1
MANIFEST = "bundle.json"
FILES = "files"
HERE = "<bundle>/"  # in a config, in place of the folder that the archive is unpacked into
_README = """\
# {name}

This archive holds {runs} simulation runs, made with shingo {shingo} and SUMO {sumo}.
To run them again and compare the figures, install that version of shingo and type:

    shingo reproduce {archive}

That runs any code in the archive, with your rights. Read it first.

`bundle.json` has each run's config, versions and metrics. `files` has the authors' code and inputs.
"""


def write_bundle(folder: Path, archive: Path, hash_only: Sequence[str] = ()) -> list[str]:
    """Write the archive whole or not at all, and return notices.

    Of the input files whose names match a pattern in `hash_only`, it holds only the hashes.
    """
    found = find_runs(folder)
    runs = [run for run in found if run.is_complete]
    if not runs:
        raise ShingoError(f"{folder}: none of its runs is complete")
    if archive.exists() and not _is_bundle(archive):
        raise ShingoError(f"{archive}: it exists already, and is no bundle")
    hashes = _users_files(runs)
    for pattern in hash_only:
        if not any(fnmatch(file.name, pattern) for file in hashes):
            raise ShingoError(f"--hash-only {pattern}: no input file has such a name")
    withheld = {file for file in hashes if any(fnmatch(file.name, x) for x in hash_only)}
    # Files keep their places relative to each other, since they name each other by them.
    code_dirs = _code_dirs(runs, list(hashes))
    root = Path(os.path.commonpath([*code_dirs, *(file.parent for file in hashes)] or [folder]))
    names = {str(x): Path(FILES, x.relative_to(root)).as_posix() for x in (*hashes, *code_dirs)}
    manifest = {
        "format": BUNDLE_FORMAT,
        "code_dirs": [names[str(own)] for own in code_dirs],
        "withheld": {names[str(file)]: hashes[file] for file in sorted(withheld)},
        "runs": [_entry(run, names) for run in runs],
    }
    notices = list(_notices(runs, sorted(withheld), len(found) - len(runs)))
    versions = runs[0].record["versions"]
    readme = _README.format(
        name=folder.resolve().name, runs=len(runs), archive=archive.name, **versions
    )

    archive.parent.mkdir(parents=True, exist_ok=True)
    draft = archive.with_name(f".{archive.name}.draft")
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as target:
            target.writestr("README.md", readme + "".join(f"\n- {x}." for x in notices) + "\n")
            target.writestr(MANIFEST, json_text(manifest))
            for file in sorted(hashes.keys() - withheld):
                target.writestr(names[str(file)], _portable_bytes(file, hashes))
        draft.replace(archive)
    finally:
        draft.unlink(missing_ok=True)
    return notices


def with_texts_replaced(node: Any, replaced: Mapping[str, str]) -> Any:
    """Copy a config, with some of its text values exchanged."""
    if isinstance(node, dict):
        return {key: with_texts_replaced(value, replaced) for key, value in node.items()}
    if isinstance(node, list):
        return [with_texts_replaced(value, replaced) for value in node]
    return replaced.get(node, node) if isinstance(node, str) else node


def _is_bundle(archive: Path) -> bool:
    if not zipfile.is_zipfile(archive):
        return False
    with zipfile.ZipFile(archive) as existing:
        return MANIFEST in existing.namelist()


def _benchmark_of(run: Run) -> str | None:
    network = run.config["network"]
    return network["scenario"] if network["_target_"] == "networks.benchmarks.Benchmark" else None


def _users_files(runs: Sequence[Run]) -> dict[Path, str]:
    """Find the files that the runs were made from, and check that they are still the same."""
    hashes: dict[Path, str] = {}
    for run in runs:
        benchmark = _benchmark_of(run)
        public = [x for _, x in publications()[benchmark].files.values()] if benchmark else []
        for name, digest in run.record["input_hashes"].items():
            if name.startswith(UNIDENTIFIED):
                raise ShingoError(
                    f"{run.folder}: its code was not read from a file, so it cannot be bundled; "
                    "put the class into a file, name it in a config, and run it again"
                )
            if not Path(name).is_absolute() or digest in public:
                continue
            file = Path(os.path.normpath(name))
            if not file.is_file() or file_hash(file) != digest:
                raise ShingoError(f"{file}: it has changed or gone since {run.folder} was run")
            hashes[file] = digest
    return hashes


def _code_dirs(runs: Sequence[Run], files: Sequence[Path]) -> list[Path]:
    """Find the folders from which the user's modules were imported."""
    texts = {x for run in runs for _, x in flattened(run.config) if isinstance(x, str)}
    modules = {f"/{text.partition(':')[0].replace('.', '/')}/" for text in texts}
    folders = []
    for file in (file for file in files if file.suffix == ".py"):
        # A config names a module by its whole path, even in a package without __init__.py.
        dotted = file.with_suffix("")
        named = [
            parent
            for parent in file.parents
            if any(x.startswith(f"/{dotted.relative_to(parent).as_posix()}/") for x in modules)
        ]
        outside = (parent for parent in file.parents if not (parent / "__init__.py").exists())
        folders.append(named[-1] if named else next(outside))
    return list(dict.fromkeys(folders))


def _entry(run: Run, names: Mapping[str, str]) -> dict[str, Any]:
    as_typed = {name: names.get(os.path.normpath(name)) for name in run.record["input_hashes"]}
    portable = {typed: HERE + name for typed, name in as_typed.items() if name}
    return {
        "name": run.folder.resolve().name,
        "versions": run.record["versions"],
        "input_hashes": {
            as_typed[name] or Path(name).name: digest
            for name, digest in run.record["input_hashes"].items()
        },
        "config": with_texts_replaced(run.config, portable),
        "metrics": run.metrics,
    }


def _portable_bytes(file: Path, others: Mapping[Path, str]) -> bytes:
    """Where a SUMO file names another by its absolute path, make that path relative."""
    content = file.read_bytes()
    if file.suffix in (".xml", ".sumocfg"):
        for other in sorted(others, reverse=True):
            relative = os.path.relpath(other, file.parent).encode()
            for before in (b'"', b"'", b",", b" "):
                content = content.replace(before + bytes(other), before + relative)
    return content


def _notices(runs: Sequence[Run], withheld: Sequence[Path], incomplete: int) -> Iterator[str]:
    if incomplete:
        yield f"{incomplete} runs that are not complete are left out"
    for name in sorted(set(filter(None, map(_benchmark_of, runs)))):
        licence = publications()[name].licence
        yield f"The benchmark {name} ({licence}) is named by its hashes, and is fetched again"
    for file in withheld:
        yield f"Of {file.name} there is only the hash; give its folder with --inputs"
    variables = {x for run in runs for x in run.record["input_hashes"] if x.startswith("$")}
    for name in sorted(variables):
        yield f"The scenario reads the environment variable {name}, which is not included"
