"""A methods section, built from what the runs recorded, and its references."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.collection import completed, factors, settings
from analysis.labels import Words, plain_value, words_and_unit
from analysis.measures.wasted_green import ABOUT_TO_USE_S
from analysis.reports.document import Document
from analysis.reports.latex import latex_text
from analysis.reports.scenario_prose import cited, controller_phrase, listed, network_sentences
from analysis.reports.tables import markdown_prose
from analysis.run_folder import Run
from analysis.statistics import groups

_DEFINITIONS = (
    "Delay is SUMO's time loss plus the wait to enter the network, averaged over all vehicles due "
    "to depart, including those that did not arrive or could not enter. Stops are the times that "
    "a vehicle fell below 0.1 m/s. Throughput counts the vehicles that arrived. Mean speed is "
    "total distance over total time in the network. Wasted green is the share of green seconds in "
    f"which no vehicle of that movement crossed the stop line, then or within {ABOUT_TO_USE_S} s."
)
_GROUPS = {
    "movement": "Each movement had its own light",
    "program": "Signal groups were those of the network's own program",
}
_SENSORS = {
    "camera": "cameras, which give each vehicle's lane, position and speed",
    "connected": "connected vehicles, which also tell their next turn",
}
_CITATION = re.compile("\0(\\w+)\0")


def write_methods(document: Document, runs: pd.DataFrame) -> None:
    """methods.md, methods.tex, and references.bib with what the latter cites."""
    paragraphs, folder = _paragraphs(runs), document.folder
    document.heading("Methods")
    for text in (plain := [_CITATION.sub("", text) for text in paragraphs]):
        document.paragraph(text)
    (folder / "methods.md").write_text(
        "\n\n".join(map(markdown_prose, plain)) + "\n", encoding="utf-8"
    )
    texts = (
        re.sub("\0(.+?)\0", lambda m: "~\\cite{" + m[1].replace("\\", "") + "}", latex_text(x))
        for x in paragraphs
    )
    (folder / "methods.tex").write_text("\n\n".join(texts) + "\n", encoding="utf-8")
    keys = set(_CITATION.findall(" ".join(paragraphs)))
    entries = Path(__file__).with_name("references.bib").read_text(encoding="utf-8").split("\n\n")
    used = (entry.strip() for entry in entries if re.split("[{,]", entry)[1] in keys)
    (folder / "references.bib").write_text("\n\n".join(used) + "\n", encoding="utf-8")


def _paragraphs(runs: pd.DataFrame) -> list[str]:
    complete, words = completed(runs), Words(runs)
    loaded = {folder: Run(Path(folder)) for folder in complete["folder"]}
    distinct = complete.drop_duplicates(["network", "controller", *factors(runs)])
    configs, records = (
        [loaded[f].config for f in distinct["folder"]],
        [run.record for run in loaded.values()],
    )

    def recorded(pick: Callable[[dict[str, Any]], object]) -> str:
        return _either(str(pick(record)) for record in records)

    seeds = sorted({int(seed) for seed in complete["seed"]})
    scenario = [
        f"We used SUMO {recorded(lambda r: r['versions']['sumo'])}{cited('sumo')}, run by shingo "
        f"{recorded(lambda r: r['versions']['shingo'])}.",
        *(
            network_sentences(words.name(key["network"]), [loaded[f] for f in own["folder"]])
            for key, own in groups(complete, ["network"])
        ),
        *(_varied(runs, key) for key in settings(runs)[1:]),
        f"Each case was run with {_seeds(seeds)}, and runs with the same seed had the same demand.",
        *_if_set(configs, "sim", "warmup", "The first {} s were left out as a warm-up."),
        *_if_set(
            configs, "sim", "reroute_days", "Drivers chose their routes over {} earlier days."
        ),
        f"Teleporting was {_either(_teleporting(c['sim']['teleport']) for c in configs)}.",
    ]
    methods = [
        controller_phrase(
            words.name(key["method"]), [loaded[f].config["controller"] for f in own["folder"]]
        )
        for key, own in groups(distinct, ["method"])
    ]
    control = (
        f"We compared {len(methods)} controllers: " if len(methods) > 1 else "The controller was "
    )
    analysis = [
        _DEFINITIONS,
        "Intervals are 95% Student's t intervals over seeds. Differences are paired by seed, with "
        "Holm-corrected p-values and Bonferroni-corrected intervals for each metric."
        if len(seeds) > 1
        else "With one seed there is no interval and no test.",
        _outcomes(runs),
    ]
    if len({record["versions"].get("shingo_code") for record in records}) > 1:
        analysis.append("The runs were not all made with the same revision of shingo's code.")
    return [
        " ".join(scenario),
        f"{control}{'; '.join(methods)}. {' '.join(_rules(configs))}",
        " ".join(analysis),
    ]


def _rules(configs: Sequence[dict[str, Any]]) -> list[str]:
    def setting(group: str, key: str, unit: str, unset: str = "as in the network") -> str:
        return _either(
            unset if c[group].get(key) is None else plain_value(c[group][key]) + unit
            for c in configs
        )

    untouched = [c["controller"]["_target_"].endswith(".Existing") for c in configs]
    if all(untouched):
        return []
    return [
        f"Greens lasted at least {setting('signals', 'min_green', ' s')} and reds at least "
        f"{setting('signals', 'min_red', ' s', 'one step')}, and nobody waited longer than "
        f"{setting('signals', 'max_red', ' s')} for green. "
        f"Amber was {setting('signals', 'yellow', ' s')} and "
        f"all-red {setting('signals', 'all_red', ' s')}.",
        *["The network's own programs kept their timings."] * any(untouched),
        "; or ".join(
            dict.fromkeys(_GROUPS[c["signals"].get("groups", "movement")] for c in configs)
        )
        + ".",
        f"Adaptive controllers saw {setting('sensing', 'range', ' m')} before each stop line, by "
        f"{_either(_SENSORS[c['sensing']['mode']] for c in configs)}.",
        *_if_set(configs, "sensing", "miss_rate", "A share of {} of the detections was missed."),
        *_if_set(configs, "sensing", "position_error", "Positions had an error of {} m."),
    ]


def _if_set(configs: Sequence[dict[str, Any]], group: str, key: str, sentence: str) -> list[str]:
    values = [config[group].get(key, 0) for config in configs]
    return [sentence.format(_either(map(plain_value, values)))] * any(values)


def _varied(runs: pd.DataFrame, key: str) -> str:
    name, unit = words_and_unit(key)
    values = sorted(runs[key].dropna().unique().tolist(), key=Words(runs).rank)
    return f"The {name} was set to {listed(map(plain_value, values))} {unit}".strip() + "."


def _outcomes(runs: pd.DataFrame) -> str:
    complete = completed(runs)
    counts = {
        "failed or were not run": len(runs) - len(complete),
        "ended in gridlock": int(complete["gridlock"].sum()),
        "left much demand unserved": int(complete["status"].str.contains("unserved").sum()),
        "had teleports": int((complete["teleports"] > 0).sum()),
    }
    if not any(counts.values()):
        which = "The run" if len(runs) == 1 else f"All {len(runs)} runs"
        return f"{which} finished without gridlock or teleports."
    cut = ", and are not given where one was cut short" * bool(complete["cut_short"].any())
    troubles = listed(f"{count} {what}" for what, count in counts.items() if count)
    return f"Of {len(runs)} runs, {troubles}; means include every complete run{cut}."


def _teleporting(after_s: float | None) -> str:
    if after_s is None:
        return "off unless the scenario set it"
    return "off" if after_s <= 0 else f"on after {after_s:g} s"


def _seeds(seeds: Sequence[int]) -> str:
    if len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1:
        return f"seeds {seeds[0]} to {seeds[-1]}"
    return f"seed{'s' * (len(seeds) > 1)} {listed(map(str, seeds))}"


def _either(words: Iterable[str]) -> str:
    return listed(words, "or")
