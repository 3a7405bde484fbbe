"""The settings of some runs in sentences. Every key that can change a result stands in one."""

import re
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from analysis.labels import plain_value, words_and_unit

Config = Mapping[str, Any]
"""A run's config, by dotted keys."""

NO_BEARING = (
    "sim.trajectories",
    "sim.trace",
    "drivers.name",
    "sim.backend",
    "sim.gui",
    "network.name",
    "controller.name",
)
_PLACEHOLDER = re.compile(r"\{([\w.]+)\}")
_FILES = ("path", "table", "counts", "routes", "additional", "conflicts", "programs")


class _Sentence(NamedTuple):
    """Its text holds `{keys}`. Without `applies`, it is said where its first key is set."""

    text: str
    applies: Callable[[Config], object] | None = None


def _always(config: Config) -> bool:
    return True


def _has_rules(config: Config) -> bool:
    is_existing = config["controller._target_"].endswith(".Existing")
    return not is_existing or bool(config.get("signals.programs"))


_SIMULATION = (
    _Sentence("The measured period ended at {sim.end} on the simulation clock."),
    _Sentence(
        "Demand stopped at its end, and each run went on until all had arrived.",
        lambda c: c.get("sim.drain"),
    ),
    _Sentence("Trips that were due in the first {sim.warmup} were left out as a warm-up."),
    _Sentence("The simulation step was {sim.step}.", _always),
    _Sentence("The demand was multiplied by {sim.scale}.", lambda c: c["sim.scale"] is not None),
    _Sentence(
        "Vehicles without their own setting entered with SUMO's departure lane "
        "{sim.depart_lane} and speed {sim.depart_speed}.",
        lambda c: c.get("sim.depart_lane") or c.get("sim.depart_speed") is not None,
    ),
    _Sentence("Drivers chose their routes over {sim.reroute_days} earlier days."),
    _Sentence("They paid marginal-cost tolls.", lambda c: c.get("sim.tolls")),
    _Sentence("Teleporting was {sim.teleport}.", _always),
    _Sentence(
        "After {sim.unblock_s}, a vehicle that stood inside a junction could be passed, and one "
        "that had stood so long on green at the end of a wrong lane was moved on to its next road."
    ),
    _Sentence("The car-following models and their shares were: {drivers.models}."),
    _Sentence("Every driver's desired headway was {drivers.headway_s}."),
    _Sentence("Every driver's reaction time was {drivers.reaction_s}."),
    _Sentence("A share of {drivers.heavy_share} of the cars was replaced by trucks."),
    _Sentence(
        "There was an incident, of which no controller was told: {incident}. What is not set was "
        "drawn by the seed.",
        lambda c: c.get("incident.name", "none") != "none",
    ),
    _Sentence("Collisions inside junctions were detected.", lambda c: c["sim.check_junctions"]),
    _Sentence(
        "A share of {advice.share} of the {advice.vehicle_class} vehicles followed speed advice "
        "after Ikuta\0ikuta\0 "
        "from the {advice.method} method, between {advice.min_kmh} and {advice.max_kmh}, with a "
        "margin of {advice.margin_s} in each green and {advice.queue_headway_s} for each "
        "vehicle ahead. Its limit on extra ride time was {advice.extra_time}. It was corrected "
        "every {advice.correct_s}, and kept with a relative error of {advice.speed_error}."
    ),
)
_CONTROL = (
    _Sentence("The programs in {signals.programs} replaced the network's own."),
    _Sentence(
        "Greens lasted at least {signals.min_green} and reds at least {signals.min_red}, and "
        "the longest wait allowed was {signals.max_red}. Amber was {signals.yellow} and all-red "
        "{signals.all_red}. {signals.groups}, and giving way on green was allowed "
        "{signals.permissive}.",
        _has_rules,
    ),
    _Sentence("Fixed-time planners were given a cycle of {signals.cycle_s}."),
    _Sentence("The conflicts in {signals.conflicts} were added to the network's own."),
    _Sentence("The signals {signals.leave_alone} kept their own programs."),
    _Sentence(
        "Adaptive controllers saw {sensing.range} before each stop line, by {sensing.mode}. "
        "Their greens were held back for up to {signals.max_hold} while a conflicting vehicle "
        "stood in the junction, and turns between signals less than {signals.short_road} apart "
        "were served first.",
        _has_rules,
    ),
    _Sentence(
        "A share of {sensing.penetration} of the vehicles was connected.",
        lambda c: c["sensing.mode"] == "connected",
    ),
    _Sentence(
        "A share of {sensing.miss_rate} of the detections was missed, for {sensing.occlusion_s} "
        "at a time, and a missed vehicle was tracked for {sensing.memory_s}."
    ),
    _Sentence("Positions had an error of {sensing.position_error}."),
)
_MEASURES = (
    _Sentence(
        "A run ended in gridlock if someone in traffic had then stood for {sim.gridlock}.", _always
    ),
    _Sentence("Delay per person assumed these riders in a vehicle: {sensing.riders}."),
    _Sentence("CO₂ came from SUMO's emission model.", lambda c: c.get("sim.emissions")),
    _Sentence("The ring roads were the edges {rings.edges}."),
    _Sentence("The ring roads lay between the radii {rings.bands_m} around {rings.centre}."),
)
_VALUES_IN_WORDS: dict[tuple[str, object], str] = {
    ("sim.step", None): "the scenario's own (1 s unless it set another)",
    ("sim.teleport", None): "off unless the scenario set it",
    ("signals.yellow", None): "as in the network",
    ("signals.all_red", None): "as in the network",
    ("signals.min_red", None): "one step",
    ("signals.groups", None): "Each movement had its own light",
    ("signals.groups", "movement"): "Each movement had its own light",
    ("signals.groups", "program"): "Signal groups were those of the network's own program",
    ("signals.permissive", "program"): "where the network's program allowed it",
    ("signals.permissive", "geometry"): "for every merge and every turn across opposing traffic",
    ("sensing.mode", "camera"): "cameras, which give each vehicle's lane, position and speed",
    ("sensing.mode", "connected"): "connected vehicles, which also tell their next turn",
    ("sensing.occlusion_s", 0): "one second",
    ("advice.min_kmh", None): "half the top speed",
    ("advice.max_kmh", None): "the usual top speed",
    ("advice.extra_time", None): "none",
    ("advice.correct_s", 0): "section",
}


def simulation_sentences(configs: Sequence[Config]) -> list[str]:
    return _said(_SIMULATION, configs)


def control_sentences(configs: Sequence[Config]) -> list[str]:
    found = _said(_CONTROL, configs)
    if any(map(_has_rules, configs)) and not all(map(_has_rules, configs)):
        found.append("The network's own programs kept their timings.")
    return found


def measure_sentences(configs: Sequence[Config]) -> list[str]:
    return _said(_MEASURES, configs)


def parameters(configs: Sequence[Config], group: str) -> str:
    """List every parameter of a network or a controller that is set: `reach 50 m, ...`."""
    keys = dict.fromkeys(key for c in configs for key in c if key.startswith(f"{group}."))
    shown = (
        key
        for key in keys
        if key not in (*NO_BEARING, f"{group}._target_")
        and any(config.get(key) not in (None, "[]", "{}") for config in configs)
    )
    return ", ".join(f"{words_and_unit(key)[0]} {_values(key, configs)}" for key in shown)


def listed(words: Iterable[str], last: str = "and") -> str:
    *first, final = dict.fromkeys(words)
    return f"{', '.join(first)} {last} {final}" if first else final


def _said(sentences: Iterable[_Sentence], configs: Sequence[Config]) -> list[str]:
    found = []
    for sentence in sentences:
        own = [config for config in configs if _applies(sentence, config)]
        if own:
            text = _PLACEHOLDER.sub(lambda match, own=own: _values(match[1], own), sentence.text)  # type: ignore[misc]
            is_partial = len(own) < len(configs) and sentence.applies is not _has_rules
            found.append(f"In some runs, {text[0].lower()}{text[1:]}" if is_partial else text)
    return found


def _applies(sentence: _Sentence, config: Config) -> bool:
    if sentence.applies:
        return bool(sentence.applies(config))
    first_key = _PLACEHOLDER.findall(sentence.text)[0]
    return _value(config, first_key) not in (None, 0, "[]", "{}")


def _value(config: Config, key: str) -> Any:
    """A mapping, which the dotted keys have taken apart, is listed as text."""
    parts = [
        f"{name.removeprefix(f'{key}.')} {'not set' if value is None else plain_value(value)}"
        for name, value in config.items()
        if name.startswith(f"{key}.")
    ]
    return ", ".join(parts) if parts else config.get(key)


def _values(key: str, configs: Sequence[Config]) -> str:
    return listed((_in_words(key, _value(config, key)) for config in configs), "or")


def _in_words(key: str, value: Any) -> str:
    if (key, value) in _VALUES_IN_WORDS:
        return _VALUES_IN_WORDS[key, value]
    if value is None:
        return "not set"
    if key == "sim.teleport":
        return "off" if value <= 0 else f"on after {value:g} s"
    if key.rpartition(".")[2] in _FILES and isinstance(value, str):
        return re.sub(r'"[^"]*/', '"', value) if value.startswith("[") else PurePath(value).name
    if key == "network.junctions":
        return f"as listed in the run's config (digest {zlib.crc32(value.encode()):08x})"
    return f"{plain_value(value)} {words_and_unit(key)[1]}".strip()
