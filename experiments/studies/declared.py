"""A study that is all in one YAML file: a sweep, and claims about it."""

from dataclasses import dataclass
from typing import Any

from analysis.reports.report import write_report
from experiments.studies.claims import Claim
from experiments.studies.study import Study, crossed, each
from networks.params import Count, OneOrMore


@dataclass(frozen=True)
class Settings:
    sweep: dict[str, Any]  # config keys; a list is swept
    claims: OneOrMore[Claim]
    seeds: Count = 5


def run(study: Study, settings: Settings) -> None:
    axes = (each(key, x if isinstance(x, list) else [x]) for key, x in settings.sweep.items())
    runs = study.sweep("sweep", crossed(*axes), settings.seeds)
    for claim in settings.claims:
        study.judge(claim, runs)
    write_report(study.folder, runs=runs)
    study.page.link("The full report", "report/index.html")
