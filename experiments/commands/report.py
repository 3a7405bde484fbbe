"""`shingo report`"""

from argparse import Namespace

from analysis.reports.report import write_report


def main(arguments: Namespace) -> None:
    page = write_report(arguments.folder, arguments.baseline, arguments.route, arguments.signal)
    print(page.with_name("summary.md").read_text(encoding="utf-8"))
    if (problems := page.with_name("problems.md")).exists():
        print(f"Warning: some runs have problems; see {problems}")
    print(f"Wrote {page}")
