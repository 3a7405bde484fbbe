"""The `shingo` command. Nothing heavy is imported until a command needs it."""

import argparse
import atexit
import gc
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from experiments.shadowing import INSTALL_ROOT

_FAILED = 1
_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    # Overrides may stand on either side of a flag, as they may with Hydra.
    if rest and (not hasattr(arguments, "overrides") or any(w.startswith("-") for w in rest)):
        parser.error(f"unrecognised arguments: {' '.join(rest)}")
    if rest:
        arguments.overrides += rest
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(argv)
    # Runs go in parallel as processes; a pool of BLAS threads in each would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the terminal cannot show
    # Imports make many objects and no garbage, and searching them costs a tenth of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _dispatch(arguments)
    except KeyboardInterrupt:
        print("shingo: interrupted", file=sys.stderr)
        return _INTERRUPTED


def _dispatch(arguments: argparse.Namespace) -> int:
    from networks.errors import ShingoError, describe

    try:
        importlib.import_module(f"experiments.commands.{arguments.command}").main(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ShingoError, OSError) as error:
        if os.environ.get("HYDRA_FULL_ERROR"):
            raise
        print(f"shingo: error: {describe(error)}", file=sys.stderr)
        return _FAILED
    return 0


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        import importlib.metadata

        print(f"shingo {importlib.metadata.version('shingo')}")
        parser.exit()


def _choices(group: str) -> list[str]:
    return sorted(file.stem for file in (INSTALL_ROOT / "conf" / group).glob("*.yaml"))


def _parser() -> argparse.ArgumentParser:
    listing = "\n".join(
        f"{group}: {', '.join(_choices(group))}"
        for group in ("network", "controller", "drivers", "incident", "study")
    )
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        "shingo",
        description="Compare traffic signal control methods in SUMO.",
        epilog=listing,
        formatter_class=layout,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and stop")
    commands = parser.add_subparsers(dest="command", required=True, metavar="command")

    def command(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, formatter_class=layout
        )

    run = command("run", "simulate one config, or with -m a sweep", listing)
    run.add_argument("overrides", nargs="*", metavar="key=value", help="Hydra overrides")
    run.add_argument("-m", "--multirun", action="store_true", help="sweep over a,b,c values")
    run.add_argument("--out", type=Path, help="the folder of the run or the sweep")
    run.add_argument("-cd", "--config-dir", type=Path, help="your own YAML files (default ./conf)")
    run.add_argument(
        "-c", "--cfg", nargs="?", const="job", choices=["job"], help="print the config and stop"
    )

    tune = command("tune", "search a controller's parameters for the least delay", listing)
    tune.add_argument(
        "overrides", nargs="*", metavar="key=value", help="a controller; a,b,c gives more scenarios"
    )
    for flag, count, text in (
        ("--trials", 40, "sets of values to try, the defaults included"),
        ("--seeds", 3, "to tune on, counted from 1"),
        ("--check-seeds", 5, "to compare the best with the defaults on, counted from 101"),
        ("--batch", 4, "trials that run side by side"),
    ):
        tune.add_argument(flag, type=int, default=count, help=f"{text} (%(default)d)")
    tune.add_argument("--slice-s", type=float, help="run only so much of each scenario")
    tune.add_argument("--out", type=Path, help="the folder (default outputs/tune_NAME)")
    tune.add_argument("-cd", "--config-dir", type=Path, help="your own YAML files")

    train = command(
        "train", "train one PPO policy for all signals; it needs shingo[train]", listing
    )
    train.add_argument("overrides", nargs="*", metavar="key=value", help="as for run")
    train.add_argument("--minutes", type=float, default=30, help="the budget (%(default)g)")
    train.add_argument("--period-s", type=float, default=2, help="between actions (%(default)g)")
    train.add_argument(
        "--pad-to",
        type=int,
        default=8,
        help="the most phases that the model can choose from (%(default)d)",
    )
    train.add_argument(
        "--reward", default="delay", help="queue, delay, waiting_time or pressure (%(default)s)"
    )
    train.add_argument(
        "--seed", type=int, default=1, help="of the learner and its episodes (%(default)d)"
    )
    train.add_argument("--out", type=Path, default=Path("outputs/policy"), help="(%(default)s)")
    train.add_argument("-cd", "--config-dir", type=Path, help="your own YAML files")

    report = command("report", "turn a folder of runs into tables and figures")
    report.add_argument("folder", type=Path)
    report.add_argument("--baseline", help="a controller, or key=value, to compare with")
    report.add_argument("--route", type=str.split, help='for time-space diagrams: "edge edge ..."')
    report.add_argument("--signal", help="for timing charts")
    report.add_argument("--metrics", type=_listed, help="to show, such as delay_s,throughput_vph")
    report.add_argument("--order", type=_listed, default=[], help="of controllers or networks")
    report.add_argument(
        "--label",
        action="append",
        default=[],
        metavar="NAME=TEXT",
        help="for a controller, network, key or metric",
    )
    report.add_argument(
        "--replay", action="store_true", help="add one of the best and the baseline"
    )

    report.add_argument("--name", help="starts LaTeX's labels and captions (default the folder's)")
    report.add_argument(
        "--text-width-pt", type=float, default=345, help="that LaTeX's tables fit (%(default)g)"
    )

    results = command("results", "print shingo's published results, or set your runs beside them")
    results.add_argument("folder", nargs="?", type=Path, help="of your runs")
    results.add_argument("--csv", action="store_true", help="print the figures for each seed")

    bundle = command("bundle", "write one archive from which others can repeat a folder's runs")
    bundle.add_argument("folder", type=Path)
    bundle.add_argument("--out", type=Path, help="default FOLDER.zip")
    bundle.add_argument(
        "--hash-only",
        action="append",
        default=[],
        metavar="PATTERN",
        help="inputs that you may not pass on, such as '*.rou.xml'; may be repeated",
    )

    reproduce = command("reproduce", "run a bundle again, its code included, and compare")
    reproduce.add_argument("archive", type=Path)
    reproduce.add_argument("--out", type=Path, help="the folder (default outputs/NAME_reproduced)")
    reproduce.add_argument("--inputs", type=Path, help="a folder with the files that it lacks")

    validate = command("validate", "set analytic models beside the runs in a folder")
    validate.add_argument("folder", type=Path)
    validate.add_argument(
        "--model", action="append", default=[], help="your own, as module.function; may be repeated"
    )

    plan = command(
        "plan", "a fixed-time plan for a scenario, or for a table of distances and counts"
    )
    _table_arguments(plan, "a .sumocfg file, a CSV or Excel file, or network=NAME")
    plan.add_argument("--check", action="store_true", help="run the old and the new plan in SUMO")
    plan.add_argument("--seeds", type=int, default=5, help="for --check (%(default)d)")
    plan.add_argument(
        "--periods",
        nargs="?",
        const="hourly",
        help="a plan for each hour, for so many equal periods, or from each of 7:00,9:30",
    )
    plan.add_argument(
        "overrides", nargs="*", metavar="key=value", help="such as signals.cycle_s=60"
    )

    advise = command("advise", "speeds that meet only green lights, from a table of signals")
    _table_arguments(advise, "a CSV or Excel file")
    for flag, default, text in (
        ("--min-kmh", 8.0, "the lowest speed to advise"),
        ("--max-kmh", 16.0, "the highest"),
        ("--margin-s", 0.0, "kept from both ends of each green"),
        ("--gear", 2.3, "chainring teeth over sprocket teeth"),
        ("--wheel-m", 2.07, "the wheel's circumference"),
    ):
        advise.add_argument(flag, type=float, default=default, help=f"{text} (%(default)g)")
    advise.add_argument("--depart-s", type=float, help="default: as the first signal turns green")
    advise.add_argument(
        "--within-s", type=float, default=0.0, help="choose the best departure up to so much later"
    )
    advise.add_argument(
        "--extra-time", type=float, help="at most this share slower than the fastest ride"
    )
    advise.add_argument(
        "--method", choices=["exact", "prefix"], default="exact", help="prefix is the paper's"
    )

    export = command("export", "write a run or a map as a plain SUMO scenario that needs no shingo")
    export.add_argument("folder", type=Path, help="of the run; or an .osm file")
    export.add_argument("overrides", nargs="*", metavar="key=value", help="for a map")
    export.add_argument("--out", type=Path, help="default FOLDER/scenario")

    doctor = command("doctor", "check the installation, and what can be controlled in a scenario")
    doctor.add_argument("scenario", nargs="?", type=Path, help="a .sumocfg, .net.xml or .osm file")
    doctor.add_argument("overrides", nargs="*", metavar="key=value", help="as for run")
    doctor.add_argument("--out", type=Path, help="the map (default outputs/NAME_map.png)")

    counts = command("counts", "write a blank table for a network's road and turning counts")
    counts.add_argument("scenario", type=Path, help="a .sumocfg, .net.xml or .osm file")
    counts.add_argument("overrides", nargs="*", metavar="key=value", help="as for run")
    counts.add_argument("--times", default="7:00,8:00", help="between periods (%(default)s)")
    counts.add_argument("--classes", default="passenger", help="such as passenger,truck,bus")
    counts.add_argument(
        "--all", action="store_true", help="every turn and road, not only at signals"
    )
    counts.add_argument("--out", type=Path, default=Path("counts.xlsx"), help="(%(default)s)")

    replay = command("replay", "write one or two runs as a page that plays them")
    replay.add_argument("run", type=Path, help="a run's folder")
    replay.add_argument("other", nargs="?", type=Path, help="a second, to play beside it")
    replay.add_argument("--out", type=Path, default=Path("replay.html"), help="(%(default)s)")
    replay.add_argument("-cd", "--config-dir", type=Path, help="where your own controller is")

    explain = command("explain", "say where and when a run's delay arose, and what locked up")
    explain.add_argument("run", type=Path, help="a run's folder")
    explain.add_argument("--json", action="store_true", help="print the same as data")
    explain.add_argument("--signal", help="draw this signal's lights, wishes and queues")
    explain.add_argument("--at", type=float, help="around this time on the simulation clock")
    explain.add_argument("--replay", action="store_true", help="write one that opens at a lock-up")
    explain.add_argument("--out", type=Path, help="for those files (default the run's folder)")
    explain.add_argument("-cd", "--config-dir", type=Path, help="where your own controller is")

    study = command("study", "run a named sweep and test its claims", listing.splitlines()[-1])
    study.add_argument("name", help="one of shingo's, or your own YAML file")
    study.add_argument(
        "overrides",
        nargs="*",
        metavar="key=value",
        help="study settings, or overrides for its runs",
    )
    study.add_argument("--out", type=Path, help="the folder (default outputs/NAME)")
    study.add_argument("--quick", action="store_true", help="a small version, in under a minute")
    study.add_argument("-cd", "--config-dir", type=Path, help="your own YAML files")
    return parser


def _listed(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _table_arguments(parser: argparse.ArgumentParser, kinds: str) -> None:
    parser.add_argument("table", type=Path, help=kinds)
    parser.add_argument("--sample", action="store_true", help="first write a sample table there")
    parser.add_argument("--json", action="store_true", help="print JSON; files only with --out")
    parser.add_argument("--out", type=Path, help="for figures and files (default outputs/NAME)")
