"""What the terminal shows during and after runs."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from analysis.problems import cut_warning, problems
from analysis.run_folder import Run

if TYPE_CHECKING:
    from rich.progress import Progress

_REDRAW_S = 0.1


def _bar(counts_runs: bool) -> "Progress":
    from rich import progress

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn() if counts_runs else progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        auto_refresh=False,  # a thread could hold a lock while a run is forked
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )


@contextmanager
def run_progress(label: str) -> Iterator[Callable[[float | None], None]]:
    if not sys.stdout.isatty():
        yield lambda share: None
        return
    with _bar(counts_runs=False) as bar:
        task = bar.add_task(label, total=None)
        drawn_s = 0.0

        def report(share: float | None) -> None:
            nonlocal drawn_s
            if time.monotonic() > drawn_s + _REDRAW_S:
                drawn_s = time.monotonic()
                bar.update(task, completed=share, total=None if share is None else 1, refresh=True)

        yield report


@contextmanager
def sweep_progress(total: int, count_done: Callable[[], int]) -> Iterator[Callable[[], None]]:
    """Gives a function that redraws one bar for all workers, also for those of a cluster."""
    if not sys.stdout.isatty():
        yield lambda: None
        return
    with _bar(counts_runs=True) as bar:
        task = bar.add_task("runs", total=total, completed=count_done())
        yield lambda: bar.update(task, completed=count_done(), refresh=True)


def run_summary(run: Run) -> str:
    metrics = run.metrics
    config = run.config
    hidden = {"format_version", *(() if metrics["pedestrians"] else _WALKING)}
    lines = [
        f"{config['controller']['name']} on {config['network']['name']}, seed {config['seed']}"
    ]
    for name, value in metrics.items():
        if name not in hidden and not isinstance(value, dict | list):
            text = f"{value:.2f}" if isinstance(value, float) else str(value).lower()
            text = "missing" if value is None else text
            lines.append(f"  {name:<22}{text:>10}")
    lines += [f"Note: {notice}" for notice in run.record["notices"]]
    lines += [f"Warning: {problem}." for problem in problems(run).values()]
    if metrics["gridlock"] or run.record.get("lockups"):
        lines.append("Note: `shingo explain` says where and when it locked up")
    cut = cut_warning(run)
    if cut:
        lines.append(f"Warning: {cut}.")
    return "\n".join([*lines, f"Wrote {run.folder} in {run.record['wall_s']:.1f} s"])


_WALKING = ("pedestrians", "pedestrian_delay_s")
