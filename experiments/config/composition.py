"""Compose configs with Hydra, and turn its errors into one line."""

import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import hydra
import hydra.version
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException
from yaml import YAMLError

from experiments.config.words import GROUPS, quote
from experiments.shadowing import INSTALL_ROOT
from networks.errors import ShingoError
from networks.params import suggestion

Config = dict[str, Any]

CONF = INSTALL_ROOT / "conf"
SEARCH = "_search_"  # a controller's ranges for `shingo tune`
_SEARCH_PATH = "hydra.searchpath="


class Composer:
    """Composes from shingo's `conf`, then `config_dir`, or `./conf` if that has our groups."""

    def __init__(self, config_dir: Path | None = None) -> None:
        if config_dir is not None and not config_dir.is_dir():
            raise ShingoError(f"--config-dir: {config_dir} is not a folder")
        if config_dir is None and any(Path("conf", group).is_dir() for group in GROUPS):
            config_dir = Path("conf")
        self.user_dir = config_dir.resolve() if config_dir else None

    def compose(self, overrides: Sequence[str]) -> DictConfig:
        """The whole config, Hydra's own node included."""
        with self._plain_errors(overrides), _our_hydra():
            return hydra.compose("config", self._searching(overrides), return_hydra_config=True)

    def _searching(self, overrides: Sequence[str]) -> list[str]:
        """Put the user's folder on Hydra's search path, before any that they add themselves."""
        if not self.user_dir:
            return list(overrides)
        given = [word for word in overrides if word.startswith(_SEARCH_PATH)]
        more = [word.removeprefix(_SEARCH_PATH)[1:-1] for word in given]
        folders = ",".join(filter(None, [quote(f"file://{self.user_dir}"), *more]))
        return [f"{_SEARCH_PATH}[{folders}]", *(word for word in overrides if word not in given)]

    def keys(self, composed: DictConfig) -> list[str]:
        """The dotted keys that a run can override, those of nested mappings included."""

        def within(node: Any, prefix: str) -> Iterator[str]:
            for key, value in node.items() if isinstance(node, dict) else ():
                yield f"{prefix}{key}"
                yield from within(value, f"{prefix}{key}.")

        return [
            key
            for key in within(OmegaConf.to_container(composed), "")
            if not key.startswith("hydra")
        ]

    def resolve(self, composed: DictConfig) -> Config:
        """The run's own part as plain data, with its labels filled in."""
        with self._plain_errors():
            HydraConfig.instance().set_config(composed)
            config = {str(key): _plain(composed[key]) for key in composed if key != "hydra"}
        choice = composed.hydra.runtime.choices.get("experiment")
        if "experiment" in config and choice:
            raise ShingoError(
                f"{self._file('experiment', choice)}: it must begin with `# @package _global_`, "
                "or its keys end up under `experiment`"
            )
        for group in ("network", "controller"):
            if not isinstance(config.get(group), dict):
                raise ShingoError(f"{group}: choose from {', '.join(self.choices(group))}")
            for node in (config[group], *config[group].values()):
                if isinstance(node, dict):
                    node.pop(SEARCH, None)  # it has no bearing on a run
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
        exact.hydra.job.num = number
        exact.hydra.job.id = str(number)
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
        folders = (root / group for root in (CONF, self.user_dir) if root)
        return sorted({file.stem for folder in folders for file in folder.glob("*.yaml")})

    @contextmanager
    def _plain_errors(self, overrides: Sequence[str] = ()) -> Iterator[None]:
        try:
            yield
        except MissingMandatoryValue as error:
            raise ShingoError(f"{error.full_key}: needs a value") from None
        except (HydraException, OmegaConfBaseException, YAMLError, ValueError) as error:
            raise ShingoError(self._explain(error, overrides)) from None

    def _file(self, group: str, choice: str) -> Path:
        own = self.user_dir / group / f"{choice}.yaml" if self.user_dir else None
        return own if own and own.exists() else CONF / group / f"{choice}.yaml"

    def _no_such_choice(self, group: str, choice: str) -> str:
        wrong = (
            self.user_dir / group / f"{choice.removesuffix('.yml')}.yml" if self.user_dir else None
        )
        if wrong and wrong.exists():
            return f"{wrong}: Hydra reads only .yaml files; rename it to {wrong.stem}.yaml"
        return f"{group}={choice}: no such choice{suggestion(choice, self.choices(group))}"

    def _unknown_key(self, key: str, overrides: Sequence[str]) -> str:
        chosen = [word for word in overrides if word.partition("=")[0] in GROUPS]
        group = key.partition(".")[0]
        hint = ""
        with suppress(HydraException, ShingoError):
            known = self.keys(self.compose(chosen))
            if group in GROUPS[:-1] and key not in known:
                options = (f"{group}={choice}" for choice in self.choices(group))
                owners = [word for word in options if key in self._keys_with(word)]
                hint = f"; it needs {' or '.join(owners)}" if owners else ""
            same_name = [own for own in known if own.endswith(f".{key.rpartition('.')[2]}")]
            hint = (
                hint
                or suggestion(key, same_name[:1], or_all=False)
                or suggestion(key, known, or_all=False)
            )
        return f"{key}: unknown key{hint or ' (`shingo run --cfg` lists the keys)'}"

    def _keys_with(self, choice: str) -> list[str]:
        try:
            return self.keys(self.compose([choice]))
        except ShingoError:
            return []  # a fault in another file is not the one to report

    def _not_utf8(self, error: UnicodeDecodeError) -> str:
        files = sorted(self.user_dir.rglob("*.yaml")) if self.user_dir else []
        for file in (file for file in files if error.object[:200] in file.read_bytes()):
            line = error.object[: error.start].count(b"\n") + 1
            return f"{file}, line {line}: not UTF-8; save the file as UTF-8"
        return "a YAML file is not UTF-8; save it as UTF-8"

    def _explain(self, error: Exception, overrides: Sequence[str]) -> str:
        text = str(error) or str(error.__cause__)
        if isinstance(error, UnicodeDecodeError):
            return self._not_utf8(error)
        found = re.search(r"Could not find '([\w/]+)/([^']+)'", text)
        if found:
            return self._no_such_choice(found[1], found[2])
        found = re.search(r"Could not override '([^']+)'", text)
        if found:
            is_typed = any(word.startswith(f"{found[1]}=") for word in overrides)
            if is_typed and found[1] not in GROUPS:
                return self._unknown_key(found[1], overrides)
        found = re.search(r"Ambiguous value for argument '(.+)'", text)
        if found:
            return f"{found[1]}: add -m to sweep over these values, or quote them to mean one"
        first_paragraph = text.split("\n\n")[0].split("\nSee http")[0]
        return " ".join(first_paragraph.split())


@contextmanager
def _our_hydra() -> Iterator[None]:
    """A notebook may have a Hydra of its own, which must stay as it is."""
    theirs = GlobalHydra.instance().hydra
    GlobalHydra.instance().hydra = None
    version = hydra.version.VersionBase.instance()
    their_base = version.version_base
    try:
        hydra.initialize_config_dir(str(CONF), "shingo", version_base="1.3")
        version.version_base = their_base
        yield
    finally:
        GlobalHydra.instance().hydra = theirs


def _plain(node: Any) -> Any:
    if OmegaConf.is_config(node):
        return OmegaConf.to_container(node, resolve=True, throw_on_missing=True)
    return node


@functools.cache
def usual_settings(group: str, choice: str) -> Mapping[str, Any]:
    """The defaults of one of shingo's own networks or controllers."""
    composer = Composer()
    return dict(composer.resolve(composer.compose([f"{group}={choice}"]))[group])
