"""What SUMO is given for a run: the scenario's staged files, and its options."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from analysis import run_folder
from experiments.config.spec import Settings
from networks.scenario import Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.config_files import (
    MAIN_INPUTS,
    is_display_input,
    is_input,
    is_output,
    named_files,
    write_sumocfg,
)
from networks.sumo_files.contents import contents, with_referenced
from networks.sumo_files.staging import OutputNames, Stage
from networks.sumo_files.xml_files import element

# Options of a user's scenario that would drop demand, or change what is recorded, where or how.
_OVERRULED = re.compile(
    r"random|keep-after-arrival|max-depart-delay|max-num-teleports|remote-port|num-clients"
    r"|configuration-file|save-(configuration|template|schema|commented).*|help|version"
    r"|print-options|verbose|no-warnings|aggregate-warnings|language|log\..*|duration-log\..*"
    r"|xml-validation.*|output-prefix|output-suffix|output\..*|precision|human-readable-time"
    r"|device\.(tripinfo|vehroute)\..*"
    r"|(tripinfo|personinfo|vehroute|personroute|summary|statistic)-output.*"
)
_TRAJECTORY_OPTIONS = re.compile(r"fcd-output.*|device\.fcd\..*")
# SUMO would start a new gzip stream for each record, which is slow to write and to read.
_PACKED_LATER = (run_folder.TRIPINFO, run_folder.ROUTES, run_folder.SUMMARY, run_folder.SIGNALS)


def write_scenario(
    path: Path,
    scenario: Scenario,
    settings: Settings,
    end_s: float | None,
    taken_over: Collection[str],
    extras: Sequence[Path],
    copies: bool = False,
) -> Stage:
    """Write a .sumocfg file with all that decides how traffic moves, and `inputs/` beside it.

    `extras` are further additional files, in the folder of `path`.
    """
    options = _kept_options(scenario, settings, bool(taken_over))
    home = scenario.config_file or path
    own_files = (*scenario.route_files, *scenario.additional_files) if scenario.config_file else ()
    written = [
        name for file in own_files for own in with_referenced(file) for name in contents(own).writes
    ]
    written += [name for key in filter(is_output, options) for name in options[key].split(",")]
    outputs = OutputNames(written, run_folder.FILES)
    demand_end_s = end_s if settings.sim.drain else None
    stage = Stage(path.parent / "inputs", outputs, taken_over, copies, demand_end_s)

    def staged(files: Sequence[Path], is_plain: bool = False) -> list[str]:
        return [f"inputs/{stage.add(file, is_plain).name}" for file in files]

    for key, value in options.items():
        if is_output(key):
            options[key] = ",".join(map(outputs, value.split(",")))
        elif is_input(key):
            options[key] = ",".join(staged(named_files(home, value)))
        elif is_display_input(key):
            options[key] = "" if copies else ",".join(map(str, named_files(home, value)))
    is_plain = not scenario.config_file and demand_end_s is None
    reads_as_it_goes = float(scenario.options.get("route-steps", 1)) > 0
    routes = [stage.add(file, is_plain, sorts=reads_as_it_goes) for file in scenario.route_files]
    write_sumocfg(
        path,
        staged([scenario.net_file], True)[0],
        [f"inputs/{file.name}" for file in routes],
        [*staged(scenario.additional_files), *(file.name for file in extras)],
        {**options, **_chosen_options(scenario, settings, end_s)},
    )
    return stage


def recording_arguments(config_file: Path, settings: Settings, out: Path) -> list[str]:
    """Arguments that send every output, the user's own included, into the folder `out`."""
    options: dict[str, object] = {
        "configuration-file": config_file,
        # SUMO puts the prefix between an output's folder and its name. Climbing to the root from
        # there also catches the outputs that no option or attribute names.
        "output-prefix": "../" * 40 + f"{out.resolve().relative_to(out.anchor).as_posix()}/",
        "tripinfo-output": out / _plain(run_folder.TRIPINFO),
        "tripinfo-output.write-unfinished": True,
        "tripinfo-output.write-undeparted": True,
        "vehroute-output": out / _plain(run_folder.ROUTES),
        "vehroute-output.exit-times": True,
        "vehroute-output.last-route": True,
        "vehroute-output.write-unfinished": True,
        "summary-output": out / _plain(run_folder.SUMMARY),
        "statistic-output": out / run_folder.STATISTICS,
        "aggregate-warnings": 20,
        "no-step-log": True,
        "xml-validation": "never",
        "xml-validation.net": "never",
        "xml-validation.routes": "never",
    }
    if settings.sim.trajectories:
        options["fcd-output"] = out / run_folder.TRAJECTORIES
        options["fcd-output.attributes"] = "lane,pos,speed,x,y,angle,type"
    if settings.sim.emissions:
        options["device.emissions.probability"] = 1
    if settings.sim.gui:
        options |= {"start": True, "quit-on-end": True}
    return [
        word
        for key, value in options.items()
        for word in (f"--{key}", str(value).lower() if isinstance(value, bool) else str(value))
    ]


def pack_outputs(out: Path) -> None:
    """Give SUMO's records their places in the run folder, once it has closed them."""
    for name in _PACKED_LATER:
        plain = out / _plain(name)
        if not plain.exists():  # a network without signals
            xml_files.write(plain, "empty", [])
        xml_files.pack(plain, out / name)
        plain.unlink()


def _plain(name: str) -> str:
    return f"shingo.{name.removesuffix('.gz')}"


def write_recorders(folder: Path) -> Path:
    """Write an additional file that makes SUMO record every change of the lights."""
    switches = element("timedEvent", type="SaveTLSSwitchStates", dest=_plain(run_folder.SIGNALS))
    return xml_files.write(folder / "recorders.add.xml", "additional", [switches])


def _kept_options(scenario: Scenario, settings: Settings, takes_over: bool) -> dict[str, str]:
    def is_kept(key: str) -> bool:
        return not (
            key in MAIN_INPUTS
            or _OVERRULED.fullmatch(key)
            or (settings.sim.trajectories and _TRAJECTORY_OPTIONS.fullmatch(key))
            or (takes_over and key == "tls.all-off")
            # Turning teleporting off means all of its kinds.
            or (
                settings.sim.teleport is not None
                and settings.sim.teleport <= 0
                and key.startswith("time-to-teleport.")
            )
        )

    return {key: value for key, value in scenario.options.items() if is_kept(key)}


def _chosen_options(
    scenario: Scenario, settings: Settings, end_s: float | None
) -> dict[str, object]:
    sim = settings.sim
    unless_set = {
        "time-to-teleport": -1,
        "collision.action": "warn",
        "delay": 50 if sim.gui else "",
    }
    chosen = {
        "seed": settings.seed,
        "end": end_s,
        "step-length": sim.step,
        "default.departlane": sim.depart_lane,
        "default.departspeed": sim.depart_speed,
        "time-to-teleport": sim.teleport,
        "ignore-junction-blocker": sim.unblock_s,
        "collision.check-junctions": sim.check_junctions or None,
    }
    return {
        **{key: value for key, value in unless_set.items() if key not in scenario.options},
        **{key: value for key, value in chosen.items() if value is not None},
    }
