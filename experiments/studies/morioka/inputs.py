"""The settings of the Morioka study, and the model's inputs as measured in SUMO."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.studies.morioka.corridor_plan import CorridorPlan
from experiments.studies.study import Case, Study
from networks.building.saturation import cruising_loss_share, measure_discharge
from networks.params import Count, OneOrMore, Positive

CYCLES_S = (40, 60, 80, 100)
PAPERS_MODEL = {"controller.dispersion": 0, "controller.random_arrivals": False}
WARM_UP_S = 120


@dataclass(frozen=True)
class Settings:
    seeds: Count
    duration_s: Positive
    corridors: Count
    random_plans: Count
    random_plan_seeds: Count
    tools_cycles_s: OneOrMore[Count]
    side_factors: OneOrMore[Positive]


def street_plan(study: Study, case: Case) -> CorridorPlan:
    return CorridorPlan.make(study.composer, study.words(case))


def measured_inputs(study: Study, settings: Settings) -> tuple[dict[str, Any], float]:
    """The model's inputs, from experiments on a single road that know nothing of the table."""
    base: dict[str, Any] = {"network": "corridor", "controller": "clayton"}
    corridor = street_plan(study, {**base, "controller.cycle_s": 60}).corridor
    car = corridor.vehicle_type()
    main, side = (
        measure_discharge(car.to_element(), v)
        for v in (corridor.main_speed_kmh, corridor.side_speed_kmh)
    )
    flow_vph = round(np.mean([junction.eastbound_vph for junction in corridor.counts]))
    loss_share = cruising_loss_share(car, corridor.main_speed_kmh, flow_vph, corridor.approach_m)
    study.page.paragraph(
        f"Measured on a single road: saturation flows of {main.saturation_vph:.0f} and "
        f"{side.saturation_vph:.0f} veh/h, {main.lost_s:.1f} s lost per phase, and "
        f"{loss_share:.1%} more driving time than at the speed limit. That last loss is taken off "
        "SUMO's delay, to leave the wait that signals cause. The paper's lengths and most flows "
        "are lost, so only its ratios can be compared."
    )
    return base | {
        "controller.main_saturation_vph": main.saturation_vph,
        "controller.side_saturation_vph": side.saturation_vph,
        "controller.lost_s": main.lost_s,
        "controller.speed_share": round(1 / (1 + loss_share), 3),
        "network.duration_s": settings.duration_s + WARM_UP_S,
        "sim.warmup": WARM_UP_S,
    }, loss_share
