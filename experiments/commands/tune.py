"""`shingo tune`"""

import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import pandas as pd
import yaml
from omegaconf import OmegaConf

from analysis.collection import write_csv
from analysis.figures.tuning import plot_trials, rows_for
from analysis.reports.document import Document
from analysis.reports.tables import Table, number
from analysis.run_folder import Run, json_text
from analysis.statistics import FIRST_REPORTED_SEED, mean_interval
from experiments.config.composition import SEARCH, Composer
from experiments.config.spec import instantiate
from experiments.config.words import as_words
from experiments.sweeps.plan import expand
from experiments.sweeps.search_space import search_space
from experiments.sweeps.tuning import Trial, Tuning, best_of
from networks.errors import ShingoError
from networks.params import Bounds, suggestion
from networks.sumocfg import SumoConfig

_BOUNDS = {
    "trials": Bounds(2, 10_000),
    "seeds": Bounds(1, FIRST_REPORTED_SEED - 1),
    "check_seeds": Bounds(2, 1000),
    "batch": Bounds(1, 1000),
    "slice_s": Bounds(1, 1e6),
}


def main(arguments: Namespace) -> None:
    for name, bounds in _BOUNDS.items():
        value = getattr(arguments, name)
        if value is not None:
            bounds.check(value, "--" + name.replace("_", "-"))
    composer = Composer(arguments.config_dir)
    scenarios = _scenarios(composer, arguments.overrides, arguments.slice_s)
    composed = composer.compose(scenarios[0])
    controller = composer.resolve(composed)["controller"]
    ranges: Any = OmegaConf.to_container(composed.controller.get(SEARCH) or OmegaConf.create())
    space = search_space(_unfixed(ranges, controller, scenarios[0]))
    folder = (arguments.out or Path("outputs", f"tune_{controller['name']}")).absolute()

    def report(done: Sequence[Trial]) -> None:
        best = best_of(done)
        dropped = sum(trial.is_dropped for trial in done)
        print(
            f"{len(done)} of {arguments.trials} trials, {dropped} dropped early; the best has "
            f"{best.ratio:.3f} of the defaults' delay",
            flush=True,
        )

    tuning = Tuning(composer, scenarios, folder)
    seeds = range(1, arguments.seeds + 1)
    defaults = {key: controller[key] for key in space}
    trials = tuning.search(space, defaults, arguments.trials, seeds, arguments.batch, report)
    best = best_of(trials)
    fresh = range(FIRST_REPORTED_SEED, FIRST_REPORTED_SEED + arguments.check_seeds)
    result = tuning.run("check", [{}, best.values] if best.number else [{}], fresh)
    result.check()
    runs = len(fresh) * len(scenarios)
    verdict, table, figures = _on_fresh_seeds(result.runs[:runs], result.runs[-runs:], fresh)

    page = Document(folder, f"Tuning of {controller['name']}")
    page.paragraph(verdict)
    page.table("check", table)
    _write_trials(page, trials, best)
    page.write_page()
    (folder / "check.json").write_text(json_text({"trial": best.number, **figures}))
    tuned = {**controller, **best.values, SEARCH: ranges}
    del tuned["name"]
    text = yaml.safe_dump(tuned, allow_unicode=True, sort_keys=False)
    (folder / "best.yaml").write_text(f"# {verdict}\n{text}", encoding="utf-8")
    failed = [trial for trial in trials if trial.failure]
    if failed:
        print(
            f"Warning: {len(failed)} trials failed; trial {failed[0].number}: {failed[0].failure}"
        )
    print(*(f"  {key}: {defaults[key]} -> {value}" for key, value in best.values.items()), sep="\n")
    print(f"{verdict}\nWrote {folder / 'best.yaml'} and {folder / 'index.html'}")


def _scenarios(composer: Composer, words: Sequence[str], slice_s: float | None) -> list[list[str]]:
    """Every combination of the swept values is one scenario."""
    if any(word.startswith("seed=") for word in words):
        raise ShingoError("seed: tuning chooses its own seeds; --seeds says how many")
    scenarios = expand(composer, as_words(words, is_sweep=True))
    configs = [composer.resolve(composer.compose(scenario)) for scenario in scenarios]
    if any(config["controller"] != configs[0]["controller"] for config in configs):
        raise ShingoError(
            f"controller: tune one controller at a time; its ranges go under {SEARCH}"
        )
    for scenario, config in zip(scenarios, configs, strict=True) if slice_s else ():
        begin_s = 0.0
        end_s = config["sim"]["end"]
        if config["network"]["_target_"].endswith(SumoConfig.__name__):
            loaded = instantiate(config["network"], "network", (SumoConfig,)).load()
            begin_s = loaded.begin_s
            end_s = end_s or loaded.end_s
        scenario.append(f"sim.end={min(begin_s + (slice_s or 0), end_s or math.inf)}")
    return scenarios


def _unfixed(
    ranges: dict[str, Any], controller: dict[str, Any], words: Sequence[str]
) -> dict[str, Any]:
    """A parameter that is set on the command line is not searched."""
    for key in ranges.keys() - controller.keys():
        raise ShingoError(
            f"controller.{SEARCH}.{key}: no such parameter{suggestion(key, list(controller))}"
        )
    typed = {word.lstrip("+").partition("=")[0] for word in words}
    free = {
        k: text for k, text in ranges.items() if text is not None and f"controller.{k}" not in typed
    }
    if not free:
        raise ShingoError(
            f"controller={controller['name']}: nothing to search; give ranges in its YAML file, "
            f"such as `{SEARCH}: {{reach_m: 'interval(20, 200)'}}`"
        )
    return free


def _on_fresh_seeds(
    before: Sequence[Run], after: Sequence[Run], seeds: range
) -> tuple[str, Table, dict[str, Any]]:
    """Runs are ordered by seed, then scenario. A seed's mean log ratio is one sample."""
    count = len(before) // len(seeds)
    delays_s = [
        [
            math.nan if run.metrics["cut_short"] else run.metrics["delay_s"] or math.nan
            for run in own
        ]
        for own in (before, after)
    ]
    logs = [math.log(new / old) for old, new in zip(*delays_s, strict=True)]
    mean, half_width, n = mean_interval(
        [fmean(logs[i : i + count]) for i in range(0, len(logs), count)]
    )
    low, ratio, high = (math.exp(mean + k * half_width) for k in (-1, 0, 1))
    where = f"On fresh seeds {seeds[0]} to {seeds[-1]}"
    figures: dict[str, Any] = {"seeds": list(seeds), "ratio": ratio, "low": low, "high": high}
    if n < len(seeds):
        verdict = f"{where} some runs locked up, so no gain can be stated."
        figures = {}
    elif before[0] == after[0]:
        verdict = "No trial beat the defaults."
    else:
        meaning = "a gain" if high < 1 else "a loss" if low > 1 else "no clear difference"
        verdict = (
            f"{where} the best trial has {ratio:.3f} of the defaults' delay (95% interval "
            f"{low:.3f} to {high:.3f}): {meaning}."
        )
    rows = [
        [
            before[i].config["network"]["name"],
            *(
                number(fmean(own[i::count]), mean_interval(own[i::count]).half_width)
                for own in delays_s
            ),
        ]
        for i in range(count)
    ]
    caption = f"{where}: mean delay ± half-width of the 95% interval."
    return verdict, Table(caption, ["Scenario", "Defaults (s)", "Best trial (s)"], rows), figures


def _write_trials(page: Document, trials: Sequence[Trial], best: Trial) -> None:
    rows = (
        {
            "trial": t.number,
            **t.values,
            "ratio": t.ratio,
            "dropped": t.is_dropped,
            "error": t.failure,
        }
        for t in trials
    )
    write_csv(pd.DataFrame(rows), page.folder / "trials.csv")
    caption = "Each trial's delay over the defaults', on the tuning seeds that it ran."
    height = 0.5 + 1.7 * rows_for(len(best.values))
    with page.figure("trials", caption, columns=2, height_inches=height) as figure:
        values = [t.values for t in trials]
        ratios = [t.ratio for t in trials]
        plot_trials(figure, values, ratios, [t.is_dropped for t in trials], best.number)
