"""Kano et al.'s claim in their own world and in SUMO, and what their paper did not test."""

import numpy as np

from analysis.figures import plot_against
from experiments.studies.impulse import densities, events, prediction_check
from experiments.studies.impulse.settings import Settings, fixed_plans, grid
from experiments.studies.study import Study, crossed, each

__all__ = ["Settings", "run"]


def run(study: Study, settings: Settings) -> None:
    study.page.paragraph(
        "A grid with straight traffic. The paper's values are lost, and it does not say whether "
        "its fixed signals have offsets. Each plan is chosen for its density, on tuning seeds."
    )
    densities.run(study, settings)
    events.run(study, settings, fixed_plans(study, settings))
    study.page.heading("Sensitivity")
    for key, values in (
        ("controller.horizon_s", settings.horizons_s),
        ("sensing.range", settings.ranges_m),
    ):
        name = key.rpartition(".")[2]
        cases = crossed(
            [{**grid(settings), "controller": "impulse", "network.flow_vph": 360}],
            each(key, values),
        )
        runs = study.sweep(name, cases, settings.seeds)
        runs[key] = np.tile(values, settings.seeds)
        with study.page.figure(
            name, "From four sides, at an arrival probability of 0.1."
        ) as figure:
            plot_against(figure.subplots(), runs, key, "mean_speed_mps")
    prediction_check.run(study, settings.duration_s, settings.seeds)
