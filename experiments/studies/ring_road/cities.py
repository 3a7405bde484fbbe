"""What the parts of the ring-road study share."""

import numpy as np

from experiments.studies.study import Case, Study
from networks.errors import ShingoError
from networks.ring_radial import RingRadial


def ring_city(study: Study, case: Case) -> RingRadial:
    city = study.spec({"network": "ring_radial", **case}).network
    if not isinstance(city, RingRadial):
        raise ShingoError("network: this study needs ring_radial")
    return city


def valley_depth(radii_m: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """The largest r / v(r) of a ring over that of the next ring out. A valley needs more than 1."""
    per_radian = radii_m / speeds
    return np.asarray((per_radian[..., :-1] / per_radian[..., 1:]).max(axis=-1))
