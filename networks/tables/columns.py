"""What a column of a user's table declares, and the words and units that engineers use."""

import re
from dataclasses import dataclass, field

from networks.params import Bounds

TEXT = "text"
CLOCK = "clock time"
SHARE = "share"
WHOLE = "whole number"
VEHICLES = "vehicles"
METRES = "m"
SECONDS = "s"
VPH = "veh/h"
PERCENT = "%"


@dataclass(frozen=True)
class Column:
    key: str
    names: str  # a pattern for its title, in lower case and without unit, spaces or punctuation
    unit: str = TEXT
    bounds: Bounds = field(default_factory=Bounds)
    is_required: bool = False
    instead_of: str | None = None  # the required column that it can replace
    percent_of: str | None = None  # the column that it may be a percentage or a ratio of
    is_often_percent: bool = False  # so that a number without a unit is ambiguous
    assumed: float | None = None  # for a blank cell

    @property
    def is_flow(self) -> bool:
        return self.unit in (VPH, VEHICLES)


_SUFFIXES = re.compile(r"[_ ](m|km|ft|mi|s|sec|min|vph|pct|percent|%)$")
# A bracket holds a unit, unless it says how the values are counted.
_BRACKETS = re.compile(r"[(\[〔【](?!累|相対|絶対|cumul|relat|absol)([^)\]〕】]*)[)\]〕】]")
FOOTNOTE_MARK = re.compile(r"\(?(※|注)\d*\)?$|\*+$|(?<=\D)\*\d$")
NOTE = re.compile(
    r"[※*#†(]|注[^文]|注$|備考|凡例|出典|単位|(notes?|source|legend|key|remarks?)\b", re.I
)
TOTAL = re.compile(
    r"((grand|sub)?totals?|sum|average|avg|mean|max(imum)?|min(imum)?|overall|all|summe|gesamt|σ)"
    r"(flows?|volumes?|counts?|ofall.*)?|.*(合計|小計|総計|平均)[値量]?|.{0,2}(?<![時設会主])計|全体|総和|最[大小]値?"
)

_FACTORS = {
    METRES: {"m": 1.0, "メートル": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344},
    SECONDS: {"s": 1.0, "sec": 1.0, "seconds": 1.0, "秒": 1.0, "min": 60.0, "分": 60.0},
    VPH: {"vph": 1.0},
    VEHICLES: {"veh": 1.0, "vehicles": 1.0, "台": 1.0},
    SHARE: {"-": 1.0, "share": 1.0, PERCENT: 0.01},
    WHOLE: {"-": 1.0, "本": 1.0, "車線": 1.0, "片側": 1.0},
}
_RATE = re.compile(r"(?:veh|vehicles|cars|pcu|台)?(?:/|per|(?=\d))(\d*)(h|hr|hour|時間?|min|分間?)")
_PERIOD = re.compile(
    r"(?:veh|pcu|台)/(?:day|d|日)|日交通量|daily|aadt"
    r"|(?<![\d時:.])(\d+(?:\.\d)?)[ -]?(分|min|時間|hours?|hrs?\b|h\b)"
    r"|(\d\d?)[:時](\d\d)?分? ?(?:[-~〜–]|to|から) ?(\d\d?)[:時](\d\d)?"
)


def split_unit(title: str) -> tuple[str, str]:
    """`Distance (km)` and `distance_km` both give (`distance`, `km`)."""
    text = FOOTNOTE_MARK.sub("", title.lower()).strip()
    bare = _BRACKETS.sub("", text).strip()
    units = [*_BRACKETS.findall(text), *_SUFFIXES.findall(bare)]
    name = compact(re.sub(r"->|=>|[⇒>]", "→", _SUFFIXES.sub("", bare)))
    unit = re.sub(r"\s|単位:?", "", units[0]) if units else ""
    return name, PERCENT if unit in ("pct", "percent") else unit


def compact(text: str) -> str:
    return re.sub(r"[^\w→]|_", "", text.lower())


def factor(written: str, unit: str) -> float | None:
    """Return the factor from a written unit to a column's own, if it is of that kind."""
    rate = _RATE.fullmatch(written)
    if unit == VPH and rate:
        minutes = int(rate[1] or 1) * (1 if rate[2].startswith(("min", "分")) else 60)
        # The mean of a day or of twelve hours is not the hour that a plan is made for.
        return 60 / minutes if 0 < minutes <= 60 else None
    return _FACTORS.get(SECONDS if unit == CLOCK else unit, {}).get(written)


def other_period_in(text: str) -> str | None:
    """Find the words, in a title or a note, for a period that is not one hour."""
    for found in _PERIOD.finditer(text.lower()):
        length, unit, *clock = found.groups(default="0")
        minutes = float(length) * (1 if unit in ("分", "min") else 60)
        minutes += 60 * (int(clock[2]) - int(clock[0])) + int(clock[3]) - int(clock[1])
        if minutes != 60:
            return found[0]
    return None


def is_unit(text: str) -> bool:
    """Whether it is the unit of any column, usable or not."""
    is_rate = re.match(r"(veh|vehicles|cars|pcu|台)(/|per|$)", text)
    return bool(is_rate) or any(text in _FACTORS[unit] for unit in (METRES, SECONDS, VPH, SHARE))
