"""The errors that a camera makes, and a tracker that carries vehicles through them."""

from dataclasses import dataclass

import numpy as np

from controllers.interface.methods import DECISION_PERIOD_S
from controllers.interface.settings import Sensing

Reading = tuple[float, float, int, int, float, float, int]
"""(distance in m, speed in m/s, lane, movement or −1, time halted in s, people, serial number)"""

_LEAST_GAIN = 0.15  # the weight of a new position, against the one predicted from the speed


@dataclass(slots=True)
class _Track:
    reading: Reading
    sightings: int = 1
    unseen_s: float = 0.0


class Camera:
    """It tells vehicles apart without fail, and measures their speed exactly (both assumed)."""

    def __init__(self, sensing: Sensing, rng: np.random.Generator) -> None:
        self._sensing, self._rng = sensing, rng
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
            reading[6]: draw < self._miss_chance[self._was_missed.get(reading[6])]
            for reading, draw in zip(truth, draws, strict=True)
        }
        return [
            (
                reading[0] + error_m if self._sensing.memory_s else max(0.0, reading[0] + error_m),
                *reading[1:],
            )
            for reading, error_m in zip(truth, errors_m, strict=True)
            if not self._was_missed[reading[6]]
        ]

    def _track(self, detections: list[Reading]) -> list[Reading]:
        """A vehicle that has in fact left stays until it is predicted to, or is forgotten."""
        before, self._tracks = self._tracks, {}
        for seen in detections:
            track = before.pop(seen[6], None) or _Track(seen, sightings=0)
            track.sightings, track.unseen_s = track.sightings + 1, 0.0
            predicted_m = track.reading[0] - seen[1] * DECISION_PERIOD_S
            gain = max(1 / track.sightings, _LEAST_GAIN) if self._sensing.position_error else 1.0
            track.reading = (max(0.0, predicted_m + gain * (seen[0] - predicted_m)), *seen[1:])
            self._tracks[seen[6]] = track
        for serial, track in before.items():
            distance_m, speed_mps = track.reading[:2]
            track.unseen_s += DECISION_PERIOD_S
            distance_m -= speed_mps * DECISION_PERIOD_S
            if distance_m >= 0 and track.unseen_s <= self._sensing.memory_s:
                track.reading = (distance_m, *track.reading[1:])
                self._tracks[serial] = track
        return [track.reading for track in self._tracks.values()]
