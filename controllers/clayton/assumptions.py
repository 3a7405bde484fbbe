"""What the queue models assume. conf/controller/clayton.yaml explains the values."""

from dataclasses import dataclass

PAPERS_MAIN_VPH = 1600.0
PAPERS_SIDE_VPH = 1550.0


@dataclass(frozen=True)
class Assumptions:
    main_saturation_vph: float
    side_saturation_vph: float
    lost_s: float
    speed_share: float
    dispersion: float
    random_arrivals: bool
    stop_s: float = 4.0
    gap_s: float = 13.0
    spill_weight: float = 5.0
