"""Tell apart runs whose configs agree, but which were made by other code or from other files."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from analysis.run_folder import Run

INPUTS = "network.inputs"
CODE = "controller.code"
UNIDENTIFIED = "live code"  # among the hashes of a run, in place of a file's path
_MOST_NAMED = 2


class Origin(NamedTuple):
    chosen_by: tuple[str, ...]  # what the config says of it: a name, and the files that it names
    parts: frozenset[tuple[str, str]]  # (file or program, its hash or version)


def origins(run: Run, config: Mapping[str, Any]) -> dict[str, Origin]:
    """Say what made a complete run's traffic and its controller. `config` has dotted keys."""
    hashes = run.record["input_hashes"]
    versions = run.record["versions"]
    named = {
        key: value for key, value in config.items() if isinstance(value, str) and value in hashes
    }
    own = run.record.get("controller_inputs")
    if own is None:  # format 1
        own = [name for name in hashes if name.endswith(".py")]
        own += [name for key, name in named.items() if key.startswith("controller.")]

    def origin(group: str, program: tuple[str, str]) -> Origin:
        files = [name for name in hashes if (name in own) == (group == "controller")]
        chosen_by = (config[f"{group}.name"], *(name for name in named.values() if name in files))
        if any(name.startswith(UNIDENTIFIED) for name in files):
            # It differs from run to run, which needs saying only where nothing else does.
            chosen_by += tuple(str(x) for key, x in config.items() if key.startswith(f"{group}."))
        return Origin(
            chosen_by, frozenset([program, *((PurePath(f).name, hashes[f]) for f in files)])
        )

    return {
        INPUTS: origin("network", ("SUMO", versions["sumo"])),
        CODE: origin("controller", ("shingo", versions["shingo_code"])),
    }


def differences(found: Sequence[Origin | None]) -> list[str | None]:
    """Name what sets each apart from others of its config, such as `day.rou.xml@3fa2c1`."""
    versions = defaultdict(set)
    for origin in filter(None, found):
        versions[origin.chosen_by].add(origin.parts)
    common = {key: frozenset.intersection(*own) for key, own in versions.items() if len(own) > 1}
    return [
        _label(origin.parts - common[origin.chosen_by])
        if origin and origin.chosen_by in common
        else None
        for origin in found
    ]


def _label(parts: frozenset[tuple[str, str]]) -> str:
    names = [f"{name}@{version[:6]}" for name, version in sorted(parts)]
    if len(names) > _MOST_NAMED:
        digest = hashlib.sha256(repr(sorted(parts)).encode()).hexdigest()[:6]
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more@{digest}"]
    return " + ".join(names) or "fewer files"
