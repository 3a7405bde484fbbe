"""What the studies that compare controllers share: the scenarios, and the rival to beat."""

from collections.abc import Sequence
from pathlib import Path

from experiments.studies.claims import Claim
from experiments.studies.study import Case
from networks.benchmarks import publications
from networks.errors import ShingoError

BASELINES = (
    "existing",
    "webster",
    "actuated",
    "delay_based",
    "greedy",
    "max_pressure",
    "advanced_pressure",
    "cyclic_pressure",
    "sotl",
    "surtrac",
    "self_control",
    "gating",
)


def scenario_cases(folder: Path | None, networks: Sequence[str], duration_s: float) -> list[Case]:
    """List each .sumocfg file under `folder`, or else the named networks and benchmarks."""
    if folder and folder.name in publications() and not folder.exists():
        return scenario_cases(None, [folder.name], duration_s)
    if folder is None:
        if not networks:
            raise ShingoError("networks: needs at least one value, unless scenarios is set")
        return [
            {"network": "benchmark", "network.scenario": name}
            if name in publications()
            else {"network": name, "sim.end": duration_s}
            for name in networks
        ]
    files = sorted(folder.rglob("*.sumocfg"))
    if not files:
        raise ShingoError(f"scenarios: there is no .sumocfg file under {folder}")
    stems = [file.stem for file in files]
    return [
        {
            "network": "sumocfg",
            "network.path": file,
            "network.name": file.stem
            if stems.count(file.stem) == 1
            else file.relative_to(folder).with_suffix("").as_posix(),
        }
        for file in files
    ]


def beats_best(controller: str, rivals: Sequence[str], metric: str = "delay_s") -> Claim:
    rival = rivals[0] if len(rivals) == 1 else "the best baseline"
    text = f"{controller} has less {metric} than {rival}, on every scenario"
    return Claim(text, {"controller": controller}, {"controller": list(rivals)}, {}, metric, 1)
