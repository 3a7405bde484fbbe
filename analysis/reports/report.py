"""From a folder of runs to a results section."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from analysis.collection import completed, load_runs, reported_metrics, write_csv
from analysis.labels import Words, presented
from analysis.problems import idle_keys, is_cut_noticeably
from analysis.reports.conditions_section import write_conditions
from analysis.reports.document import Document
from analysis.reports.explanations_section import write_explanations
from analysis.reports.latex import ARTICLE_WIDTH_PT, Paper
from analysis.reports.methods import write_methods
from analysis.reports.replay import is_replay
from analysis.reports.result_figures import draw_figures
from analysis.reports.result_tables import (
    comparison_table,
    problem_table,
    scenario_table,
    summary_table,
)
from analysis.reports.validation_section import write_validation
from analysis.run_folder import Run
from analysis.statistics import compare, summarise
from networks.errors import ShingoError
from networks.params import Bounds, suggestion

_USUAL = (
    "delay_s",
    "stops",
    "delay_p95_s",
    "unserved_percent",
    "throughput_vph",
    "pedestrian_delay_s",
    "co2_kg",
    "unblocked",
    "busiest_ring_ratio",
)
_MANIFEST = ".files"


def write_report(
    folder: str | Path,
    baseline: str | None = None,
    route: Sequence[str] | None = None,
    signal_id: str | None = None,
    runs: pd.DataFrame | None = None,
    metrics: Sequence[str] | None = None,
    order: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
    name: str | None = None,
    text_width_pt: float = ARTICLE_WIDTH_PT,
) -> Path:
    """Write FOLDER/report and return its index.html.

    `baseline` is a controller or `key=value`; the default is `existing`, or else the first
    controller. `route` (edge ids) and `signal_id` choose what the single-run figures show.
    `runs` limits the report to some rows of `load_runs(folder)`. The `metrics` are compared and
    drawn. `order` lists controllers or networks, and `labels` renames them, keys and metrics.
    LaTeX's labels and captions start with `name`, or the folder's, and its tables fit
    `text_width_pt`.
    """
    folder = Path(folder)
    runs = presented(load_runs(folder) if runs is None else runs, order, labels)
    if "delay_s" not in runs:
        first = runs.iloc[0]
        reason = first["error"] or first["status"]
        raise ShingoError(f"none of the {len(runs)} runs is complete; {first['folder']}: {reason}")
    Bounds(100, 2000).check(text_width_pt, "text_width_pt")
    shown = _chosen(runs, metrics)
    drawn = shown if metrics else shown[:2]
    baseline = baseline or usual_baseline(runs)
    name = name or folder.resolve().name
    draft = folder / ".report"
    shutil.rmtree(draft, ignore_errors=True)
    try:
        document = Document(draft, f"Results of {name}", Paper(name, text_width_pt))
        _summaries(document, runs, shown, with_others=not metrics)
        _comparisons(document, runs, drawn, baseline)
        write_conditions(document, runs, baseline, shown[0])
        write_validation(document, runs, folder)
        driven = runs[runs["delay_s"].notna()]
        if len(driven):
            draw_figures(document, driven, drawn, route, signal_id)
        write_explanations(document, runs)
        _replays(document, folder)
        write_methods(document, runs)
        document.write_page()
        return _publish(draft, folder / "report") / "index.html"
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def usual_baseline(runs: pd.DataFrame) -> str:
    controllers: list[str] = sorted(set(completed(runs)["controller"]), key=Words(runs).rank)
    return "existing" if "existing" in controllers else controllers[0]


def _chosen(runs: pd.DataFrame, metrics: Sequence[str] | None) -> list[str]:
    known = reported_metrics(runs)
    for name in metrics or ():
        if name not in known:
            raise ShingoError(f"metrics: these runs have no {name}{suggestion(name, known)}")
    return list(dict.fromkeys(metrics or [x for x in _USUAL if x in known] or ["delay_s"]))


def _summaries(document: Document, runs: pd.DataFrame, shown: list[str], with_others: bool) -> None:
    write_csv(runs, document.folder / "runs.csv")
    write_csv(summarise(runs), document.folder / "summary.csv")
    document.heading("Results")
    if runs["controller"].nunique() > 1:
        document.table("scenarios", scenario_table(runs, shown[0]))
    reported = reported_metrics(runs)
    document.table("summary", summary_table(runs, [x for x in shown if x in reported]))
    others = [metric for metric in reported if metric not in shown]
    if with_others and others:
        document.table("other_metrics", summary_table(runs, others))


def _comparisons(document: Document, runs: pd.DataFrame, metrics: list[str], baseline: str) -> None:
    """Compare with the baseline, and warn of whatever could make that misleading."""
    comparisons = pd.concat([compare(runs, baseline, metric) for metric in metrics])
    if len(comparisons):
        write_csv(comparisons, document.folder / "comparisons.csv")
        document.table("comparisons", comparison_table(runs, comparisons))
    cut = sum(map(is_cut_noticeably, completed(runs).to_dict("records")))
    if cut or (len(comparisons) and comparisons["end_matters"].any()):
        document.warning(
            "The end of the runs cuts off the delay of vehicles that had not arrived, by enough "
            "to change a comparison. Run them again with sim.drain=true."
        )
    for sentence in idle_keys([Run(Path(folder)) for folder in completed(runs)["folder"]]):
        document.warning(sentence)
    if (runs["status"] != "ok").any():
        document.table("problems", problem_table(runs))


def _replays(document: Document, folder: Path) -> None:
    document.heading("Replays")
    pages = [page for pattern in ("*.html", "*/*.html") for page in sorted(folder.glob(pattern))]
    replays = list(filter(is_replay, pages))
    for page in replays:
        name = page.relative_to(folder).as_posix()
        document.link(name, f"../{name}")
    if not replays:
        document.paragraph("Add --replay to this report's command to watch the runs.")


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
