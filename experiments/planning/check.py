"""Run the plan in use and the new plan in SUMO, on the same seeds."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis.collection import load_runs
from analysis.statistics import FIRST_REPORTED_SEED, mean_interval
from experiments.config.composition import Composer
from experiments.config.words import quote
from experiments.sweeps.sweep import run_sweep


def check(
    composer: Composer, words: Sequence[str], plan: Path, rival: Path | None, seeds: int
) -> dict[str, Any]:
    """Mean delays, and half-widths of 95% intervals. There are none if a run was cut short.

    Without a `rival` file, the plan is set against the scenario's own programs.
    """
    scene = [w for w in words if not w.lstrip("+~").startswith(("controller", "seed="))]

    def under(programs: Path) -> list[str]:
        others = [word for word in scene if not word.startswith("signals.programs=")]
        return [*others, f"signals.programs={quote(programs.absolute())}"]

    combinations = [
        [*own, "controller=existing", f"controller.name={name}", f"seed={seed}"]
        for name, own in (("before", under(rival) if rival else scene), ("after", under(plan)))
        for seed in range(FIRST_REPORTED_SEED, FIRST_REPORTED_SEED + seeds)
    ]
    result = run_sweep(composer, combinations, plan.with_name("check"))
    result.check()
    runs = load_runs(result.runs)
    delays_s = runs["delay_s"].mask(runs["cut_short"].eq(True)).to_numpy(float).reshape(2, seeds)
    found: dict[str, Any] = {"seeds": seeds}
    for name, values in (
        ("before", delays_s[0]),
        ("after", delays_s[1]),
        ("change", delays_s[1] - delays_s[0]),
    ):
        mean, half_width, count = mean_interval(values)
        found[f"{name}_s"] = mean if count == seeds else None
        found[f"{name}_ci95_s"] = half_width if count == seeds > 1 else None
    found["gridlocks_before"], found["gridlocks_after"] = (
        runs["gridlock"].to_numpy(int).reshape(2, seeds).sum(axis=1).tolist()
    )
    return found
