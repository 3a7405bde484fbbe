"""Describe the public interface. Run it on a released commit to print that release's list."""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import yaml

FROM_FILES = ("sumocfg", "osm", "net")


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        f"{p.name} {p.kind.name.lower()}" + " optional" * (p.default is not p.empty)
        for p in parameters
    ]


def members(cls):
    names = {name for name in dir(cls) if not name.startswith("_")}
    names |= {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    own = {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}
    return {
        name: arguments(item) if inspect.isfunction(item) else None for name, item in own.items()
    }


def public_names(root):
    found = {}
    for file in sorted(root.glob("[acen]*/**/__init__.py")):
        module = importlib.import_module(".".join(file.parent.relative_to(root).parts))
        for name in getattr(module, "__all__", ()):
            item, dotted = getattr(module, name), f"{module.__name__}.{name}"
            found[dotted] = arguments(item)
            if isinstance(item, type):
                found |= {f"{dotted}.{key}": value for key, value in members(item).items()}
    return found


def configs(root):
    from experiments import run

    composer = run.__globals__["Composer"]()
    found = {}
    for group in ("network", "controller", "experiment"):
        for choice in composer.choices(group):
            words = [f"{group}={choice}"] + ["network.path=x"] * (choice in FROM_FILES)
            config = composer.resolve(composer.compose(words))
            found[words[0]] = config if group == "experiment" else {group: config[group]}
    for file in sorted(root.glob("conf/study/*.yaml")):
        found[f"study={file.stem}"] = dict.fromkeys(yaml.safe_load(file.read_text()))
    return found


if __name__ == "__main__":
    root = Path(importlib.import_module("experiments").__file__).parent.parent
    everything = {**public_names(root), **configs(root)}
    print(
        "{\n"
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in everything.items())
        + "\n}"
    )
