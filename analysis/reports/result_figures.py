"""The figures of a report."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import pandas as pd

from analysis import figures, run_folder
from analysis.collection import factors, settings
from analysis.figures.signal_charts import busiest_signal, main_route
from analysis.figures.style import looks, plain
from analysis.figures.sweeps import Looks
from analysis.labels import Words
from analysis.reports.document import Document
from analysis.reports.result_tables import ring_table
from analysis.run_folder import Run
from analysis.statistics import groups

# Tables hold everything; these keep the figures legible and the report quick.
_MOST_POINTS = 80
_MOST_NETWORKS = 6
_MOST_SETTINGS = 24
_MOST_RUNS_DRAWN = 4
_MOST_PARAMETERS = 3


def draw_figures(
    document: Document,
    runs: pd.DataFrame,
    metrics: Sequence[str],
    route: Sequence[str] | None,
    signal_id: str | None,
) -> None:
    document.heading("Figures")
    _sweep_figures(document, runs, metrics)
    document.heading("Each setting")
    found = list(groups(runs, settings(runs)))
    if len(found) > _MOST_SETTINGS:
        document.paragraph(f"These are the first {_MOST_SETTINGS} of {len(found)} settings.")
    for number, (values, rows) in enumerate(found[:_MOST_SETTINGS], start=1):
        _setting_figures(
            document, rows, number, Words(runs).setting(values), looks(runs["controller"])
        )
    # The best controllers, and the worst for contrast.
    ranked = examples(found[0][1])
    _run_figures(
        document,
        pd.concat([ranked[: _MOST_RUNS_DRAWN - 1], ranked[_MOST_RUNS_DRAWN - 1 :][-1:]]),
        route,
        signal_id,
    )


def examples(runs: pd.DataFrame) -> pd.DataFrame:
    """Pick each controller's first seed in one setting, from the least mean delay up."""
    ranked = runs.assign(mean_s=runs.groupby("controller")["delay_s"].transform("mean"))
    return (
        ranked.sort_values("seed")
        .drop_duplicates("controller")
        .sort_values(["cut_short", "mean_s"])
    )


def _sweep_figures(document: Document, runs: pd.DataFrame, metrics: Sequence[str]) -> None:
    style = looks(runs["controller"])
    words = Words(runs)
    cells = [rows for _, rows in groups(runs, [*settings(runs), "controller"])]
    shown = pd.concat(cells[:_MOST_POINTS])
    interval = (
        "95% intervals over seeds" if runs["seed"].nunique() > 1 else "no interval (one seed)"
    )
    cut = f" The first {_MOST_POINTS} rows of the table." if len(cells) > _MOST_POINTS else ""
    points = min(len(cells), _MOST_POINTS)
    for metric in metrics:
        caption = f"{words.heading(metric)}, with {interval}.{cut}"
        height = 1.2 + 0.1 * points + 0.05 * shown["controller"].nunique()
        with document.figure(f"comparison_{metric}", caption, height_inches=height) as figure:
            figures.plot_comparison(figure.subplots(), shown, metric, style)
    numeric = [
        key for key in factors(runs) if runs[key].dtype.kind in "if" and runs[key].nunique() > 1
    ]
    for number, parameter in enumerate(numeric[:_MOST_PARAMETERS], start=1):
        swept = runs[runs["network"].isin(runs["network"][runs[parameter].notna()])]
        panels = list(islice(groups(swept, ["network"]), _MOST_NETWORKS))
        for metric in metrics:
            name = f"sweep_{number}" if metric == metrics[0] else f"sweep_{number}_{metric}"
            caption = (
                f"{words.heading(metric)} against {words.heading(parameter)}, with {interval}."
            )
            with document.figure(name, caption, height_inches=2.7 * len(panels)) as figure:
                for row, (values, rows) in enumerate(panels, start=1):
                    ax = figure.add_subplot(len(panels), 1, row)
                    figures.plot_against(ax, rows, parameter, metric, style)
                    if len(panels) > 1:
                        ax.set_ylabel(f"{plain(words.name(values['network']))}\n{ax.get_ylabel()}")


def _setting_figures(
    document: Document, runs: pd.DataFrame, number: int, where: str, style: Looks
) -> None:
    words = Words(runs)
    with document.figure(f"delay_distribution_{number}", f"Delays on {where}.") as figure:
        figures.plot_delay_distribution(figure.subplots(), runs, style)
    with document.figure(f"queues_{number}", f"Queues on {where}, moving mean.") as figure:
        figures.plot_queues(figure.subplots(), runs, style)
    best = examples(runs).iloc[0]
    for colour_by in ("delay", "flow"):
        shown = f"{words.name(best['controller'])}, seed {best['seed']:.0f}"
        caption = f"Map of {colour_by} on {where}: {shown}."
        if "busiest_ring" in runs and runs["busiest_ring"].notna().all():
            whole = "all delay" if colour_by == "delay" else "the flow on rings"
            caption += f" The labels are each ring's share of {whole}."
        name = f"map_{colour_by}_{number}" if number > 1 else f"map_{colour_by}"
        with document.figure(name, caption) as figure:
            figures.plot_network(figure.subplots(), Run(Path(best["folder"])), colour_by)
    if "busiest_ring" in runs and runs["busiest_ring"].notna().all():
        found = {
            key["controller"]: [Run(Path(f)) for f in rows["folder"]]
            for key, rows in groups(runs, ["controller"])
        }
        named = {words.name(name): own for name, own in found.items()}
        with document.figure(f"ring_loads_{number}", f"Ring flows on {where}.") as figure:
            figures.plot_ring_loads(
                figure.subplots(), named, {words.name(name): style[name] for name in found}
            )
        document.table(f"rings_{number}", ring_table(named, where))


def _run_figures(
    document: Document, chosen: pd.DataFrame, route: Sequence[str] | None, signal_id: str | None
) -> None:
    document.heading("Single runs")
    words = Words(chosen)
    for number, row in enumerate(chosen.to_dict("records"), start=1):
        run = Run(Path(row["folder"]))
        where = words.setting({key: row[key] for key in settings(chosen)})
        name = f"{words.name(row['controller'])} on {where}, seed {row['seed']:.0f}"
        signal_id = signal_id or busiest_signal(run)
        if signal_id:
            with document.figure(f"timing_{number}", f"Signal {signal_id}: {name}.") as figure:
                figures.plot_signal_timing(figure.subplots(), run, signal_id)
        if route or run.breakdown["edges"]:
            route = route or main_route(run)
            caption = f"From {route[0]} to {route[-1]}: {name}."
            if not (run.folder / run_folder.TRAJECTORIES).exists():
                has_stops = (run.folder / run_folder.STANDSTILLS).exists()
                joined = "the stops and the ends" if has_stops else "the ends"
                caption += f" Lines join {joined} of roads."
            with document.figure(f"time_space_{number}", caption) as figure:
                figures.plot_time_space(figure.subplots(), run, route)
