"""Compose configs with Hydra, and turn its errors into one line."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.object_type import ObjectType
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException
from yaml import YAMLError

from experiments.config.words import GROUPS
from experiments.shadowing import INSTALL_ROOT
from networks.errors import ShingoError
from networks.params import suggestion

Config = dict[str, Any]

CONF = INSTALL_ROOT / "conf"


class Composer:
    """Composes from shingo's `conf`, then `config_dir`, or `./conf` if that has our groups."""

    def __init__(self, config_dir: Path | None = None) -> None:
        if config_dir is not None and not config_dir.is_dir():
            raise ShingoError(f"--config-dir: {config_dir} is not a folder")
        if config_dir is None and any(Path("conf", group).is_dir() for group in GROUPS):
            config_dir = Path("conf")
        self.user_dir = config_dir.resolve() if config_dir else None
        search_path = create_config_search_path(str(CONF))
        if self.user_dir:
            search_path.prepend("user", f"file://{self.user_dir}", SearchPathQuery("schema"))
        # A notebook may have a Hydra of its own, which must stay as it is.
        own = GlobalHydra.instance().hydra
        GlobalHydra.instance().hydra = None
        self.hydra = Hydra.create_main_hydra2("shingo", search_path)
        GlobalHydra.instance().hydra = own

    def compose(self, overrides: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        """The whole config, Hydra's own node included."""
        with self._plain_errors():
            return self.hydra.compose_config("config", list(overrides), mode, from_shell=True)

    def resolve(self, composed: DictConfig) -> Config:
        """The run's own part as plain data, with its labels filled in."""
        with self._plain_errors():
            HydraConfig.instance().set_config(composed)
            config = {str(key): _plain(composed[key]) for key in composed if key != "hydra"}
        for group in ("network", "controller"):
            if not isinstance(config.get(group), dict):
                raise ShingoError(f"{group}: choose from {', '.join(self.choices(group))}")
            if config[group].get("name") is None:
                path = config[group].get("path") if group == "network" else None
                choice = composed.hydra.runtime.choices.get(group) or group
                config[group]["name"] = Path(str(path)).name.partition(".")[0] if path else choice
        return config

    def own_subdir(self, overrides: Sequence[str], composed: DictConfig, number: int) -> str:
        """The folder name that `hydra.sweep.subdir` gives a run, if the user has set it."""
        sweep = composed.hydra.sweep
        if not OmegaConf.is_interpolation(sweep, "subdir") and not sweep.subdir:
            return ""
        exact = self.compose(overrides)
        exact.hydra.job.num, exact.hydra.job.id = number, str(number)
        return self.hydra_value(exact, "sweep.subdir")

    def hydra_value(self, composed: DictConfig, key: str) -> str:
        """A value of Hydra's own node, which may refer to `${hydra:...}` and `${now:...}`."""
        with self._plain_errors():
            HydraConfig.instance().set_config(composed)
            return str(OmegaConf.select(composed.hydra, key, throw_on_missing=True))

    @property
    def code_dirs(self) -> list[Path]:
        """Where users' own classes are looked for: here, in their config folder and beside it."""
        return [Path.cwd(), *([self.user_dir, self.user_dir.parent] if self.user_dir else [])]

    def choices(self, group: str) -> list[str]:
        return list(self.hydra.config_loader.get_group_options(group, ObjectType.CONFIG))

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except MissingMandatoryValue as error:
            raise ShingoError(f"{error.full_key}: needs a value") from None
        except (HydraException, OmegaConfBaseException, YAMLError, ValueError) as error:
            raise ShingoError(self._explain(error)) from None

    def _explain(self, error: Exception) -> str:
        text = str(error) or str(error.__cause__)
        if found := re.search(r"Could not find '([\w/]+)/([^']+)'", text):
            group, choice = found.groups()
            return f"{group}={choice}: no such choice{suggestion(choice, self.choices(group))}"
        if found := re.search(r"Could not override '([^']+)'", text):
            return f"{found[1]}: unknown key (`shingo run --cfg` lists the keys)"
        if found := re.search(r"Ambiguous value for argument '(.+)'", text):
            return f"{found[1]}: add -m to sweep over these values, or quote them to mean one"
        first_paragraph = text.split("\n\n")[0].split("\nSee http")[0]
        return " ".join(first_paragraph.split())


def _plain(node: Any) -> Any:
    if OmegaConf.is_config(node):
        return OmegaConf.to_container(node, resolve=True, throw_on_missing=True)
    return node
