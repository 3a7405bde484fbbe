"""The errors that a camera makes, and a tracker that carries vehicles through them."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from controllers.interface.methods import DECISION_PERIOD_S
from controllers.interface.settings import Sensing

Reading = tuple[float, float, int, int, float, float, int]
"""One vehicle as one signal sees it. It is a bare tuple, since one is made each second."""

DISTANCE_M: Final = 0
SPEED_MPS: Final = 1
LANE: Final = 2
MOVEMENT: Final = 3  # or −1, if its turn is not known
HALTED_S: Final = 4
PEOPLE: Final = 5
SERIAL: Final = 6

_LEAST_GAIN = 0.15  # the weight of a new position, against the one predicted from the speed


@dataclass(slots=True)
class _Track:
    reading: Reading
    sightings: int = 1
    unseen_s: float = 0.0


class Camera:
    """A camera tells vehicles apart without fail, and knows their speed (both assumed)."""

    def __init__(self, sensing: Sensing, rng: np.random.Generator) -> None:
        self._sensing = sensing
        self._rng = rng
        self._tracks: dict[int, _Track] = {}
        self._was_missed: dict[int, bool] = {}
        # A miss ends at the rate that gives it its mean length, and starts at the rate that gives
        # the share of seconds missed. Independent misses are the shortest that there are.
        rate = sensing.miss_rate
        ends = min(1 - rate, DECISION_PERIOD_S / max(sensing.occlusion_s, DECISION_PERIOD_S))
        self._miss_chance = {None: rate, True: 1 - ends, False: ends * rate / (1 - rate)}

    def see(self, truth: list[Reading]) -> list[Reading]:
        detections = self._detect(truth) if truth else []
        return self._track(detections) if self._sensing.memory_s else detections

    def _detect(self, truth: list[Reading]) -> list[Reading]:
        draws = self._rng.random(len(truth)).tolist()
        errors_m = self._rng.normal(0, self._sensing.position_error, len(truth)).tolist()
        self._was_missed = {
            reading[SERIAL]: draw < self._miss_chance[self._was_missed.get(reading[SERIAL])]
            for reading, draw in zip(truth, draws, strict=True)
        }
        return [
            (
                reading[DISTANCE_M] + error_m
                if self._sensing.memory_s
                else max(0.0, reading[DISTANCE_M] + error_m),
                *reading[1:],
            )
            for reading, error_m in zip(truth, errors_m, strict=True)
            if not self._was_missed[reading[SERIAL]]
        ]

    def _track(self, detections: list[Reading]) -> list[Reading]:
        """A vehicle that has in fact left stays until it is predicted to, or is forgotten."""
        before = self._tracks
        self._tracks = {}
        for seen in detections:
            track = before.pop(seen[SERIAL], None) or _Track(seen, sightings=0)
            track.sightings = track.sightings + 1
            track.unseen_s = 0.0
            predicted_m = track.reading[DISTANCE_M] - seen[SPEED_MPS] * DECISION_PERIOD_S
            gain = max(1 / track.sightings, _LEAST_GAIN) if self._sensing.position_error else 1.0
            track.reading = (
                max(0.0, predicted_m + gain * (seen[DISTANCE_M] - predicted_m)),
                *seen[1:],
            )
            self._tracks[seen[SERIAL]] = track
        for serial, track in before.items():
            distance_m, speed_mps = track.reading[:2]
            track.unseen_s += DECISION_PERIOD_S
            distance_m -= speed_mps * DECISION_PERIOD_S
            if distance_m >= 0 and track.unseen_s <= self._sensing.memory_s:
                track.reading = (distance_m, *track.reading[1:])
                self._tracks[serial] = track
        return [track.reading for track in self._tracks.values()]
