"""Hosokawa et al.'s table three ways, their claims on many corridors, and rival plans."""

from experiments.studies.morioka import corridors, rivals, table
from experiments.studies.morioka.inputs import Settings, measured_inputs, street_plan
from experiments.studies.study import Study

__all__ = ["Settings", "run"]


def run(study: Study, settings: Settings) -> None:
    base, loss_share = measured_inputs(study, settings)
    corridor = street_plan(study, {**base, "controller.cycle_s": 60}).corridor
    # On one street every plan has Webster's splits, as in the paper, and differs only in offsets.
    street = {**base, "controller.arterial": corridor.signal_ids}
    table.run(study, settings, street, loss_share)
    corridors.run(study, settings, base, corridor)
    rivals.random_plans(study, settings, {**street, "controller.cycle_s": 60})
    rivals.sumo_tools(study, settings, base)
    rivals.maxband(study, settings, street, corridor)
