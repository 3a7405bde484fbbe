"""`shingo validate`"""

from argparse import Namespace

from analysis.reports.report import write_report
from analysis.validation import TABLE
from experiments.validation import validate


def main(arguments: Namespace) -> None:
    validate(arguments.folder, arguments.model)
    page = write_report(arguments.folder)
    for name in ("validation", "validation_regret", "validation_gaps", "warnings"):
        file = page.with_name(f"{name}.md")
        if file.exists():
            print(file.read_text(encoding="utf-8"))
    print(f"Wrote {arguments.folder / TABLE} and {page}")
