"""The part of a report that says where the delay of some runs arose."""

from pathlib import Path

import pandas as pd

from analysis.collection import completed, settings
from analysis.explanation import explain, sentences
from analysis.labels import Words
from analysis.reports.document import Document
from analysis.run_folder import Run, json_text

_MOST_RUNS = 6


def write_explanations(document: Document, runs: pd.DataFrame) -> None:
    """Explain each controller's run with the most delay."""
    words = Words(runs)
    worst = completed(runs).sort_values("delay_s", ascending=False).drop_duplicates("controller")
    document.heading("Where the delay arose")
    for number, row in enumerate(worst[:_MOST_RUNS].to_dict("records"), start=1):
        found = explain(Run(Path(row["folder"])))
        where = words.setting({key: row[key] for key in settings(runs)})
        name = f"The worst run of {words.name(row['controller'])} ({where}, seed {row['seed']:.0f})"
        document.paragraph(" ".join([f"{name}.", *sentences(found)]))
        file = document.folder / f"explain_{number}.json"
        file.write_text(json_text(found), encoding="utf-8")
        document.link(f"shingo explain {Path(row['folder']).name}", file.name)
