"""A methods section, built from what the runs recorded, and its references."""

import re
from collections.abc import Iterator, Sequence
from itertools import starmap
from pathlib import Path

import pandas as pd

from analysis.collection import completed, factors, settings
from analysis.labels import Words, plain_value, words_and_unit
from analysis.measures.wasted_green import ABOUT_TO_USE_S
from analysis.reports.document import Document
from analysis.reports.latex import latex_text
from analysis.reports.scenario_prose import cited, config_of, controller_phrase, network_sentences
from analysis.reports.settings_prose import (
    control_sentences,
    listed,
    measure_sentences,
    simulation_sentences,
)
from analysis.reports.tables import markdown_prose
from analysis.run_folder import Run
from analysis.statistics import groups

_DEFINITIONS = (
    "Delay is SUMO's time loss plus the wait to enter the network, averaged over all vehicles due "
    "to depart, including those that did not arrive or could not enter. Stops are the times that "
    "a vehicle fell below 0.1 m/s. Throughput is the rate of arrivals in the measured period. "
    "Mean speed is total distance over total time in the network. Wasted green is the share of "
    "green seconds in "
    f"which no vehicle of that movement crossed the stop line, then or within {ABOUT_TO_USE_S} s."
)
_INTERVALS = (
    "Intervals are 95% Student's t intervals over seeds. Differences are paired by seed, and their "
    "p-values and intervals follow Holm's correction for each metric."
)
_CITATION = re.compile("\0(\\w+)\0")


def write_methods(document: Document, runs: pd.DataFrame) -> None:
    """methods.md, methods.tex, and references.bib with what the latter cites."""
    paragraphs = _paragraphs(runs)
    folder = document.folder
    document.heading("Methods")
    plain = [_CITATION.sub("", text) for text in paragraphs]
    for text in plain:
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
    complete = completed(runs)
    words = Words(runs)
    loaded = {folder: Run(Path(folder)) for folder in complete["folder"]}
    distinct = complete.drop_duplicates(["network", "controller", *factors(runs)])
    configs = [config_of(loaded[folder]) for folder in distinct["folder"]]
    versions = [run.record["versions"] for run in loaded.values()]
    seeds = sorted({int(seed) for seed in complete["seed"]})

    def runs_by(key: str, rows: pd.DataFrame) -> Iterator[tuple[str, list[Run]]]:
        for values, own in groups(rows, [key]):
            yield words.name(values[key]), [loaded[folder] for folder in own["folder"]]

    sumo, shingo = (listed((own[x] for own in versions), "or") for x in ("sumo", "shingo"))
    scenario = [
        f"We used SUMO {sumo}{cited('sumo')}, run by shingo {shingo}.",
        *starmap(network_sentences, runs_by("network", complete)),
        *simulation_sentences(configs),
        *(_varied(runs, key) for key in settings(runs)[1:]),
        f"Each case was run with {_seeds(seeds)}, and runs with the same seed had the same demand.",
    ]
    methods = list(starmap(controller_phrase, runs_by("method", distinct)))
    lead = f"We compared {len(methods)} controllers:" if len(methods) > 1 else "The controller was"
    control = [f"{lead} {'; '.join(methods)}.", *control_sentences(configs)]
    analysis = [
        _DEFINITIONS,
        *measure_sentences(configs),
        _INTERVALS if len(seeds) > 1 else "With one seed there is no interval and no test.",
        _outcomes(runs),
    ]
    if "unblocked" in complete:
        analysis.append(f"In all, {complete['unblocked'].sum():,.0f} vehicles were unblocked.")
    if len({own.get("shingo_code") for own in versions}) > 1:
        analysis.append("The runs were not all made with the same revision of shingo's code.")
    return [" ".join(sentences) for sentences in (scenario, control, analysis)]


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
        "broke a rule of the lights": int(complete["status"].str.contains("breaches").sum()),
        "had teleports": int((complete["teleports"] > 0).sum()),
    }
    if not any(counts.values()):
        which = "The run" if len(runs) == 1 else f"All {len(runs)} runs"
        return f"{which} finished without gridlock or teleports."
    cut = ", and are not given where one was cut short" if complete["cut_short"].any() else ""
    troubles = listed(f"{count} {what}" for what, count in counts.items() if count)
    return f"Of {len(runs)} runs, {troubles}; means include every complete run{cut}."


def _seeds(seeds: Sequence[int]) -> str:
    if len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1:
        return f"seeds {seeds[0]} to {seeds[-1]}"
    return f"seeds {listed(map(str, seeds))}" if len(seeds) > 1 else f"seed {seeds[0]}"
