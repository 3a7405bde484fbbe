"""Every vehicle and person of a run, checked against SUMO's own totals."""

from collections.abc import Mapping
from typing import Any

from analysis.outputs import TripRecords
from networks.errors import ShingoError

Totals = Mapping[str, Mapping[str, str]]
"""The elements of SUMO's statistics."""


def balance(records: TripRecords, totals: Totals, record: Mapping[str, Any]) -> dict[str, int]:
    """The whole run's ledger, warm-up included. Raises if the trip records do not add up."""
    vehicles = {name: int(count) for name, count in totals["vehicles"].items()}
    never_called = set(record["never_called"])
    trips = records.trips
    # SUMO first tries to insert a vehicle in the step after it is due.
    tried_by_s = record["end_s"] - record["step_s"] + 1e-6
    ledger = {
        "arrived": sum(trip.arrived for trip in trips),
        "removed": len(records.removed),
        "driving": sum(t.inserted and not t.arrived for t in trips) - len(records.removed),
        "waiting_to_enter": sum(
            not t.inserted and t.due_s <= tried_by_s and t.id not in never_called for t in trips
        ),
        "never_called": sum(t.due_s <= tried_by_s and t.id in never_called for t in trips),
        "left_out": record["discarded"],
        "people": records.people if record["format_version"] >= 3 else records.people_loaded,
    }
    entered = ledger["arrived"] + ledger["removed"] + ledger["driving"]
    _check("vehicles that entered", entered, vehicles["inserted"] - record["arrived_before"])
    _check("vehicles still driving", ledger["driving"], vehicles["running"])
    _check("vehicles waiting to enter", ledger["waiting_to_enter"], vehicles["waiting"])
    people = int(totals.get("persons", {}).get("loaded", 0))
    if not record["thins_demand"] or records.people_loaded > people:
        _check("people", records.people_loaded, people)
    if ledger["left_out"] and not record["thins_demand"]:
        raise ShingoError(
            f"the ledger does not balance: SUMO discarded {ledger['left_out']} vehicles before "
            "they entered; sumo.log may say why"
        )
    return ledger


def _check(what: str, recorded: int, total: int) -> None:
    if recorded != total:
        raise ShingoError(
            f"the ledger does not balance: the trip records hold {recorded} {what}, but SUMO "
            f"counts {total}; something in the scenario changes what is recorded"
        )
