"""The methods paragraph must describe every key that can change a result."""

import re

import pytest

from analysis.reports import settings_prose
from analysis.run_folder import flattened
from experiments.config.composition import Composer

# Some keys have a bearing only together with these.
ENABLED = [
    "advice.share=0.5",
    "sensing.miss_rate=0.1",
    "sensing.mode=connected",
    "rings.bands_m=[1,2]",
]


def text_of(config):
    sentences = [
        *settings_prose.simulation_sentences([config]),
        *settings_prose.control_sentences([config]),
        *settings_prose.measure_sentences([config]),
        *(settings_prose.parameters([config], group) for group in ("network", "controller")),
    ]
    return " ".join(sentences)


def another(value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, str):
        return "[7]" if value.startswith(("[", "{")) else "another"
    return 17 if value is None else value + 17


@pytest.mark.parametrize("group", ["network", "controller"])
def test_a_change_of_any_key_changes_the_text(group):
    composer = Composer()
    for choice in composer.choices(group):
        words = [f"{group}={choice}", *ENABLED]
        if choice in ("sumocfg", "osm", "net"):
            words.append("network.path=/some/where/x")
        config = dict(flattened(composer.resolve(composer.compose(words))))
        text = text_of(config)
        for key in config.keys() - {"seed", *settings_prose.NO_BEARING}:
            is_unused = choice == "existing" and key.startswith(("signals.", "sensing."))
            if not is_unused and not key.endswith("_target_"):
                assert text_of({**config, key: another(config[key])}) != text, key
        # A unit that was not understood would stand before the value.
        assert not re.search(r"\b(veh|s|m|vph|ph|kmh|mps2?) [\d.]+\b|/some|None", text), text


def test_a_setting_of_only_some_runs_is_said_to_be_so():
    composer = Composer()
    configs = [
        dict(flattened(composer.resolve(composer.compose([word]))))
        for word in ("sim.scale=1.5", "sim.step=0.5")
    ]
    text = " ".join(settings_prose.simulation_sentences(configs))
    assert "In some runs, the demand was multiplied by 1.5." in text and "or 0.5 s" in text
