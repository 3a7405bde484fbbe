"""SUMO's command line for a run."""

from collections.abc import Sequence
from pathlib import Path

from analysis import run_folder
from experiments.config.spec import Settings
from networks.scenario import Scenario
from networks.sumo_files import xml_files
from networks.sumo_files.xml_files import element

SUMMARY_PERIOD_S = 10

# Options of a user's scenario that would drop demand or change how outputs are written.
_PINNED = {
    "random": False,
    "max-depart-delay": -1,
    "human-readable-time": False,
    "output-suffix": "",
    "output.format": "xml",
    "precision": 2,
    "device.tripinfo.probability": -1,
    "device.vehroute.probability": -1,
    "vehroute-output.dua": False,
    "vehroute-output.internal": False,
    "vehroute-output.intended-depart": False,
    "vehroute-output.skip-ptlines": False,
    "remote-port": 0,
    "verbose": False,
    "duration-log.statistics": False,
}


def traffic_options(
    scenario: Scenario, settings: Settings, end_s: float | None
) -> dict[str, object]:
    """The options that decide how traffic moves, where the scenario's own must give way."""
    sim = settings.sim
    unless_set = {"time-to-teleport": -1, "collision.action": "warn", "aggregate-warnings": 20}
    chosen = {
        "seed": settings.seed,
        "end": end_s,
        "step-length": sim.step,
        "scale": sim.scale,
        "time-to-teleport": sim.teleport,
        "collision.check-junctions": sim.check_junctions or None,
    }
    return {
        **{key: value for key, value in _PINNED.items() if key in scenario.options},
        **{key: value for key, value in unless_set.items() if key not in scenario.options},
        **{key: value for key, value in chosen.items() if value is not None},
    }


def sumo_arguments(
    scenario: Scenario, settings: Settings, end_s: float | None, extras: Sequence[Path], out: Path
) -> list[str]:
    """Arguments that send every output, the user's own included, into the folder `out`."""
    sim = settings.sim
    recorders = _write_recorders(out.parent, scenario.begin_s + sim.warmup)
    options: dict[str, object] = {
        **traffic_options(scenario, settings, end_s),
        "additional-files": _joined([*scenario.additional_files, *extras, recorders]),
        # SUMO puts the prefix between an output's folder and its name. Climbing to the root
        # from there is the only way to redirect the detectors in a user's additional files.
        "output-prefix": "../" * 40 + f"{out.resolve().relative_to(out.anchor).as_posix()}/",
        "tripinfo-output": out / run_folder.TRIPINFO,
        "tripinfo-output.write-unfinished": True,
        "tripinfo-output.write-undeparted": True,
        "vehroute-output": out / run_folder.ROUTES,
        "vehroute-output.exit-times": True,
        "vehroute-output.last-route": True,
        "vehroute-output.write-unfinished": True,
        "summary-output": out / run_folder.SUMMARY,
        "summary-output.period": SUMMARY_PERIOD_S,
        "statistic-output": out / run_folder.STATISTICS,
        "no-step-log": True,
        "xml-validation": "never",
        "xml-validation.net": "never",
        "xml-validation.routes": "never",
    }
    if scenario.config_file:
        options["configuration-file"] = scenario.config_file
    else:
        options |= {"net-file": scenario.net_file, "route-files": _joined(scenario.route_files)}
    if sim.trajectories:
        options["fcd-output"] = out / run_folder.TRAJECTORIES
        options["fcd-output.attributes"] = "lane,pos,speed"
    if sim.gui:
        options |= {"start": True, "quit-on-end": True}
        options["delay"] = scenario.options.get("delay", 50)
    return [
        word
        for key, value in options.items()
        for word in (f"--{key}", str(value).lower() if isinstance(value, bool) else str(value))
    ]


def _write_recorders(folder: Path, from_s: float) -> Path:
    edge_data = element(
        "edgeData",
        id="shingo",
        file=run_folder.EDGE_DATA,
        begin=float(from_s),
        withInternal=True,
        excludeEmpty=True,
        writeAttributes="sampledSeconds timeLoss entered departed distance",
    )
    switches = element("timedEvent", type="SaveTLSSwitchStates", dest=run_folder.SIGNALS)
    return xml_files.write(folder / "recorders.add.xml", "additional", [edge_data, switches])


def _joined(files: Sequence[Path]) -> str:
    return ",".join(map(str, files))
