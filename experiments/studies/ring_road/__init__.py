"""Yanai's ring roads: the theory, a large city at static equilibrium, and a small one in SUMO."""

from dataclasses import dataclass

from experiments.studies.ring_road import large_city, router_check, small_city
from experiments.studies.study import Study


@dataclass(frozen=True)
class Settings(router_check.Settings, large_city.Settings, small_city.Settings):
    pass


def run(study: Study, settings: Settings) -> None:
    own_fields = study.varying("network.ring_speed.knee_m", "network.ring_speed.shape")
    router_check.run(own_fields, settings)
    large_city.run(own_fields, settings)
    small_city.run(study, settings)
