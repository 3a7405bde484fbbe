"""`shingo report`"""

from argparse import Namespace
from pathlib import Path

import pandas as pd

from analysis.collection import completed, load_runs, settings
from analysis.reports.report import usual_baseline, write_report
from analysis.reports.result_figures import examples
from analysis.run_folder import Run
from analysis.statistics import groups
from analysis.validation import Validation
from experiments.validation.comparison import compared
from networks.errors import ShingoError


def main(arguments: Namespace) -> None:
    folder: Path = arguments.folder
    for text in arguments.label:
        name, _, label = text.rpartition("=")
        if not (name and label):
            raise ShingoError(f"--label {text}: write NAME=TEXT")
    runs = load_runs(folder)
    # A variant's name has a = of its own.
    names = {*runs["controller"]}
    labels = {}
    for text in arguments.label:
        name = next((x for x in names if text.startswith(f"{x}=")), text.partition("=")[0])
        labels[name] = text[len(name) + 1 :]
    if arguments.replay and "delay_s" in runs and runs["delay_s"].notna().any():
        _replay(runs[runs["delay_s"].notna()], folder, arguments.baseline)
    _validate(runs, folder)
    page = write_report(
        folder,
        arguments.baseline,
        arguments.route,
        arguments.signal,
        runs,
        arguments.metrics,
        arguments.order,
        labels,
        arguments.name,
        arguments.text_width_pt,
    )
    print(page.with_name("summary.md").read_text(encoding="utf-8"))
    for file in (page.with_name("ranking.md"), page.with_name("warnings.md")):
        if file.exists():
            print(file.read_text(encoding="utf-8"))
    if page.with_name("problems.md").exists():
        print(f"Warning: some runs have problems; see {page.with_name('problems.md')}")
    print(f"Wrote {page}")


def _validate(runs: pd.DataFrame, folder: Path) -> None:
    """Bring the comparison with the models up to date."""
    runs = completed(runs)
    known = Validation.read(folder)
    if runs.empty or (known and known.runs == Validation.fingerprints(runs)):
        return
    try:
        compared(folder, runs, known.own_models if known else ()).write(folder)
    except ShingoError as error:
        print(f"Note: the models are left out: {error}")


def _replay(runs: pd.DataFrame, folder: Path, baseline: str | None) -> None:
    """The baseline and the best other controller, in the first setting."""
    from experiments.commands.replay import replay

    ranked = examples(next(groups(runs, settings(runs)))[1])
    is_baseline = ranked["controller"] == (baseline or usual_baseline(runs))
    chosen = pd.concat([ranked[is_baseline], ranked[~is_baseline]])["folder"][:2]
    print(f"Wrote {replay([Run(Path(own)) for own in chosen], folder / 'replay.html')}")
