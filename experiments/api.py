"""Run configs from Python. The overrides are those of the command line."""

from pathlib import Path
from typing import TYPE_CHECKING

from analysis.run_folder import Run
from controllers.interface.methods import Controller, Planner
from experiments import display
from experiments.config import user_code
from experiments.config.composition import Composer
from experiments.config.spec import make_spec
from experiments.config.words import Overrides, as_words, quote
from experiments.simulation import processes, runner
from networks.errors import ShingoError

if TYPE_CHECKING:
    from experiments.sweeps.sweep import SweepResult


def run(
    *overrides: Overrides,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
    controller: Controller | Planner | None = None,
) -> Run:
    """Run one config, as `shingo run` does, and return its folder.

    >>> run("network=grid", {"sim.end": 600}, controller=Mine(reach_m=50)).metrics["delay_s"]
    """
    composer = Composer(Path(config_dir) if config_dir else None)
    words = as_words(overrides, is_sweep=False)
    if controller is not None:
        words = _around(controller, words)
    composed = composer.compose(words)
    if composed.hydra.sweeper.get("params") or any("hydra.sweep." in word for word in words):
        print("Note: this is one run. Hydra's sweep settings need -m, or hydra.mode=MULTIRUN")
    try:
        spec = make_spec(composer.resolve(composed), composer.code_dirs, controller=controller)
        folder = Path(out or composer.hydra_value(composed, "run.dir")).absolute()
        if out is None and not any(word.startswith("hydra.run.dir=") for word in words):
            folder = runner.unused_folder(folder)
        runner.prepare(folder, spec.config)
        with display.run_progress(spec.config["controller"]["name"]) as report:
            # An object stays in this process, so that its owner can read it afterwards.
            execute = processes.execute_apart if controller is None else runner.execute
            return execute(folder, spec, report)
    finally:
        user_code.release()


def sweep(
    *overrides: Overrides,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
    controller: Controller | Planner | None = None,
) -> "SweepResult":
    """Run every combination, as `shingo run -m` does. Failed runs are listed, not raised.

    Each run gets its own copy of a `controller` object.

    >>> sweep({"controller": ["sotl", "greedy"], "seed": range(101, 111)}, out="sweep").check()
    """
    from experiments.sweeps.plan import expand
    from experiments.sweeps.sweep import run_sweep

    composer = Composer(Path(config_dir) if config_dir else None)
    words = as_words(overrides, is_sweep=True)
    combinations = expand(composer, words if controller is None else _around(controller, words))
    try:
        return run_sweep(composer, combinations, Path(out) if out else None, controller=controller)
    finally:
        user_code.release()


def _around(controller: object, words: list[str]) -> list[str]:
    """The overrides of a run whose controller is given as an object."""
    if not isinstance(controller, Controller | Planner):
        raise ShingoError(
            f"controller: must be an instance of a Controller or a Planner, not {controller!r}"
        )
    for key in (word.lstrip("+~").partition("=")[0] for word in words):
        if key.partition(".")[0] == "controller" and key != "controller.name":
            raise ShingoError(f"{key}: the controller is given as an object; set it there")
    return ["controller=existing", f"controller.name={quote(type(controller).__name__)}", *words]
