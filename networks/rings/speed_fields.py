"""Speed as a function of the distance from a city's centre."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from networks.errors import ShingoError
from networks.params import NonNegative, Positive


@dataclass(frozen=True)
class SpeedField:
    """Call it with radii in m to get speeds in km/h.

    `constant` is `kmh` everywhere. `linear` goes from `centre_kmh` to `kmh` at `knee_m` and stays
    there. `saturating` is centre + (kmh - centre) r² / (r² + knee²). `table` interpolates between
    (radius in m, km/h) points and holds its end values.
    """

    shape: Literal["constant", "linear", "saturating", "table"] = "constant"
    kmh: NonNegative = 50.0
    centre_kmh: NonNegative = 0.0
    knee_m: Positive = 1000.0
    table: tuple[tuple[NonNegative, NonNegative], ...] = ()

    def __post_init__(self) -> None:
        if self.shape == "table" and not self.table:
            raise ShingoError("a speed field of shape table needs [radius_m, kmh] pairs in table")
        if any(outer[0] <= inner[0] for inner, outer in pairwise(self.table)):
            raise ShingoError("the radii in a speed field's table must increase")

    def __call__(self, radius_m: ArrayLike) -> NDArray[np.float64]:
        r = np.asarray(radius_m, dtype=np.float64)
        if self.shape == "table":
            radii_m, speeds_kmh = zip(*self.table, strict=True)
            return np.asarray(np.interp(r, radii_m, speeds_kmh))
        if self.shape == "constant":
            return np.full_like(r, self.kmh)
        x = r / self.knee_m
        rise = np.minimum(x, 1.0) if self.shape == "linear" else x**2 / (x**2 + 1)
        return np.asarray(self.centre_kmh + (self.kmh - self.centre_kmh) * rise)
