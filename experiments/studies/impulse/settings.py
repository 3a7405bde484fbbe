"""The settings of the impulse study, its grid, and the fixed plans that it chooses from."""

from dataclasses import dataclass
from typing import Annotated

from experiments.studies.study import Case, Study
from networks.errors import ShingoError
from networks.grid import Grid
from networks.params import Bounds, Count, OneOrMore, Positive

_CRUISING_SHARE = 0.85  # of the speed limit, for a platoon in SUMO


@dataclass(frozen=True)
class Settings:
    seeds: Count
    tuning_seeds: Count
    duration_s: Annotated[int, Bounds(60)]
    probabilities: OneOrMore[Annotated[float, Bounds(0, 1, low_allowed=False)]]
    cycles_s: OneOrMore[Annotated[int, Bounds(20, 300)]]
    rivals: list[str]
    horizons_s: OneOrMore[Positive]
    ranges_m: OneOrMore[Positive]


def grid(settings: Settings) -> Case:
    return {"network": "grid", "network.turn_share": 0, "sim.end": settings.duration_s}


def streets(study: Study, settings: Settings) -> Grid:
    """Return the study's grid, as the user's overrides leave it."""
    network = study.spec(grid(settings)).network
    if not isinstance(network, Grid):
        raise ShingoError("network: this study needs the grid")
    return network


def timings_s(settings: Settings, travel_s: float) -> list[tuple[int, int]]:
    """(cycle, offset step): all together, a checkerboard, and a wave from the west and south."""
    return list(
        dict.fromkeys(
            (c, step % c) for c in settings.cycles_s for step in (0, c // 2, round(travel_s))
        )
    )


def fixed_plans(study: Study, settings: Settings) -> list[Case]:
    network = streets(study, settings)
    timings = timings_s(settings, 3.6 * network.spacing_m / network.speed_kmh / _CRUISING_SHARE)
    own = [
        {"controller": "existing", "network.cycle_s": c, "network.offset_step_s": s}
        for c, s in timings
    ]
    return [*own, {"controller": "clayton"}]
