"""SUMO's .sumocfg files. The options' names and synonyms come from SUMO itself."""

import functools
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import unquote

from networks.errors import ShingoError
from networks.params import suggestion
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.cache import cached_folder
from networks.sumo_files.xml_files import element

MAIN_INPUTS = ("net-file", "route-files", "additional-files")
_READS_A_FILE = re.compile(
    r"(net-file|(route|additional|weight)-files|load-state|.*\.input-file|astar\..*|.*replay\.files)"
)
# Files that change only what sumo-gui shows, and a folder of emission tables.
_NO_BEARING = re.compile(
    r"gui-settings-file|edgedata-files|alternative-net-file|selection-file|phemlight-path"
)


@functools.cache
def _template() -> tuple[dict[str, str], frozenset[str]]:
    """Each name or synonym with its option, and the options that name files."""
    folder = cached_folder(
        "options", "sumo", lambda draft: sumo_tools.run("sumo", ["--save-template", "t.xml"], draft)
    )
    options = [option for section in xml_files.children(folder / "t.xml") for option in section]
    names = {name: o.tag for o in options for name in (o.tag, *o.get("synonymes", "").split())}
    files = (o.tag for o in options if o.get("type") == "FILE" or o.tag.endswith(".file"))
    return names, frozenset(files)


def is_input(option: str) -> bool:
    return bool(_READS_A_FILE.fullmatch(option))


def is_display_input(option: str) -> bool:
    return bool(_NO_BEARING.fullmatch(option))


def is_output(option: str) -> bool:
    return option in _template()[1] and not is_input(option) and not is_display_input(option)


def is_true(value: str | None) -> bool:
    return str(value).lower() in ("1", "yes", "true", "on", "x", "t")


def read_options(path: Path) -> dict[str, str]:
    """Read what a .sumocfg file sets, under each option's main name."""
    names = _template()[0]
    options = {}
    for section in xml_files.children(path):
        for item in section.iter():
            value = item.get("value", item.get("v", (item.text or "").strip()))
            if not value:
                continue
            if item.tag not in names:
                hint = suggestion(item.tag, list(names), or_all=False)
                raise ShingoError(f"{path}: SUMO has no option <{item.tag}>{hint}")
            if names[item.tag] in options:
                raise ShingoError(f"{path}: <{names[item.tag]}> is set twice")
            expanded = re.sub(r"\$\{(\w+)\}", lambda m: os.environ.get(m[1], ""), value)
            options[names[item.tag]] = expanded
    return options


def named_files(path: Path, value: str) -> tuple[Path, ...]:
    """The files in an option's value, which are relative to the .sumocfg file at `path`."""
    names = (unquote(name.strip()) for name in value.split(","))
    return tuple(path.parent / Path(name).expanduser() for name in names if name)


def write_sumocfg(
    path: Path,
    net_file: str,
    route_files: Sequence[str],
    additional_files: Sequence[str],
    options: Mapping[str, object] | None = None,
) -> Path:
    """File names are relative to `path`."""
    files = (net_file, ",".join(route_files), ",".join(additional_files))
    values = {**(options or {}), **dict(zip(MAIN_INPUTS, files, strict=True))}
    items = (element(key, value=value) for key, value in values.items() if value != "")
    return xml_files.write(path, "configuration", items)
