"""From a folder of runs to a results section."""

import shutil
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import pandas as pd

from analysis import figures, run_folder
from analysis.collection import (
    METRIC_LABELS,
    completed,
    describe_values,
    factors,
    load_runs,
    settings,
)
from analysis.figures.signal_charts import busiest_signal, main_route
from analysis.figures.style import looks
from analysis.reports.document import Document
from analysis.reports.methods import methods_paragraph
from analysis.reports.result_tables import (
    comparison_table,
    problem_table,
    ring_table,
    summary_table,
)
from analysis.reports.tables import latex_text, markdown_prose, write_csv
from analysis.run_folder import Run
from analysis.statistics import compare, groups, summarise
from networks.errors import ShingoError

_COMPARED = ("delay_s", "stops")
_MANIFEST = ".files"
# Tables hold everything; these keep the figures legible and the report quick.
_MOST_POINTS = 80
_MOST_NETWORKS = 6
_MOST_RUNS_DRAWN = 4
_MOST_PARAMETERS = 3


def write_report(
    folder: str | Path,
    baseline: str | None = None,
    route: Sequence[str] | None = None,
    signal_id: str | None = None,
    runs: pd.DataFrame | None = None,
) -> Path:
    """Write FOLDER/report and return its index.html.

    `baseline` is a controller or `key=value`; the default is `existing`, or else the first
    controller. `route` (edge ids) and `signal_id` choose what the single-run figures show.
    `runs` limits the report to some rows of `load_runs(folder)`.
    """
    folder = Path(folder)
    runs = load_runs(folder) if runs is None else runs
    draft = folder / ".report"
    shutil.rmtree(draft, ignore_errors=True)
    try:
        document = Document(draft, f"Results of {folder.resolve().name}")
        _fill(document, runs, baseline, route, signal_id)
        document.write_page()
        return _publish(draft, folder / "report") / "index.html"
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _fill(
    document: Document,
    runs: pd.DataFrame,
    baseline: str | None,
    route: Sequence[str] | None,
    signal_id: str | None,
) -> None:
    if "delay_s" not in runs:
        first = runs.iloc[0]
        reason = first["error"] or first["status"]
        raise ShingoError(f"none of the {len(runs)} runs is complete; {first['folder']}: {reason}")
    write_csv(runs, document.folder / "runs.csv")
    write_csv(summarise(runs), document.folder / "summary.csv")
    document.heading("Results")
    document.table("summary", summary_table(runs))
    controllers = sorted(set(completed(runs)["controller"]))
    baseline = baseline or ("existing" if "existing" in controllers else controllers[0])
    comparisons = pd.concat([compare(runs, baseline, metric) for metric in _COMPARED])
    if len(comparisons):
        write_csv(comparisons, document.folder / "comparisons.csv")
        document.table("comparisons", comparison_table(runs, comparisons))
    if (runs["status"] != "ok").any():
        document.table("problems", problem_table(runs))
    if len(driven := runs[runs["delay_s"].notna()]):
        document.heading("Figures")
        _sweep_figures(document, driven)
        examples = _setting_figures(document, driven)
        _run_figures(document, examples, route, signal_id)
    methods = methods_paragraph(runs)
    document.heading("Methods")
    document.paragraph(methods)
    (document.folder / "methods.md").write_text(markdown_prose(methods) + "\n", encoding="utf-8")
    (document.folder / "methods.tex").write_text(latex_text(methods) + "\n", encoding="utf-8")


def _sweep_figures(document: Document, runs: pd.DataFrame) -> None:
    style = looks(runs["controller"])
    cells = [rows for _, rows in groups(runs, [*settings(runs), "controller"])]
    shown = pd.concat(cells[:_MOST_POINTS])
    interval = (
        "95% intervals over seeds" if runs["seed"].nunique() > 1 else "no interval (one seed)"
    )
    cut = f" The first {_MOST_POINTS} rows of the table." if len(cells) > _MOST_POINTS else ""
    points = min(len(cells), _MOST_POINTS)
    for metric in _COMPARED:
        caption = f"{METRIC_LABELS[metric]}, with {interval}.{cut}"
        height = 1.2 + 0.1 * points + 0.05 * shown["controller"].nunique()
        with document.figure(f"comparison_{metric}", caption, height_inches=height) as figure:
            figures.plot_comparison(figure.subplots(), shown, metric, style)
    numeric = [
        key for key in factors(runs) if runs[key].dtype.kind in "if" and runs[key].nunique() > 1
    ]
    for number, parameter in enumerate(numeric[:_MOST_PARAMETERS], start=1):
        own = runs[runs[parameter].notna()]
        panels = list(islice(groups(own, ["network"]), _MOST_NETWORKS))
        caption = f"Delay against {parameter}, with {interval}."
        with document.figure(f"sweep_{number}", caption, height_inches=2.4 * len(panels)) as figure:
            for row, (values, rows) in enumerate(panels, start=1):
                ax = figure.add_subplot(len(panels), 1, row)
                figures.plot_against(ax, rows, parameter, style=style)
                ax.set_title(values["network"], parse_math=False)


def _setting_figures(document: Document, runs: pd.DataFrame) -> pd.DataFrame:
    """Draw the first setting of each network. Returns one run per controller of the first."""
    style, examples = looks(runs["controller"]), []
    for number, (_, own) in enumerate(islice(groups(runs, ["network"]), _MOST_NETWORKS), start=1):
        values, rows = next(groups(own, settings(runs)))
        where = describe_values(values)
        with document.figure(f"delay_distribution_{number}", f"Delays on {where}.") as figure:
            figures.plot_delay_distribution(figure.subplots(), rows, style)
        with document.figure(f"queues_{number}", f"Queues on {where}, moving mean.") as figure:
            figures.plot_queues(figure.subplots(), rows, style)
        if "busiest_ring" in rows and rows["busiest_ring"].notna().all():
            _ring_results(document, rows, number, where)
        examples.append(rows.sort_values("seed").drop_duplicates("controller"))
    # The best controllers, and the worst for contrast.
    ranked = examples[0].sort_values(["cut_short", "delay_s"])
    return pd.concat([ranked[: _MOST_RUNS_DRAWN - 1], ranked[_MOST_RUNS_DRAWN - 1 :][-1:]])


def _ring_results(document: Document, runs: pd.DataFrame, number: int, where: str) -> None:
    by_controller = {
        key["controller"]: [Run(Path(folder)) for folder in rows["folder"]]
        for key, rows in groups(runs, ["controller"])
    }
    with document.figure(f"ring_loads_{number}", f"Ring flows on {where}.") as figure:
        figures.plot_ring_loads(figure.subplots(), by_controller, looks(by_controller))
    document.table(f"rings_{number}", ring_table(by_controller, where))


def _run_figures(
    document: Document, examples: pd.DataFrame, route: Sequence[str] | None, signal_id: str | None
) -> None:
    document.heading("Single runs")
    for number, row in enumerate(examples.to_dict("records"), start=1):
        run = Run(Path(row["folder"]))
        name = f"{row['controller']} on {row['network']}, seed {row['seed']:.0f}"
        if number == 1:
            for colour_by in ("delay", "flow"):
                with document.figure(f"map_{colour_by}", f"Map of {colour_by}: {name}.") as figure:
                    figures.plot_network(figure.subplots(), run, colour_by)
        if signal_id := signal_id or busiest_signal(run):
            with document.figure(f"timing_{number}", f"Signal {signal_id}: {name}.") as figure:
                figures.plot_signal_timing(figure.subplots(), run, signal_id)
        if route or run.breakdown["edges"]:
            route = route or main_route(run)
            caption = f"From {route[0]} to {route[-1]}: {name}."
            if not (run.folder / run_folder.TRAJECTORIES).exists():
                caption += " Lines join edge exit times; sim.trajectories=true shows the stops."
            with document.figure(f"time_space_{number}", caption) as figure:
                figures.plot_time_space(figure.subplots(), run, route)


def _publish(draft: Path, target: Path) -> Path:
    """Replace the last report's files, and leave anything else in the folder alone."""
    target.mkdir(exist_ok=True)
    manifest = target / _MANIFEST
    for name in manifest.read_text().split() if manifest.exists() else ():
        (target / Path(name).name).unlink(missing_ok=True)
    names = sorted(file.name for file in draft.iterdir())
    manifest.write_text("\n".join(names))
    for name in names:
        (draft / name).replace(target / name)
    return target
