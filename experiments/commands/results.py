"""`shingo results`"""

from argparse import Namespace
from pathlib import Path

from analysis.collection import write_csv
from analysis.reports.document import Document
from analysis.reports.latex import Paper
from experiments.artefacts.published import (
    OURS,
    as_published,
    beside_published,
    read_published,
    tables,
)


def main(arguments: Namespace) -> None:
    folder: Path | None = arguments.folder
    own = read_published() if folder is None else as_published(folder)
    if arguments.csv:
        print(own.to_csv(index=False, lineterminator="\n"), end="")
    elif folder is None:
        print(*(table.markdown() for table in tables(own, [OURS])), sep="\n", end="")
    else:
        runs = beside_published(own)
        subjects = list(dict.fromkeys(runs["controller"].iloc[-len(own) :]))
        title = "Beside shingo's published results"
        document = Document(folder / "published", title, Paper(folder.resolve().name))
        write_csv(runs, document.folder / "runs.csv")
        for number, table in enumerate(tables(runs, subjects), start=1):
            document.table(f"published_{number}", table)
            print(table.markdown())
        print(f"Wrote {document.write_page()}")
