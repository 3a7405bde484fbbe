"""A street's traffic counts, one junction to a row."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from networks.errors import ShingoError
from networks.params import Bounds, Flow, NonNegative, Positive, Share
from networks.tables.columns import SECONDS, SHARE, VPH, WHOLE, Column
from networks.tables.reader import Table, TableReader
from networks.tables.street_columns import GREEN_TIMES, along_the_street, street_columns

MAX_JUNCTIONS = 100
SHORTEST_LINK_M = 30.0
LANES = Bounds(1, 4)
_FLOWS = Bounds(0, 50_000)
_KANJI = {"north": "北", "south": "南", "east": "東", "west": "西"}
_WEST_TO_EAST = {way: way for way in _KANJI}
_SOUTH_TO_NORTH = {"east": "north", "west": "south", "north": "west", "south": "east"}


@dataclass(frozen=True)
class JunctionCounts:
    """One junction of a street that runs from west to east. Flows are those arriving at it."""

    distance_m: NonNegative  # from the previous junction, 0 for the first
    eastbound_vph: Flow
    westbound_vph: Flow
    north_vph: Flow  # arriving from the northern side street
    south_vph: Flow
    # Shares of each side street's traffic that turn into the main road. The rest crosses it.
    north_to_east: Share = 1 / 3
    north_to_west: Share = 1 / 3
    south_to_east: Share = 1 / 3
    south_to_west: Share = 1 / 3
    name: str = ""
    # The plan in use. A split is the main road's green, amber and all-red; give it or the green.
    cycle_s: Positive | None = None
    green_s: Positive | None = None
    split_s: Positive | None = None
    offset_s: float | None = None  # when the main road's green starts
    lanes: Annotated[int, LANES] | None = None  # of the main road, each way; else the network's


def check_counts(junctions: Sequence[JunctionCounts], places: Sequence[str]) -> None:
    """Refuse impossible counts. `places` says where each junction was written."""
    for i, (junction, place) in enumerate(zip(junctions, places, strict=True)):
        if i == 0 and junction.distance_m != 0:
            raise ShingoError(f"{place} distance_m: must be 0 for the first junction")
        if i > 0 and not SHORTEST_LINK_M <= junction.distance_m <= 100_000:
            raise ShingoError(
                f"{place} distance_m: must be between {SHORTEST_LINK_M:g} and 100,000, "
                f"not {junction.distance_m:g}"
            )
        if i == MAX_JUNCTIONS:
            raise ShingoError(f"{place} distance_m: the limit is {MAX_JUNCTIONS} junctions")
        for side in ("north", "south"):
            if getattr(junction, f"{side}_to_east") + getattr(junction, f"{side}_to_west") > 1.001:
                raise ShingoError(
                    f"{place} {side}_to_east: with {side}_to_west it adds up to more than 1"
                )


def read_counts(path: Path) -> Table[JunctionCounts]:
    reader = TableReader(path, _layout(_WEST_TO_EAST), _layout(_SOUTH_TO_NORTH))
    table = reader.read()
    junctions = [JunctionCounts(**row) for row in along_the_street(table)]
    check_counts(junctions, table.places)
    along = reader.heading("eastbound_vph").title
    if not re.search("東|e", along.lower()):
        table.notices.append(f"{path}: the rows are taken to run the way of {along} (assumed)")
    return Table(junctions, table.places, table.notices)


def _layout(compass: Mapping[str, str]) -> list[Column]:
    """`compass` gives the word that the table uses for each of our directions."""
    flow = "(交通量|流入量?|台数|方向|flow|volume|traffic|count)*"
    share = "((右左折|転回|分岐)?率|割合|比率|share|ratio)?"
    layout = street_columns(needs_timing=False)
    for key, alias in (("east", "上り線?|up|inbound"), ("west", "下り線?|down|outbound")):
        way = compass[key]
        names = f"{way}bound|{way[0]}b|{_KANJI[way]}(行き?|向き?|進)|{alias}"
        names = f"(主道路|本線|main)?{flow}({names}){flow}"
        layout.append(Column(f"{key}bound_vph", names, VPH, _FLOWS, is_required=True))
    for key in ("north", "south"):
        arm = compass[key]
        names = f"(from)?{arm}(arm|side|approach)?|{_KANJI[arm]}(側|から)?"
        names = f"(従道路|側道|side)?{flow}({names}){flow}"
        layout.append(Column(f"{key}_vph", names, VPH, _FLOWS, is_required=True))
        for onto in ("east", "west"):
            way = compass[onto]
            names = f"(from)?({arm}|{arm[0]})(to|→)({way}|{way[0]})"
            names += f"|{_KANJI[arm]}側?(→|から|to)?{_KANJI[way]}(へ|行き?)?"
            names = f"{share}({names}){share}"
            layout.append(Column(f"{key}_to_{onto}", names, SHARE, Bounds(0, 1), assumed=1 / 3))
    split = "(main(road)?)?split|(主道路|本線)?(スプリット|現示率)"
    lanes = "(main(road)?|numberof)?lanes(perdirection)?|(主道路|本線)?(片側)?車線数?"
    return [
        *layout,
        Column("split_s", split, SECONDS, GREEN_TIMES, percent_of="cycle_s", is_often_percent=True),
        Column("lanes", lanes, WHOLE, LANES),
    ]
