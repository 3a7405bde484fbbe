"""What shingo costs over bare SUMO, and how that grows. Every figure is a ratio within one run."""

import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.reports.tables import Table, number
from analysis.run_folder import Run
from experiments.simulation.export import export_run
from experiments.studies.claims import NO_PAPER
from experiments.studies.study import Case, Study
from experiments.studies.verdicts import below, ratio_below
from networks.errors import ShingoError
from networks.params import Count, OneOrMore, Positive
from networks.sumo_files import sumo_tools

_MOST_RATIO = {"existing": 1.3, "max_pressure": 1.5}
_MOST_RATIO_PREDICTING = 2.0


@dataclass(frozen=True)
class Settings:
    scenarios: list[Path]
    duration_s: Positive
    controllers: OneOrMore[str]
    repeats: Count
    grid_sizes: tuple[Count, Count]
    grid_duration_s: Positive


def run(study: Study, settings: Settings) -> None:
    scenes: dict[str, Case] = {
        path.stem: {"network": "sumocfg", "network.path": path} for path in settings.scenarios
    }
    grid = {"network.columns": 4, "network.rows": 4, "sim.end": settings.duration_s}
    for controller in settings.controllers:
        _shingo(study, "compile", {"controller": controller, "sim.end": 120})
    rows = [
        r
        for name, case in (scenes or {"grid": grid}).items()
        for r in _whole(study, settings, name, case)
    ]
    header = ["Scenario", "Controller", "Time (s)", "Ratio", "Of it stepping (s)", "Control (s)"]
    caption = f"Whole-process time against bare sumo; the least of {settings.repeats} repeats."
    study.page.table("whole_process", Table(caption, header, rows))
    _growth(study, settings)


def _shingo(study: Study, name: str, case: Case) -> tuple[float, Run]:
    folder = study.folder / "runs" / name
    words = study.words({"experiment": "benchmark_rules", **case, "hydra.run.dir": folder})
    command = [sys.executable, "-P", "-m", "experiments", "run", *words]
    return _seconds(command), Run(folder)


def _seconds(command: Sequence[object]) -> float:
    started = time.perf_counter()
    words = list(map(str, command))
    done = subprocess.run(words, capture_output=True, text=True, env=sumo_tools.environment())
    if done.returncode:
        raise ShingoError(sumo_tools.reason(done.stderr))
    return time.perf_counter() - started


def _whole(study: Study, settings: Settings, name: str, scene: Case) -> list[list[str]]:
    print(f"{name}: {settings.repeats * (1 + len(settings.controllers))} timed runs", flush=True)
    config = scene.get("network.path") or study.folder / "bare" / "run.sumocfg"
    if not config.exists():
        export_run(_shingo(study, "bare", {**scene, "controller": "existing"})[1], config.parent)
    bare = [sumo_tools.binary("sumo"), "-c", config, "--seed", 1, "--time-to-teleport", -1]
    bare_s = []
    timed = {controller: list[tuple[float, Run]]() for controller in settings.controllers}
    for _ in range(settings.repeats):
        bare_s.append(_seconds([*bare, "--no-step-log", "--no-warnings"]))
        for controller, own in timed.items():
            own.append(_shingo(study, f"{name}_{controller}", {**scene, "controller": controller}))
    rows = [[name, "bare sumo", number(min(bare_s)), "1.00", "", ""]]
    for controller, own in timed.items():
        seconds = [x for x, _ in own]
        record = own[-1][1].record
        figures = (
            min(seconds),
            min(seconds) / min(bare_s),
            record["sumo_step_s"],
            record["control_s"],
        )
        rows.append([name, controller, *map(number, figures)])
        most = _MOST_RATIO.get(controller, _MOST_RATIO_PREDICTING)
        claim = f"{controller} takes at most {most} times bare SUMO's time on {name}"
        study.claim(claim, NO_PAPER, "Ratio", ratio_below(seconds, bare_s, most))
    return rows


def _growth(study: Study, settings: Settings) -> None:
    controller = settings.controllers[-1]
    small, large = settings.grid_sizes

    def record(size: int, duration_s: float) -> dict[str, float]:
        case = {"network.columns": size, "network.rows": size, "network.flow_vph": 200}
        name = f"grid_{size}_{duration_s:g}"
        return _shingo(study, name, {**case, "controller": controller, "sim.end": duration_s})[
            1
        ].record

    duration_s = settings.grid_duration_s
    shapes = ((small, duration_s), (large, duration_s), (small, 10 * duration_s))
    repeats = [[record(*shape) for shape in shapes] for _ in range(settings.repeats)]
    growth = [
        wide["control_s"] / large**2 / (long["control_s"] / 10 / small**2)
        for _, wide, long in repeats
    ]
    claim = (
        f"{controller}'s control time per signal grows at most 1.5 times from a {small} × {small} "
    )
    study.claim(f"{claim}to a {large} × {large} grid", NO_PAPER, "Ratio", below(growth, 1.5))
    if repeats[0][1]["peak_mb"]:
        peaks_mb = [wide["peak_mb"] for _, wide, _ in repeats]
        study.claim("The larger grid needs under 1 GB", NO_PAPER, "MB", below(peaks_mb, 1024))
        ratios = [long["stepping_peak_mb"] / base["stepping_peak_mb"] for base, _, long in repeats]
        claim = "A run ten times as long needs no more memory while it steps (within 5%)"
        study.claim(claim, NO_PAPER, "Ratio", below(ratios, 1.05))
