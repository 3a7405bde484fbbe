"""Write down each decision: what was seen and asked for, and what the lights then did."""

import gzip
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from controllers.interface.observation import HALTED_MPS
from controllers.supervisor import Decision, Tracer


@contextmanager
def tracing(path: Path) -> Iterator[Tracer]:
    with gzip.open(path, "wt", 1, encoding="utf-8") as file:

        def write(decision: Decision) -> None:
            file.write(json.dumps(_row(decision), default=_plain) + "\n")

        yield write


def _row(decision: Decision) -> dict[str, Any]:
    observation = decision.observation
    vehicles = observation.vehicles
    halted = (vehicles.speed_mps < HALTED_MPS) @ vehicles.shares + observation.pedestrians
    return {
        "time_s": observation.time_s,
        "signal": observation.signal.id,
        "seen": observation.count().round(2),
        "halted": halted.round(2),
        "asked": sorted(decision.asked),
        "target": sorted(decision.target),
        "green": sorted(observation.lights.green),
        "rule": decision.rule,
        "notes": observation.notes,
    }


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return sorted(value) if isinstance(value, set | frozenset) else repr(value)
