"""Fill a run folder so that it is either complete or visibly not."""

import contextlib
import importlib.metadata
import os
import platform
import re
import shutil
import tempfile
import time
import traceback
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from analysis import run_folder
from analysis.measures.metrics import analyse
from analysis.measures.signal_audit import rules_in_force
from analysis.provenance import UNIDENTIFIED
from analysis.run_folder import Run, json_text
from experiments.config.composition import Config
from experiments.config.spec import RunSpec, code_hash
from experiments.simulation.checks import thins_demand
from experiments.simulation.simulate import Simulated, simulate
from experiments.simulation.stepping import Onlooker, ShareDone
from networks.errors import ShingoError, describe
from networks.sumo_files import sumo_tools, xml_files
from networks.sumo_files.contents import file_hash

_ORDER = ".order"


class Order(NamedTuple):
    """Which result a pending folder waits for, and which sweep asked for it."""

    fingerprint: str = ""
    sweep_id: str = ""


def order_of(folder: Path) -> Order:
    try:
        return Order(*(folder / _ORDER).read_text(encoding="utf-8").split()[:2])
    except OSError:
        return Order()


def is_ordered(folder: Path, fingerprint: str) -> bool:
    return order_of(folder).fingerprint == fingerprint


def holds_result(folder: Path, fingerprint: str) -> bool:
    run = Run(folder)
    try:
        return bool(run.metrics) and run.record.get("fingerprint") == fingerprint
    except ShingoError:
        return False


def prepare(folder: Path, config: Config, order: Order | None = None) -> None:
    """Make `folder` a pending run. A result already there is set aside until the new one is in."""
    folder.mkdir(parents=True, exist_ok=True)
    ours = (folder / run_folder.RECORD).exists() or (folder / run_folder.ERROR).exists()
    if (folder / run_folder.CONFIG).exists() and not ours and not Run(folder).is_ours:
        raise ShingoError(f"{folder}: it holds a {run_folder.CONFIG} that shingo did not write")
    if order:
        _write_atomically(folder / _ORDER, " ".join(order))
    else:
        (folder / _ORDER).unlink(missing_ok=True)
    if Run(folder).is_complete:
        aside = folder / run_folder.REPLACED
        shutil.rmtree(aside, ignore_errors=True)
        aside.mkdir()
        written = run_folder.METRICS, run_folder.CONFIG, *_recorded_files(folder)
        for name in written:
            with contextlib.suppress(FileNotFoundError):
                (folder / name).rename(aside / f"{name}.old")
    (folder / run_folder.ERROR).unlink(missing_ok=True)
    _write_atomically(folder / run_folder.CONFIG, config_text(config))


def unused_folder(folder: Path) -> Path:
    """Makes the folder, or one with a number after its name if that exists."""
    candidate = folder
    number = 1
    while True:
        try:
            candidate.mkdir(parents=True)
        except FileExistsError:
            number += 1
            candidate = folder.with_name(f"{folder.name}-{number}")
        else:
            return candidate


def config_text(config: Config) -> str:
    return yaml.safe_dump(config, allow_unicode=True, sort_keys=False)


def execute(
    folder: Path,
    spec: RunSpec,
    report: ShareDone = lambda share: None,
    is_wanted: Callable[[], bool] = lambda: True,
    onlooker: Onlooker | None = None,
) -> Run:
    """Run into a prepared folder. On failure it gets an error.txt and no metrics.json.

    If the run is no longer wanted when it ends, the folder is left as it is.
    """
    started = time.perf_counter()
    # SUMO splits paths at commas and takes colons for sockets, so it works in a plain folder.
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        out = Path(scratch) / "out"
        out.mkdir()
        try:
            metrics = _analysed(spec, simulate(spec, out, report, onlooker), out, started)
            if is_wanted():
                _publish(out, metrics, folder)
        except Exception as error:
            message = describe(error)
            with contextlib.suppress(OSError):
                is_expected = isinstance(error, ShingoError | OSError)
                details = "" if is_expected else "\n" + traceback.format_exc()
                if is_wanted():
                    record_failure(folder, message + details)
                    shutil.copy(out / run_folder.LOG, folder)
            raise ShingoError(message) from error
    return Run(folder)


def record_failure(folder: Path, message: str) -> None:
    (folder / run_folder.ERROR).write_text(message + "\n", encoding="utf-8")


def _analysed(spec: RunSpec, simulated: Simulated, out: Path, started: float) -> dict[str, Any]:
    """Completes `out`, except for the metrics, which it returns."""
    for name, digest in spec.scenario_hashes.items():
        # SUMO reads demand as it goes. Code was read once, and is not read again.
        is_file = Path(name).is_absolute() and not name.endswith(".py")
        if is_file and file_hash(Path(name)) != digest:
            raise ShingoError(f"{name}: it changed during the run")
    scenario = simulated.scenario
    thinned = thins_demand(scenario)
    record = {
        "format_version": run_folder.FORMAT_VERSION,
        "fingerprint": spec.fingerprint,
        "versions": {
            "shingo": importlib.metadata.version("shingo"),
            "shingo_code": code_hash()[:16],
            "sumo": sumo_tools.version(),
            "python": platform.python_version(),
            **{name: importlib.metadata.version(name) for name in ("numpy", "hydra-core")},
        },
        "input_hashes": spec.input_hashes,
        "controller_inputs": list(spec.controller_hashes),
        "begin_s": scenario.begin_s,
        "demand_end_s": simulated.demand_end_s,
        **asdict(simulated.outcome),
        "thins_demand": thinned,
        "stepping_peak_mb": _peak_mb(),
        "controlled_signals": simulated.controlled_signals,
        "taken_over_signals": simulated.taken_over_signals,
        "notices": simulated.notices + _code_notices(spec),
        "route_gaps": list(simulated.route_gaps),
        **simulated.findings,
    }
    (out / run_folder.RECORD).write_text(json_text(record), encoding="utf-8")
    rules = spec.settings.signals
    in_force = rules_in_force(simulated.audited, rules.min_green, rules.min_red, rules.max_red)
    (out / run_folder.RULES).write_text(json_text(in_force, None), encoding="utf-8")
    (out / run_folder.CONFIG).write_text(config_text(spec.config), encoding="utf-8")
    xml_files.pack(scenario.net_file, out / run_folder.NETWORK)
    metrics, breakdown = analyse(Run(out), scenario.roads)
    (out / run_folder.BREAKDOWN).write_text(json_text(breakdown, None), encoding="utf-8")
    record["files"] = sorted(file.name for file in out.iterdir())
    record["peak_mb"] = _peak_mb()
    record["wall_s"] = time.perf_counter() - started
    (out / run_folder.RECORD).write_text(json_text(record), encoding="utf-8")
    return metrics


def _code_notices(spec: RunSpec) -> list[str]:
    if not any(name.startswith(UNIDENTIFIED) for name in spec.input_hashes):
        return []
    return [
        "its code was not read from a file, so it is pooled only with runs of the same sweep, "
        "and is never reused"
    ]


def _publish(out: Path, metrics: dict[str, Any], folder: Path) -> None:
    (folder / run_folder.METRICS).unlink(missing_ok=True)
    for file in sorted(out.iterdir()):
        shutil.move(file, folder / file.name)
    _write_atomically(folder / run_folder.METRICS, json_text(metrics))
    (folder / run_folder.ERROR).unlink(missing_ok=True)
    shutil.rmtree(folder / run_folder.REPLACED, ignore_errors=True)


def _peak_mb() -> float | None:
    """The most memory that this process has held so far. Only Linux tells."""
    try:
        found = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    except OSError:
        return None
    return round(int(found[1]) / 1024, 1) if found else None


def _recorded_files(folder: Path) -> list[str]:
    try:
        return [Path(name).name for name in Run(folder).record.get("files", [])]
    except ShingoError:
        return []


def _write_atomically(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.stem}.{os.getpid()}.draft")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
