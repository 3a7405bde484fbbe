"""Run configs from Python. The overrides are those of the command line."""

from pathlib import Path
from typing import TYPE_CHECKING

from analysis.run_folder import Run
from experiments import display
from experiments.config.composition import Composer, tolerant
from experiments.config.spec import make_spec
from experiments.simulation import runner

if TYPE_CHECKING:
    from experiments.sweeps.sweep import SweepResult


def run(
    *overrides: str, out: str | Path | None = None, config_dir: str | Path | None = None
) -> Run:
    """Run one config, as `shingo run` does, and return its folder.

    >>> run("network=grid", "controller=sotl", "sim.end=600", out="out").metrics["delay_s"]
    """
    composer = Composer(Path(config_dir) if config_dir else None)
    composed = composer.compose([tolerant(override, is_sweep=False) for override in overrides])
    spec = make_spec(composer.resolve(composed), composer.code_dirs)
    folder = Path(out or composer.hydra_value(composed, "run.dir")).absolute()
    if out is None and not any(override.startswith("hydra.run.dir=") for override in overrides):
        folder = _unused(folder)
    runner.prepare(folder, spec.config)
    with display.run_progress(spec.config["controller"]["name"]) as report:
        return runner.execute(folder, spec, report)


def sweep(
    *overrides: str, out: str | Path | None = None, config_dir: str | Path | None = None
) -> "SweepResult":
    """Run every combination, as `shingo run -m` does. Failed runs are listed, not raised."""
    from experiments.sweeps.plan import expand
    from experiments.sweeps.sweep import run_sweep

    composer = Composer(Path(config_dir) if config_dir else None)
    combinations = expand(composer, [tolerant(override, is_sweep=True) for override in overrides])
    return run_sweep(composer, combinations, Path(out) if out else None)


def _unused(folder: Path) -> Path:
    """Hydra names folders by the second, and two runs can start within one."""
    candidate, number = folder, 1
    while True:
        try:
            candidate.mkdir(parents=True)
        except FileExistsError:
            number += 1
            candidate = folder.with_name(f"{folder.name}-{number}")
        else:
            return candidate
