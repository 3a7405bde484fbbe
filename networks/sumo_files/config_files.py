"""SUMO's .sumocfg files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from networks.sumo_files import xml_files
from networks.sumo_files.xml_files import element

INPUT_OPTIONS = ("net-file", "route-files", "additional-files", "weight-files", "load-state")


def write_sumocfg(
    path: Path,
    net_file: str,
    route_files: Sequence[str],
    additional_files: Sequence[str],
    options: Mapping[str, object] | None = None,
) -> Path:
    """File names are relative to `path`."""
    files = (net_file, ",".join(route_files), ",".join(additional_files))
    values = {**(options or {}), **dict(zip(INPUT_OPTIONS, files, strict=False))}
    items = (element(key, value=value) for key, value in values.items() if value != "")
    return xml_files.write(path, "configuration", items)
