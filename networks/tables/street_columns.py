"""The columns that every table of signals along a street has."""

import math
from collections.abc import Sequence
from typing import Any

from networks.errors import ShingoError
from networks.params import Bounds
from networks.tables.columns import METRES, SECONDS, Column
from networks.tables.reader import Table

_OFFSETS = Bounds(-1e6, 1e6)
GREEN_TIMES = Bounds(0, 3600, low_allowed=False)


def street_columns(needs_timing: bool) -> list[Column]:
    name = "(junction|signal|intersection)?name|junction|intersection"
    distance = "dist(ance)?|linklength|(区間|交差点間|信号間|リンク)?距離|区間長|リンク長"
    position = "(cumulative|累[加計積]|追加|起点からの)(dist(ance)?|距離)|距離累[加計積]|chainage"
    green = "(main(road)?)?green(time)?|(主道路|本線)?青(信号)?(時間)?"
    offset = "(absolute)?offset|(絶対)?オフセット(絶対)?"
    relative = "relativeoffset|offsetrelative|相対オフセット|オフセット相対"
    cycle = "cycle(length|time)?|サイクル長?|(信号)?周期長?"
    return [
        Column("name", f"{name}|(交差点|信号機?|地点)?名[称前]?|交差点"),
        Column("distance_m", distance, METRES, Bounds(0, 100_000), is_required=True),
        Column(
            "position_m", f"{position}|position|distancecumulative", METRES, instead_of="distance_m"
        ),
        Column("cycle_s", cycle, SECONDS, Bounds(1, 3600), needs_timing),
        Column("green_s", green, SECONDS, GREEN_TIMES, needs_timing, percent_of="cycle_s"),
        Column("offset_s", offset, SECONDS, _OFFSETS, needs_timing, percent_of="cycle_s"),
        Column("offset_step_s", relative, SECONDS, instead_of="offset_s", percent_of="cycle_s"),
    ]


def along_the_street(table: Table[dict[str, Any]]) -> Sequence[dict[str, Any]]:
    """Turn positions into distances from the row before, and relative offsets into offsets."""
    rows = table.records
    positions_m = [row.pop("position_m", None) for row in rows]
    steps_s = [row.pop("offset_step_s", None) for row in rows]
    for i, (row, place) in enumerate(zip(rows, table.places, strict=True)):
        if any(x is not None for x in positions_m):
            if positions_m[i] is None:
                raise ShingoError(f"{place} position_m: is empty")
            distance_m = round(positions_m[i] - positions_m[max(i - 1, 0)], 6)
            if distance_m < 0 or abs(row.setdefault("distance_m", distance_m) - distance_m) > 1:
                raise ShingoError(f"{place} position_m: it must grow by each row's distance")
        if any(x is not None for x in steps_s):
            if i and steps_s[i] is None:
                raise ShingoError(f"{place} offset_step_s: is empty")
            offset_s = rows[i - 1]["offset_s"] + steps_s[i] if i else steps_s[0] or 0.0
            error_s = row.setdefault("offset_s", offset_s) - offset_s
            if i and abs(math.remainder(error_s, row.get("cycle_s", math.inf))) > 1:
                raise ShingoError(f"{place} offset_step_s: it disagrees with offset_s")
    return rows
