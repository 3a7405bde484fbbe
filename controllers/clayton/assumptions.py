"""What the network's model assumes. conf/controller/clayton.yaml explains the values."""

from typing import Protocol


class Assumptions(Protocol):
    main_saturation_vph: float
    side_saturation_vph: float
    lost_s: float
    speed_share: float
    dispersion: float
    random_arrivals: bool
    stop_s: float
    gap_s: float
    spill_weight: float
