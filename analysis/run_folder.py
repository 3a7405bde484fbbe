"""A run folder: the names of its files, and a reader."""

import gzip
import json
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from analysis.outputs import Trip, TripRecords, read_trip_records
from networks.errors import ShingoError
from networks.incidents import STALLED_ID
from networks.sumo_files.roads import Roads, read_roads

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 3

CONFIG = "config.yaml"
METRICS = "metrics.json"
BREAKDOWN = "breakdown.json"
RECORD = "run.json"
ERROR = "error.txt"
LOG = "sumo.log"
NETWORK = "network.net.xml.gz"
PROGRAMS = "programs.add.xml"
TRIPINFO = "tripinfo.xml.gz"
SIGNALS = "signals.xml.gz"
ROUTES = "routes.xml.gz"
SUMMARY = "summary.xml.gz"
STATISTICS = "statistics.xml"
PASSAGES = "passages.txt.gz"
STANDSTILLS = "standstills.txt.gz"
WAITS = "waits.txt.gz"
FORGIVEN = "forgiven.json"
DECISIONS = "decisions.jsonl.gz"
TRAJECTORIES = "trajectories.xml.gz"
RULES = "rules.json"
CHOSEN_ROUTES = "chosen.rou.xml.gz"  # the demand, after drivers have re-routed
REPLACED = ".replaced"  # a folder for the last result, until the new one is complete
FILES = (
    *(CONFIG, METRICS, BREAKDOWN, RECORD, ERROR, LOG, NETWORK, PROGRAMS, RULES, CHOSEN_ROUTES),
    *(TRIPINFO, SIGNALS, ROUTES, SUMMARY, STATISTICS, TRAJECTORIES),
    *(PASSAGES, STANDSTILLS, WAITS, FORGIVEN, DECISIONS),
)


class Period(NamedTuple):
    """The time that a run measures: from the end of its warm-up to the end of its demand."""

    from_s: float
    until_s: float

    @property
    def hours(self) -> float:
        return (self.until_s - self.from_s) / 3600

    def holds(self, time_s: float) -> bool:
        return self.from_s <= time_s < self.until_s


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except OSError as error:
        raise ShingoError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise ShingoError(f"{path}: damaged ({error})") from None
    if not isinstance(content, dict):
        raise ShingoError(f"{path}: damaged (it is not a JSON object)")
    return content


def json_text(content: object, indent: int | None = 2) -> str:
    return json.dumps(content, indent=indent, ensure_ascii=False, allow_nan=False) + "\n"


def canonical(node: Any) -> Any:
    """A config in which equal values look alike, such as 5 and 5.0."""
    if isinstance(node, dict):
        return {str(key): canonical(value) for key, value in node.items()}
    if isinstance(node, list):
        return [canonical(value) for value in node]
    return int(node) if isinstance(node, float) and node.is_integer() else node


def flattened(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A config by dotted keys, with lists as text."""
    for key, value in node.items():
        if isinstance(value, dict) and value:
            yield from flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list | dict):
            yield f"{prefix}{key}", json.dumps(value, ensure_ascii=False)
        else:
            yield f"{prefix}{key}", str(value) if key == "name" else value


@dataclass(frozen=True)
class Run:
    """A run folder. Its files are read when first needed."""

    folder: Path

    @property
    def is_complete(self) -> bool:
        return (self.folder / METRICS).is_file()

    @property
    def holds_or_awaits_result(self) -> bool:
        return self.is_complete or not self.failure or (self.folder / REPLACED).exists()

    @property
    def is_ours(self) -> bool:
        """Whether the folder's config.yaml is the resolved config of a shingo run."""
        try:
            return {"seed", "network", "controller", "sim", "sensing"} <= self.config.keys()
        except ShingoError:
            return False

    @property
    def failure(self) -> str | None:
        """Why the run failed, if it did."""
        if not (self.folder / ERROR).is_file():
            return None
        return (self.folder / ERROR).read_text(encoding="utf-8", errors="replace").split("\n")[0]

    @cached_property
    def metrics(self) -> dict[str, Any]:
        metrics = read_json(self.folder / METRICS)
        if metrics.get("format_version") not in range(1, FORMAT_VERSION + 1):
            raise ShingoError(
                f"{self.folder / METRICS}: format version {metrics.get('format_version')} is not "
                f"from 1 to {FORMAT_VERSION}; a newer shingo may have written it"
            )
        return metrics

    @cached_property
    def config(self) -> dict[str, Any]:
        import yaml

        path = self.folder / CONFIG
        try:
            loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
            return dict(yaml.load(path.read_bytes(), loader))
        except (OSError, yaml.YAMLError, TypeError, ValueError) as error:
            raise ShingoError(f"{path}: cannot be read ({' '.join(str(error).split())})") from None

    @cached_property
    def record(self) -> dict[str, Any]:
        """Versions, input hashes, the simulated period and timings."""
        return read_json(self.folder / RECORD)

    @cached_property
    def breakdown(self) -> dict[str, Any]:
        return read_json(self.folder / BREAKDOWN)

    @cached_property
    def roads(self) -> Roads:
        return read_roads(self.folder / NETWORK)

    @cached_property
    def period(self) -> Period:
        from_s = self.record["begin_s"] + self.config["sim"]["warmup"]
        return Period(from_s, self.record.get("demand_end_s", self.record["end_s"]))

    def trip_records(self) -> TripRecords:
        """Read all of SUMO's trip records, and add back the time loss that it forgave."""
        forgiven = self.folder / FORGIVEN
        forgiven_s = read_json(forgiven) if forgiven.exists() else {}
        return read_trip_records(self.folder / TRIPINFO, self.record["end_s"], forgiven_s)

    def trips(self) -> "pd.DataFrame":
        """Every vehicle that the metrics count, by id."""
        import pandas as pd

        columns = [field.name for field in fields(Trip)]
        return pd.DataFrame(map(astuple, self.read_trips()[0]), columns=columns).set_index("id")

    def read_trips(self) -> tuple[list[Trip], list[float]]:
        """The vehicles, and each pedestrian's delay in s, after the warm-up."""
        return self.counted(self.trip_records())

    def counted(self, records: TripRecords) -> tuple[list[Trip], list[float]]:
        """Keep the trips and the walks that the metrics count."""
        never_called = {*self.record.get("never_called", ()), STALLED_ID}
        # Without a warm-up every inserted vehicle counts, even one from a loaded state.
        counts_all = not self.config["sim"]["warmup"]
        trips = [
            trip
            for trip in records.trips
            if trip.id not in never_called
            and (self.period.holds(trip.due_s) or (trip.inserted and counts_all))
        ]
        walks = (walk for walk in records.walks if self.period.holds(walk.depart_s))
        return trips, [walk.lost_s for walk in walks]

    def edges(self) -> "pd.DataFrame":
        """Vehicles, distance, delay and stops on each edge that was used."""
        return self._table("edges")

    def junctions(self) -> "pd.DataFrame":
        """Vehicles, delay and stops at each junction."""
        return self._table("junctions")

    def decisions(self) -> "pd.DataFrame":
        """A row for each signal and second, and a column for each value that was noted."""
        import pandas as pd

        if not (self.folder / DECISIONS).exists():
            raise ShingoError(f"{self.folder}: it has no trace; run it with sim.trace=true")
        with gzip.open(self.folder / DECISIONS, "rt", encoding="utf-8") as file:
            rows = list(map(json.loads, file))
        for row in rows:
            notes = row.pop("notes")
            row |= {f"note_{key}" if key in row else key: value for key, value in notes.items()}
        return pd.DataFrame(rows)

    def _table(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame.from_dict(self.breakdown[name], orient="index")


def load_run(folder: str | Path) -> Run:
    """Open a complete run."""
    run = Run(Path(folder))
    if not run.is_complete:
        raise ShingoError(f"{folder}: not a complete run (it has no {METRICS})")
    return run
