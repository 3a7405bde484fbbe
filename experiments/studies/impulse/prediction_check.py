"""How well the predictor foresees the times at which SUMO's vehicles cross the stop line."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.reports.tables import Table, number
from analysis.statistics import FIRST_REPORTED_SEED
from controllers import Context, Controller, Observation
from controllers.interface.methods import DECISION_PERIOD_S
from controllers.prediction import Predictor
from controllers.prediction.assignment import Car
from experiments.simulation import runner
from experiments.studies.study import Study
from experiments.studies.verdicts import below
from networks.signals.model import Phase

_STAGE_S = 25
_HORIZON_S = 20
_BANDS_S = (0, 5, 10, 15, 20)


@dataclass
class Forecaster(Controller):
    """Runs one signal on a fixed cycle, and predicts every crossing that it sees coming.

    Sensors do not name vehicles, so each movement must be a lane of its own, kept in order.
    """

    def start(self, context: Context) -> None:
        (signal,) = context.signals.values()
        self._predictor = Predictor(signal, context)
        self._forecasts: list[tuple[int, int, float, float]] = []  # movement, rank, made at, ahead
        self._crossed_s: dict[int, list[float]] = defaultdict(list)

    def decide(self, observation: Observation) -> Phase:
        now_s = observation.time_s
        phases = observation.signal.phases
        stage, into_s = divmod(int(now_s), _STAGE_S)
        stages = [phases[(stage + ahead) % len(phases)] for ahead in (0, 1)]
        for m, count in enumerate(observation.crossed):
            # It crossed at some time since the last look.
            new = int(count) - len(self._crossed_s[m])
            self._crossed_s[m] += [now_s - DECISION_PERIOD_S / 2] * new
        if not observation.is_empty:
            targets = self._predictor.layout.flags(stages)[None]
            requests_s = np.array([[0.0, _STAGE_S - into_s]])
            seen = self._predictor.predict(observation, targets, requests_s, _HORIZON_S)
            ranks = observation.crossed.astype(int)
            for car, ahead_s in zip(seen.cars, seen.crossings_s[0], strict=True):
                m = int(car[Car.MOVEMENT])
                self._forecasts.append((m, ranks[m], now_s, ahead_s))
                ranks[m] += 1
        return stages[0]

    def errors_s(self) -> tuple[np.ndarray, np.ndarray]:
        """How far ahead each crossing was predicted, and how much later it came."""
        pairs = [
            (ahead_s, self._crossed_s[m][rank] - made_s - ahead_s)
            for m, rank, made_s, ahead_s in self._forecasts
            if np.isfinite(ahead_s) and rank < len(self._crossed_s[m])
        ]
        ahead_s, late_s = np.reshape(pairs, (-1, 2)).T
        return ahead_s, late_s


def _errors_s(study: Study, duration_s: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    case: dict[str, object] = {"network": "grid", "network.rows": 1, "network.columns": 1}
    case |= {"network.turn_share": 0, "network.flow_vph": 450, "controller": "existing"}
    case |= {"sensing.mode": "connected", "sim.end": duration_s, "seed": seed}
    spec = study.without("network.rows", "network.columns").spec(case)
    forecaster = Forecaster()
    folder = study.folder / "runs" / "prediction" / f"seed={seed}"
    node = {"_target_": f"{__name__}.Forecaster", "name": "forecaster"}
    spec = replace(spec, config={**spec.config, "controller": node}, controller=forecaster)
    runner.prepare(folder, spec.config)
    runner.execute(folder, spec)
    return forecaster.errors_s()


def run(study: Study, duration_s: float, seeds: int) -> None:
    by_seed = [_errors_s(study, duration_s, FIRST_REPORTED_SEED + k) for k in range(seeds)]
    ahead_s, late_s = np.hstack(by_seed)
    rows = []
    for low_s, high_s in pairwise(_BANDS_S):
        own_s = late_s[(low_s <= ahead_s) & (ahead_s < high_s)]
        figures = (np.median(own_s), np.median(np.abs(own_s)), np.mean(np.abs(own_s) <= 2))
        rows.append([f"{low_s} to {high_s}", str(len(own_s)), *map(number, figures)])
    header = ["Ahead (s)", "Forecasts", "Median lateness (s)", "Median error (s)", "Within 2 s"]
    caption = (
        f"Predicted against simulated stop-line crossings, at one junction on a {2 * _STAGE_S} s "
        "cycle with straight traffic. Crossings are seen to the nearest second."
    )
    study.page.heading("The predictor")
    study.page.table("prediction", Table(caption, header, rows))
    study.finding(
        f"The predictor foresees crossings up to {_HORIZON_S} s ahead, to a median error of 1 s",
        "Median error in s:",
        below([np.median(np.abs(own_s)) for _, own_s in by_seed], 1),
    )
