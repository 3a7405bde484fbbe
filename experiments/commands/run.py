"""`shingo run`"""

from argparse import Namespace

from analysis.problems import cut_warning, idle_keys, problems
from experiments import api, display
from experiments.config.composition import Composer
from experiments.config.words import as_words, tolerant
from experiments.simulation import runner
from experiments.sweeps.plan import asks_for_sweep


def main(arguments: Namespace) -> None:
    overrides = arguments.overrides
    config_dir = arguments.config_dir
    composer = Composer(config_dir)
    if arguments.cfg:
        composed = composer.compose([tolerant(override, is_sweep=False) for override in overrides])
        print(runner.config_text(composer.resolve(composed)), end="")
    elif arguments.multirun or asks_for_sweep(composer, as_words(overrides, is_sweep=True)):
        result = api.sweep(*overrides, out=arguments.out, config_dir=config_dir)
        done = len(result.runs) - len(result.failures)
        print(f"{done} of {len(result.runs)} runs are complete ({result.reused} were reused)")
        for run in result.runs:
            found = problems(run) if run.is_complete else {}
            if found:
                print(f"Warning: {' and '.join(found)} in {run.folder}")
        for sentence in idle_keys([run for run in result.runs if run.is_complete]):
            print(f"Note: {sentence}")
        cut = sum(run.is_complete and cut_warning(run) is not None for run in result.runs)
        if cut:
            print(
                f"Warning: in {cut} runs the end cuts off enough delay to change a comparison; "
                "set sim.drain=true"
            )
        print(f"Wrote {result.folder}; `shingo report` turns it into tables and figures")
        result.check()
    else:
        print(display.run_summary(api.run(*overrides, out=arguments.out, config_dir=config_dir)))
