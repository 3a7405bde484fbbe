"""Where and when vehicles stand. SUMO counts each one's stops, but does not say where they are."""

import gzip
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from pathlib import Path
from typing import TextIO

from analysis import run_folder
from controllers.interface.observation import HALTED_MPS
from experiments.simulation.backend import Sumo, vehicle_reader


class Stops:
    def __init__(self, sumo: Sumo, halts: TextIO, standstills: TextIO) -> None:
        self._halts, self._standstills, self._step_s = (
            halts,
            standstills,
            sumo.simulation.getDeltaT(),
        )
        readers = ("getWaitingTime", "getRoadID", "getLanePosition")
        self._stood_s, self._edge, self._position_m = (vehicle_reader(sumo, x) for x in readers)
        self._standing: dict[str, tuple[float, str]] = {}  # since when, and where

    def note(self, now_s: float, vehicle_ids: Sequence[str], speeds_mps: Sequence[float]) -> None:
        """After the step that began at `now_s`."""
        slow = set(compress(vehicle_ids, map(HALTED_MPS.__ge__, speeds_mps)))
        for name in sorted(self._standing.keys() - slow):
            since_s, place = self._standing.pop(name)
            self._standstills.write(f"{since_s:.10g} {now_s:.10g} {place} {name}\n")
        # A slow vehicle is not yet standing if it is at a planned stop, or has only just entered.
        for name in sorted(slow - self._standing.keys()):
            if stood_s := self._stood_s(name):
                edge = self._edge(name)
                self._standing[name] = now_s, f"{self._position_m(name):.0f} {edge}"
                if stood_s == self._step_s:
                    self._halts.write(f"{now_s:.10g} {edge}\n")


@contextmanager
def recording_stops(sumo: Sumo, out: Path) -> Iterator[Stops]:
    with (
        (out / run_folder.HALTS).open("w", encoding="utf-8") as halts,
        gzip.open(out / run_folder.STANDSTILLS, "wt", 1, encoding="utf-8") as standstills,
    ):
        yield (stops := Stops(sumo, halts, standstills))
        stops.note(sumo.simulation.getTime(), (), ())
