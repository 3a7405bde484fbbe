"""`shingo train`"""

from argparse import Namespace
from pathlib import Path

from experiments import display
from experiments.learning import parallel_env
from networks.errors import ShingoError, missing_extra


def main(arguments: Namespace) -> None:
    folder: Path = arguments.out
    if not 0 < arguments.minutes < 1e6:
        raise ShingoError(f"--minutes: must be above 0, not {arguments.minutes:g}")
    model_file = folder / "model.zip"
    if model_file.exists():
        raise ShingoError(f"{model_file}: it exists already; choose another --out")
    with missing_extra("train", "shingo train"):
        from experiments.learning.training import train
    period_s = arguments.period_s
    budget_s = 60 * arguments.minutes
    options = {"pad_to": arguments.pad_to, "reward": arguments.reward, "period_s": period_s}
    env = parallel_env(*arguments.overrides, **options, config_dir=arguments.config_dir)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with display.run_progress("training") as report:
            model, delays_s = train(env, period_s, budget_s, arguments.seed, report)
    finally:
        env.close()
    model.save(model_file, exclude=["lr_schedule"])  # it holds the clock of this training
    _draw(folder, delays_s)
    print(f"Trained on {len(delays_s)} whole episodes and {model.num_timesteps:,} actions.")
    print(f"Wrote {folder / 'learning.png'}, and a model for controller.path={model_file}")


def _draw(folder: Path, delays_s: list[float]) -> None:
    from matplotlib.ticker import LogFormatter

    from analysis.figures.style import new_figure, save

    rows = (f"{episode},{delay_s}\n" for episode, delay_s in enumerate(delays_s, start=1))
    (folder / "learning.csv").write_text("episode,delay_s\n" + "".join(rows))
    with new_figure() as figure:
        ax = figure.subplots()
        ax.plot(range(1, len(delays_s) + 1), delays_s, marker=".", markersize=3, linewidth=0.6)
        ax.set(xlabel="Episode", ylabel="Delay while exploring (s)")
        if 0 < 10 * min(delays_s, default=0) < max(delays_s, default=0):
            ax.set_yscale("log")
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
        else:
            ax.set_ylim(bottom=0)
        for suffix in ("png", "pdf"):
            save(figure, folder / f"learning.{suffix}")
