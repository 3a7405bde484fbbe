"""Search a controller's parameters for the least delay, with Optuna's ask-and-tell interface.

The sampler is seeded and every run is a run of a sweep, so repeating a search resumes it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

import optuna
from optuna.distributions import BaseDistribution
from optuna.trial import TrialState

from analysis.problems import NO_CONTROL, problems
from analysis.run_folder import Run
from experiments.config.composition import Composer
from experiments.config.words import overrides
from experiments.sweeps.search_space import holds
from experiments.sweeps.sweep import SweepResult, run_sweep
from networks.errors import ShingoError

Values = Mapping[str, Any]

_RANDOM_TRIALS = 8
_FAILED_RATIO = 10.0  # what a run counts for if it failed or was cut short
_SIGNIFICANT_DIGITS = 3


@dataclass
class Trial:
    number: int
    values: Values
    log_ratios: list[float] = field(default_factory=list)  # of its delay to the defaults', per run
    is_dropped: bool = False
    failure: str = ""

    @property
    def ratio(self) -> float:
        """The geometric mean, so that a scenario with long delays does not outweigh the others."""
        return math.exp(fmean(self.log_ratios))


@dataclass(frozen=True)
class Tuning:
    composer: Composer
    scenarios: Sequence[Sequence[str]]  # the overrides of each, with the controller among them
    folder: Path

    def search(
        self,
        space: Mapping[str, BaseDistribution],
        defaults: Values,
        trials: int,
        seeds: Sequence[int],
        batch: int,
        report: Callable[[Sequence[Trial]], None],
    ) -> list[Trial]:
        """Trial 0 is the defaults. After each seed, a trial worse than the median is dropped."""
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        study = optuna.create_study(
            sampler=optuna.samplers.TPESampler(
                n_startup_trials=_RANDOM_TRIALS, seed=0, constant_liar=True
            ),
            pruner=optuna.pruners.MedianPruner(n_startup_trials=1),
        )
        reference = self.run("trials", [{}], seeds)
        reference.check()
        reference_s = [_reference_delay_s(run) for run in reference.runs]
        done = [Trial(0, defaults, [0.0] * len(reference_s))]
        if all(holds(space[key], defaults[key]) for key in space):
            steps = dict.fromkeys(range(len(seeds)), 0.0)
            known: dict[str, Any] = {"params": dict(defaults), "distributions": dict(space)}
            study.add_trial(
                optuna.trial.create_trial(**known, value=0.0, intermediate_values=steps)
            )
        while len(done) < trials:
            asked = [study.ask(dict(space)) for _ in range(min(batch, trials - len(done)))]
            own = [Trial(len(done) + i, _rounded(ask.params)) for i, ask in enumerate(asked)]
            for step, seed in enumerate(seeds):
                alive = [pair for pair in zip(asked, own, strict=True) if not pair[1].is_dropped]
                self._score(
                    [trial for _, trial in alive], seed, reference_s[step * len(self.scenarios) :]
                )
                for ask, trial in alive:
                    ask.report(math.log(trial.ratio), step)
                    trial.is_dropped = step + 1 < len(seeds) and ask.should_prune()
            for ask, trial in zip(asked, own, strict=True):
                if trial.is_dropped:
                    study.tell(ask, state=TrialState.PRUNED)
                else:
                    study.tell(ask, math.log(trial.ratio))
            done += own
            report(done)
        return done

    def run(self, name: str, candidates: Sequence[Values], seeds: Sequence[int]) -> SweepResult:
        """Its runs are ordered by candidate, seed and scenario. The candidates must differ."""
        combinations = [
            [
                *scenario,
                *overrides({f"controller.{k}": v for k, v in values.items()}),
                f"seed={seed}",
            ]
            for values in candidates
            for seed in seeds
            for scenario in self.scenarios
        ]
        return run_sweep(self.composer, combinations, self.folder / name, refuses=False)

    def _score(self, trials: Sequence[Trial], seed: int, reference_s: Sequence[float]) -> None:
        distinct = list({repr(trial.values): trial.values for trial in trials}.values())
        runs = self.run("trials", distinct, [seed]).runs if distinct else []
        count = len(self.scenarios)
        for trial in trials:
            own = runs[distinct.index(trial.values) * count :][:count]
            for run, default_s in zip(own, reference_s, strict=False):
                trial.failure = trial.failure or run.failure or ""
                is_usable = run.is_complete and not run.metrics["cut_short"]
                ratio = run.metrics["delay_s"] / default_s if is_usable else _FAILED_RATIO
                trial.log_ratios.append(math.log(max(ratio, 1 / _FAILED_RATIO)))


def best_of(trials: Sequence[Trial]) -> Trial:
    return min((t for t in trials if not t.is_dropped and not t.failure), key=lambda t: t.ratio)


def _reference_delay_s(run: Run) -> float:
    found = problems(run)
    for word in (NO_CONTROL, "cut short"):
        if word in found:
            raise ShingoError(f"{run.folder}: {found[word]}")
    if not run.metrics["delay_s"]:
        raise ShingoError(f"{run.folder}: no vehicle is delayed, so there is nothing to tune")
    return float(run.metrics["delay_s"])


def _rounded(values: Values) -> Values:
    """What is run is what best.yaml will say."""
    return {
        key: float(f"{value:.{_SIGNIFICANT_DIGITS}g}") if isinstance(value, float) else value
        for key, value in values.items()
    }
