"""The part of a report on whether its result survives other drivers, demands and incidents."""

import pandas as pd

from analysis.collection import completed, settings
from analysis.figures.sweeps import plot_ratios
from analysis.labels import Words
from analysis.rankings import Condition, Reversal, reversals
from analysis.reports.document import Document
from analysis.reports.settings_prose import listed
from analysis.reports.tables import Table, markdown_prose, mean_text, number
from analysis.statistics import compare, estimate, groups

_MOST_RATIOS = 80


def write_conditions(document: Document, runs: pd.DataFrame, baseline: str, metric: str) -> None:
    runs = completed(runs)
    runs = runs[runs[metric].notna()] if metric in runs else runs.iloc[:0]
    has_conditions = len(runs.drop_duplicates(settings(runs))) > 1
    ranks = has_conditions and runs["controller"].nunique() > 1
    has_incidents = "recovered" in runs
    if ranks or has_incidents:
        document.heading("Does it hold?")
    if ranks:
        _ranking(document, runs, baseline.removeprefix("controller="), metric)
    if has_incidents:
        document.table("incidents", incident_table(runs))


def _ranking(document: Document, runs: pd.DataFrame, baseline: str, metric: str) -> None:
    words = Words(runs)
    sentences = [_sentence(reversal, words) for reversal in reversals(runs, metric)]
    sentences = sentences or ["The controllers' means are in the same order under every condition."]
    text = " ".join([f"{words.heading(metric)}.", *sentences])
    document.paragraph(text)
    (document.folder / "ranking.md").write_text(markdown_prose(text) + "\n", encoding="utf-8")
    if baseline not in set(runs["controller"]):
        baseline = min(runs["controller"], key=words.rank)
    ratios = compare(runs, baseline, metric)[:_MOST_RATIOS]
    if ratios.empty:
        return
    caption = (
        f"{words.heading(metric)} over that of {words.name(baseline)}, paired by seed, with "
        "Fieller's intervals at the levels of Holm's correction."
    )
    with document.figure("ratios", caption, height_inches=1.3 + 0.13 * len(ratios)) as figure:
        plot_ratios(figure.subplots(), ratios, runs)


def _sentence(reversal: Reversal, words: Words) -> str:
    def where(conditions: list[Condition]) -> str:
        return listed(f"({words.setting(condition)})" for condition in conditions)

    first = words.name(reversal.first)
    second = words.name(reversal.second)
    lead = "The ranking reverses" if reversal.is_clear else "The means swap, within chance"
    return (
        f"{lead}: {first} is ahead of {second} with {where(reversal.first_leads)}, and behind it "
        f"with {where(reversal.second_leads)}."
    )


def incident_table(runs: pd.DataFrame) -> Table:
    words = Words(runs)
    keys = [*settings(runs), "controller"]
    shared = [key for key in keys if not key.startswith("incident.")]
    is_calm = runs["recovered"].isna()
    twins = {repr(values): own for values, own in groups(runs[is_calm], shared)}
    rows = []
    for values, own in groups(runs[~is_calm], keys):
        twin = twins.get(repr({key: values[key] for key in shared}), own.iloc[:0])
        extras = (_total_h(own, x) - _total_h(twin, x) for x in ("delay_s", "travel_time_s"))
        rows.append(
            [
                *(words.value(key, value) for key, value in values.items()),
                *(mean_text(extra_h) for extra_h in extras),
                number(*estimate(own, "recovery_s")[:2]),
                str(int(own["recovered"].eq(False).sum())),
            ]
        )
    caption = (
        "Incidents, with 95% intervals. The extra vehicle-hours are over the same seed without the "
        "incident, and only the travel time includes detours. Recovery runs from its end until "
        "the queue is within a quarter, plus two vehicles, of its earlier level. A run that did "
        "not recover counts until its end."
    )
    if not twins:
        caption += " Add incident=none to the sweep to get the extra delay."
    header = ["Extra delay (veh·h)", "Extra travel time (veh·h)", "Recovery (s)", "Not recovered"]
    return Table(caption, [*map(words.heading, keys), *header], rows)


def _total_h(runs: pd.DataFrame, metric: str) -> "pd.Series[float]":
    by_seed = runs.set_index("seed")
    return (by_seed[metric] * by_seed["vehicles"] / 3600).mask(by_seed["cut_short"].eq(True))
