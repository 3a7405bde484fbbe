"""Run a sweep's jobs where `hydra/launcher` says, and wait until none of them is left."""

import os
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from experiments.config.composition import Composer
from experiments.config.words import quote
from experiments.shadowing import packages_first
from experiments.simulation.processes import Child
from experiments.sweeps.job import SweepJob

_FIRST_POLL_S = 0.2
_LONGEST_POLL_S = 10.0
_REDRAW_S = 0.5

Redraw = Callable[[], None]


def launch(
    composer: Composer,
    job: SweepJob,
    runs: Mapping[str, Sequence[str]],
    folder: Path,
    redraw: Redraw,
) -> str:
    """`runs` gives the overrides by folder name. Returns why a run may still be missing."""
    master = composer.compose([*next(iter(runs.values())), f"hydra.sweep.dir={quote(folder)}"])
    composer.hydra_value(master, "sweep.dir")  # from now on, `${hydra...}` can be resolved
    hydra = master.hydra
    launcher = hydra.launcher._target_.rpartition(".")[2]
    needs_hydra = hydra.callbacks or hydra.job.env_set or hydra.job.env_copy
    folders = [folder / name for name in runs]
    try:
        if launcher in ("BasicLauncher", "JoblibLauncher") and not needs_hydra:
            _run_here(job, folders, _workers(hydra.launcher.get("n_jobs", 1)), redraw)
        elif launcher in ("LocalLauncher", "SlurmLauncher") and not needs_hydra:
            _submit(job, folders, hydra.launcher, redraw)
        else:
            from experiments.sweeps.hydra_plugins import launch_with_plugin

            with packages_first():
                launch_with_plugin(master, job, runs)
    except Exception as error:
        reason = next(iter(str(error).strip().splitlines()), "")
        return f"{type(error).__name__}: {reason}"
    return "its job ended without a result"


def _workers(n_jobs: int | None) -> int:
    """As in joblib, −1 is every core and −2 is all but one."""
    if n_jobs is None or n_jobs >= 0:
        return n_jobs or 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max((cores or 1) + 1 + n_jobs, 1)


def _run_here(job: SweepJob, folders: Sequence[Path], workers: int, redraw: Redraw) -> None:
    pending = list(reversed(folders))
    running: dict[Path, Child] = {}
    try:
        while pending or running:
            if pending and len(running) < workers:
                folder = pending.pop()
                child = job.start(folder)
                if child:
                    running[folder] = child
                continue
            # A child's pipe closes as it ends.
            ended = wait([child.pipe for child in running.values()], _REDRAW_S)
            for folder in [folder for folder, child in running.items() if child.pipe in ended]:
                job.finish(folder, running.pop(folder))
            redraw()
    finally:
        for child in running.values():
            child.stop()


def _submit(job: SweepJob, folders: Sequence[Path], launcher: DictConfig, redraw: Redraw) -> None:
    """Take the settings of Hydra's submitit launcher, which would give up at the first dead job."""
    from hydra_plugins.hydra_submitit_launcher.config import BaseQueueConf
    from submitit import AutoExecutor

    settings: Any = OmegaConf.to_container(launcher, resolve=True)
    cluster = "slurm" if settings.pop("_target_").endswith("SlurmLauncher") else "local"
    common = {field.name for field in fields(BaseQueueConf)}
    named = {key if key in common else f"{cluster}_{key}": x for key, x in settings.items()}
    retries = {key: named.pop(key) for key in {f"{cluster}_max_num_timeout"} & named.keys()}
    executor = AutoExecutor(named.pop("submitit_folder"), cluster, **retries)
    executor.update_parameters(**named)
    with packages_first():
        jobs = executor.map_array(job, folders)
    pause_s = _FIRST_POLL_S
    try:
        while _is_queued(jobs[0].job_id) if cluster == "slurm" else not all(x.done() for x in jobs):
            time.sleep(pause_s)
            pause_s = min(1.1 * pause_s, _LONGEST_POLL_S)
            redraw()
    except KeyboardInterrupt:
        for submitted in jobs:
            submitted.cancel(check=False)
        raise


def _is_queued(job_id: str) -> bool:
    """Ask about a job's whole array. submitit asks sacct, which needs a database of accounts."""
    command = ["squeue", "-h", "-o", "%i", "-j", job_id.partition("_")[0]]
    queue = subprocess.run(command, capture_output=True, text=True)
    if queue.returncode:
        return "Invalid job id" not in queue.stderr
    return bool(queue.stdout.strip())
