"""From run folders to metrics, statistics, tables and figures. No simulation starts here."""

import importlib
from typing import TYPE_CHECKING

from analysis.measures.metrics import analyse
from analysis.run_folder import Run, load_run

if TYPE_CHECKING:
    from analysis.collection import load_runs
    from analysis.reports.report import write_report
    from analysis.statistics import compare, summarise

__all__ = ["Run", "analyse", "compare", "load_run", "load_runs", "summarise", "write_report"]

# Loaded on first use: a single run should not wait for pandas and matplotlib.
_LATER = {
    "load_runs": "collection",
    "write_report": "reports.report",
    "compare": "statistics",
    "summarise": "statistics",
}


def __getattr__(name: str) -> object:
    if name in _LATER:
        return getattr(importlib.import_module(f"analysis.{_LATER[name]}"), name)
    raise AttributeError(f"module 'analysis' has no attribute {name!r}")
