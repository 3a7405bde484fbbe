"""The evaluation that Shirahata et al. left undone."""

from dataclasses import dataclass

from experiments.studies.study import Study
from experiments.studies.wasted_green import junctions, route_choice


@dataclass(frozen=True)
class Settings(junctions.Settings, route_choice.Settings):
    pass


def run(study: Study, settings: Settings) -> None:
    junctions.run(study, settings)
    route_choice.run(study, settings)
