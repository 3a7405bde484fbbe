"""What engineers call the columns, units and rows of a table, in English and in Japanese."""

import re

_FLOW = "(交通量|流入量?|台数|方向|flow|volume|traffic|count)*"
_COMPASS = {"north": "北", "south": "南", "east": "東", "west": "西"}


def _heading(way: str) -> str:
    sign = _COMPASS[way]
    return f"(主道路|本線|main)?{_FLOW}({way}bound|{way[0]}b|{sign}(行き?|向き?|進)){_FLOW}"


def _side(arm: str) -> str:
    english = f"(from)?{arm}(arm|side|approach)?"
    return f"(従道路|側道|side)?{_FLOW}({english}|{_COMPASS[arm]}(側|から)?){_FLOW}"


def _turn(arm: str, way: str) -> str:
    share = "((右左折|転回|分岐)?率|割合|比率|share|ratio)?"
    english = f"(from)?({arm}|{arm[0]})(to|→)({way}|{way[0]})"
    return f"{share}({english}|{_COMPASS[arm]}側?(→|から|to)?{_COMPASS[way]}(へ|行き?)?){share}"


# Matched against a header without its unit, spaces and punctuation, in lower case.
_COLUMNS = {
    "name": "(junction|signal|intersection)?name|junction|intersection"
    "|(交差点|信号機?|地点)?名[称前]?|交差点",
    "distance_m": "dist(ance)?|linklength|(区間|交差点間|信号間|リンク)?距離|区間長|リンク長",
    "eastbound_vph": _heading("east"),
    "westbound_vph": _heading("west"),
    "north_vph": _side("north"),
    "south_vph": _side("south"),
    **{f"{a}_to_{b}": _turn(a, b) for a in ("north", "south") for b in ("east", "west")},
    "cycle_s": "cycle(length|time)?|サイクル長?|(信号)?周期長?",
    "green_s": "(main(road)?)?green(time)?|(主道路|本線)?青(信号)?(時間)?",
    "split_s": "(main(road)?)?split|(主道路|本線)?(スプリット|現示率)",
    "offset_s": "offset|(絶対)?オフセット",
    "junction": "junction|intersection|交差点名?",
    "street": "street|道路名|通り",
    "turn": "turn|方向",
    "onto": "onto",
    "from": "from(edge|road)?|edge|road|流入路?",
    "to": "to(edge|road)?|流出路?",
    "begin": "begin|start|開始(時刻)?",
    "end": "end|終了(時刻)?",
    "class": "(vehicle)?(class|type)|車種",
    "count": "count|vehicles|volume|flow|台数|交通量",
}
_SUFFIXES = re.compile(r"[_ ](m|km|ft|mi|s|sec|min|vph|pct|percent|%)$")
_BRACKETS = re.compile(r"[(\[〔【]([^)\]〕】]*)[)\]〕】]")
FOOTNOTE_MARK = re.compile(r"\(?(※|注)\d*\)?$|\*+$|(?<=\D)\*\d$")
NOTE = re.compile(
    r"[※*#†(]|注[^文]|注$|備考|凡例|出典|単位|(notes?|source|legend|key|remarks?)\b", re.I
)
TOTAL = re.compile(
    r"((grand|sub)?totals?|sum|average|avg|mean|max(imum)?|min(imum)?|overall|all|summe|gesamt|σ)"
    r"(flows?|volumes?|counts?|ofall.*)?|.*(合計|小計|総計|平均)[値量]?|.{0,2}(?<![時設会主])計|全体|総和|最[大小]値?"
)

PERCENT = "%"
_UNITS = {
    "m": {"m": 1.0, "メートル": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344},
    "s": {"s": 1.0, "sec": 1.0, "seconds": 1.0, "秒": 1.0, "min": 60.0, "分": 60.0},
    "vph": {"vph": 1.0},
}
_RATE = re.compile(r"(?:veh|vehicles|cars|pcu|台)?(?:/|per)(\d*)(h|hr|hour|時間?|min|分)")


def split_unit(header: str) -> tuple[str, str]:
    """`Distance (km)` and `distance_km` both give (`distance`, `km`)."""
    text = FOOTNOTE_MARK.sub("", header.lower()).strip()
    units = [*_BRACKETS.findall(text), *_SUFFIXES.findall(bare := _BRACKETS.sub("", text).strip())]
    name = compact(re.sub(r"->|=>|[⇒>]", "→", _SUFFIXES.sub("", bare)))
    unit = re.sub(r"\s|単位:?", "", units[0]) if units else ""
    return name, PERCENT if unit in ("pct", "percent") else unit


def compact(text: str) -> str:
    return re.sub(r"[^\w→]|_", "", text.lower())


def names_column(name: str, column: str) -> bool:
    return bool(re.fullmatch(_COLUMNS[column], name))


def unit_of(column: str) -> str:
    """`m`, `s` or `vph`; nothing for a share or a text."""
    return suffix if (suffix := column.rpartition("_")[2]) in _UNITS else ""


def factor(unit: str, column: str) -> float | None:
    """From a unit to the column's own, if it is one of that kind."""
    if unit_of(column) == "vph" and (rate := _RATE.fullmatch(unit)):
        minutes = int(rate[1] or 1) * (1 if rate[2] in ("min", "分") else 60)
        # The mean of a day or of twelve hours is not the hour that a plan is made for.
        return 60 / minutes if 0 < minutes <= 60 else None
    return _UNITS.get(unit_of(column), {"-": 1.0, "share": 1.0}).get(unit)


def rates_in(text: str) -> list[str]:
    """The units of flow that a title or a note mentions."""
    return re.findall(r"(?:veh|pcu|台)/\d*(?:min|day|hr?|d|分|時間?|日)", text.lower())


def is_unit(text: str) -> bool:
    """Of any column, usable or not."""
    is_rate = bool(re.match(r"(veh|vehicles|cars|pcu|台)(/|per|$)", text))
    return text == PERCENT or is_rate or any(text in units for units in _UNITS.values())
