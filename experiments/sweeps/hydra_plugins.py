"""Launch through Hydra itself, for other launchers, callbacks and `hydra.job.env_set`.

Hydra has no public way to do that without `@hydra.main`. This is the only module that uses its
internals, and pyproject.toml pins its version.
"""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

_SUBDIR = "hydra.sweep.subdir="


class _JobConfigs:
    """Stands in for Hydra's config loader, as a job finds its config in its folder."""

    def load_sweep_config(self, master: DictConfig, overrides: list[str]) -> DictConfig:
        config = copy.deepcopy(master)
        OmegaConf.set_readonly(config.hydra, None)
        config.hydra.sweep.subdir = overrides[-1].removeprefix(_SUBDIR).replace("${", "\\${")
        config.hydra.overrides.task = overrides[:-1]
        return config


def launch_with_plugin(
    master: DictConfig, job: Callable[[Path], None], runs: Mapping[str, Sequence[str]]
) -> None:
    context = HydraContext(cast(Any, _JobConfigs()), Callbacks(master))
    task = functools.partial(_in_output_folder, job)
    launcher = Plugins.instance().instantiate_launcher(context, task, master)
    for result in launcher.launch([[*own, _SUBDIR + name] for name, own in runs.items()], 0):
        _ = result.return_value  # it raises what the job raised


def _in_output_folder(job: Callable[[Path], None], _config: object) -> None:
    job(Path(HydraConfig.get().runtime.output_dir))
