"""Hand runs to a Hydra launcher, and wait until none of its jobs is left."""

import contextlib
import copy
import os
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf

from experiments.config.composition import Composer
from experiments.config.words import quote
from experiments.shadowing import packages_first
from experiments.sweeps.job import SweepJob

_FIRST_POLL_S, _LONGEST_POLL_S = 0.2, 10.0
_SUBDIR = "hydra.sweep.subdir"


class _Submitted(BaseException):
    """Carries the jobs out of the submitit launcher, which would give up at the first dead one."""


class _JobConfigs:
    """Stands in for Hydra's config loader. A job finds its config in its folder, so composing it
    again would only cost a fifth of a second."""

    def load_sweep_config(self, master: DictConfig, overrides: list[str]) -> DictConfig:
        config = copy.deepcopy(master)
        OmegaConf.set_readonly(config.hydra, None)
        config.hydra.sweep.subdir = overrides[-1].removeprefix(f"{_SUBDIR}=").replace("${", "\\${")
        config.hydra.overrides.task = overrides[:-1]
        return config


def launch(
    composer: Composer, job: SweepJob, runs: Mapping[str, Sequence[str]], folder: Path
) -> str:
    """`runs` gives the overrides by folder name. Returns why a run may still be missing."""
    here = f"hydra.sweep.dir={quote(folder)}"
    master = composer.compose([*next(iter(runs.values())), here], RunMode.MULTIRUN)
    kind = master.hydra.launcher._target_
    job = replace(job, sweep_pid=os.getpid() if "joblib" in kind else None)
    context = HydraContext(cast(Any, _JobConfigs()), Callbacks(master))
    jobs = [[*own, f"{_SUBDIR}={name}"] for name, own in runs.items()]
    try:
        composer.hydra_value(master, "sweep.dir")
        launcher = Plugins.instance().instantiate_launcher(context, job, master)
        with (
            packages_first(),
            _waiting_for_all() if "submitit" in kind else contextlib.nullcontext(),
        ):
            for result in launcher.launch(jobs, initial_job_idx=0):
                _ = result.return_value
    except Exception as error:
        return f"{type(error).__name__}: {str(error).strip().splitlines()[0] if str(error) else ''}"
    return "its job ended without a result"


@contextlib.contextmanager
def _waiting_for_all() -> Iterator[None]:
    from submitit import AutoExecutor

    executor: Any = AutoExecutor
    submit, jobs = executor.map_array, []

    def submit_and_leave(*arguments: object) -> None:
        jobs.extend(submit(*arguments))
        raise _Submitted

    executor.map_array = submit_and_leave
    try:
        try:
            yield
        except _Submitted:
            _wait(jobs)
    except KeyboardInterrupt:
        for job in jobs:
            job.cancel(check=False)
        raise
    finally:
        del executor.map_array  # it is inherited


def _wait(jobs: Sequence[Any]) -> None:
    pause_s = _FIRST_POLL_S
    while _is_any_alive(jobs):
        time.sleep(pause_s)
        pause_s = min(1.1 * pause_s, _LONGEST_POLL_S)


def _is_any_alive(jobs: Sequence[Any]) -> bool:
    if type(jobs[0]).__name__ != "SlurmJob":
        return not all(job.done() for job in jobs)
    # submitit asks sacct, which knows nothing on a cluster without accounting.
    array = jobs[0].job_id.partition("_")[0]
    queue = subprocess.run(
        ["squeue", "-h", "-o", "%i", "-j", array], capture_output=True, text=True
    )
    return (
        bool(queue.stdout.strip())
        if queue.returncode == 0
        else "Invalid job id" not in queue.stderr
    )
