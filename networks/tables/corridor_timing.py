"""The plan in use on a street, as typed beside its counts."""

from collections.abc import Sequence
from typing import NamedTuple

from networks.errors import ShingoError
from networks.tables.corridor_counts import JunctionCounts


class Timing(NamedTuple):
    main_green_s: float
    side_green_s: float
    offset_s: float


def timings_in_use(
    junctions: Sequence[JunctionCounts], places: Sequence[str], change_s: float
) -> tuple[list[Timing], list[str]]:
    """Return a timing for each junction or none, and notices. `change_s` is one change."""
    has_cycle = any(j.cycle_s for j in junctions)
    if not (has_cycle and any(j.green_s or j.split_s for j in junctions)):
        is_begun = has_cycle or any(j.green_s or j.split_s or j.offset_s for j in junctions)
        notice = "the plan in use is ignored: it needs cycle_s, and green_s or split_s"
        return [], [notice] if is_begun else []
    has_offsets = any(j.offset_s is not None for j in junctions)
    timings = []
    for junction, place in zip(junctions, places, strict=True):
        column = (
            "green_s" if junction.green_s or not any(j.split_s for j in junctions) else "split_s"
        )
        for needed in ("cycle_s", column, *(["offset_s"] if has_offsets else [])):
            if getattr(junction, needed) is None:
                raise ShingoError(f"{place} {needed}: is empty, though other junctions have one")
        cycle_s = junction.cycle_s or 0.0
        split_s = junction.split_s or 0.0
        main_s = junction.green_s or split_s - change_s
        if split_s and abs(split_s - change_s - main_s) > 1:
            raise ShingoError(
                f"{place} split_s: with {change_s:g} s of amber and all-red, "
                "it disagrees with green_s"
            )
        side_s = round(cycle_s) - round(main_s) - 2 * change_s
        if min(round(main_s), side_s) < 1:
            raise ShingoError(
                f"{place} {column}: with {change_s:g} s of amber and all-red at each change, "
                f"it leaves no green for the {'side streets' if side_s < 1 else 'main road'}"
            )
        timings.append(Timing(round(main_s), side_s, round(junction.offset_s or 0)))
    return timings, [] if has_offsets else ["the plan in use has no offsets, so 0 is assumed"]
