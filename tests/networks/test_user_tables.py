import csv
import io
import json
import os
import re
from dataclasses import astuple

import openpyxl
import pytest
from conftest import ROOT

from networks import ShingoError
from networks.tables import corridor_counts, ride_route
from networks.tables.conflicts import read_conflicts
from networks.tables.ride_route import RouteSignal

CLEAN = "distance_m,cycle_s,green_s,offset_s,name\n0,100,56.5,0,駅前\n1310.25,90,40,12,橋\n"
ROUTE = [RouteSignal(0, 100, 56.5, 0, "駅前"), RouteSignal(1310.25, 90, 40, 12, "橋")]
WIDE = str.maketrans("0123456789.", "０１２３４５６７８９．")
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without bom": CLEAN.encode("utf-16-be"),
    "shift-jis": CLEAN.encode("cp932"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "german thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1310", "1.310").encode(),
    "thousands": CLEAN.replace("1310.25", '"1,310.25"').encode(),
    "tabs and commas": CLEAN.replace(",", "\t").replace(".", ",").encode(),
    "letter case": CLEAN.replace("distance_m", " Distance (M)").replace("cycle", "CYCLE").encode(),
    "full width": CLEAN.translate(WIDE).encode("cp932"),
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n").encode(),
    "title": ("中央通り, 2026;\n\n" + CLEAN).encode("cp932"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "extra columns": CLEAN.replace("\n", ",note,\n").encode(),
}


def read_route(path):
    return ride_route.read_route(path).records


def read_counts(path):
    return corridor_counts.read_counts(path).records


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("variant", SAVED)
def test_every_way_of_saving_gives_the_clean_result(tmp_path, variant):
    (tmp_path / "t.csv").write_bytes(SAVED[variant])
    assert read_route(tmp_path / "t.csv") == ROUTE


def test_excel_workbooks(tmp_path):
    header, *_ = csv.reader(io.StringIO(CLEAN))
    rows = [["経路"], [], header, [0, "１００", 56.5, 0, "駅前"], [], [1310.25, 90, 40, 12, "橋"]]
    assert read_route(workbook(tmp_path / "t.xlsx", rows)) == ROUTE
    with pytest.raises(ShingoError, match="each hold a table"):
        read_route(workbook(tmp_path / "t.xlsx", rows, rows))
    rows[3][1] = "=50*2"
    with pytest.raises(ShingoError, match=r"row 4, column cycle_s: '=50\*2' is not a number"):
        read_route(workbook(tmp_path / "t.xlsx", rows))
    (tmp_path / "t.xlsx").write_bytes((tmp_path / "t.xlsx").read_bytes()[:900])
    with pytest.raises(ShingoError, match="not a readable"):
        read_route(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("90,40", "90,91"), "row 3, column green_s: 91 s is longer than the cycle"),
        (CLEAN.replace("1310.25", "-5"), "row 3, column distance_m: must be at least 0"),
        (CLEAN.replace("1310.25", "nan"), "row 3, column distance_m: 'nan' is not a number"),
        (CLEAN.replace("1310.25", "1e999"), "row 3, column distance_m: must be a finite"),
        (CLEAN.replace(",12,", ",,"), "row 3, column offset_s: is empty"),
        (CLEAN.replace("\n0,", "\n7,"), "row 2, column distance_m: must be 0"),
        (CLEAN.replace("56.5", "56,5"), "row 2, column 6: the row is longer"),
        (CLEAN.replace("name", "Cycle_s"), "row 1, column cycle_s: appears twice"),
        (CLEAN.replace("green_s", "g"), "row 1, column green_s: missing"),
        (
            "distance_m;cycle_s;green_s;offset_s\n0;9;5;0\n1,200;9;5;0",
            "row 3, .*1,200 is ambiguous",
        ),
        (CLEAN.partition("\n")[0], "no rows"),
        ("", "no header"),
        (CLEAN + "9,9,5,0\n" * 400, "row 302, .*the limit is 300"),
    ],
)
def test_mistakes_name_their_row_and_column(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ShingoError, match=f"t.csv: .*{message}"):
        read_route(tmp_path / "t.csv")


def test_counts_take_percentages_and_refuse_misspelt_shares(tmp_path):
    text = (ROOT / "conf/samples/corridor.csv").read_text()
    (tmp_path / "t.csv").write_text(text.replace("0.35", "35%"))
    assert read_counts(tmp_path / "t.csv") == read_counts(ROOT / "conf/samples/corridor.csv")
    (tmp_path / "t.csv").write_text(text.replace("north_to_east", "nort_to_east"))
    with pytest.raises(ShingoError, match="did you mean north_to_east"):
        read_counts(tmp_path / "t.csv")


STREET = """name,distance_m,eastbound_vph,westbound_vph,north_vph,south_vph,north_to_east
時計台,0,1200,400,200,160,0.6
b,250,1040,360,0,120,0.6
c,1500,800,440,320,260,0.25
"""
HEAD, _, BODY = STREET.partition("\n")
QUARTERS = "時計台,0,300,100,50,40,60\nb,0.25,260,90,0,30,60\nc,1.5,200,110,80,65,25\n"
TIERS = "名称,距離,交通量(台/15分),,,,右左折率(%)\n,(km),東行,西行,北,南,北→東\n"
# Each with a notice that it must give.
STREETS = {
    "japanese": ("交差点名,距離(m),東行き(台/時),西行[台/h],北側,南,北→東\n" + BODY, ""),
    "english": ("Junction,Distance (m),Eastbound (veh/h),WB,North,From south,N->E\n" + BODY, ""),
    "cumulative": (
        STREET.replace("distance_m", "距離(累計)").replace("1500", "1750"),
        "position_m",
    ),
    "up and down": (",距離,上り,下り,北,南,北→東\n" + BODY, "run the way of 上り .assumed"),
    "south to north": ("名称,距離,北行,南行,西,東,西→北\n" + BODY, "西 as north_vph .veh/h"),
    "an hour in the title": (
        "1時間交通量 7:30~8:30\n名称,距離,東行,西行,北,南,北→東\n" + BODY,
        "row 1",
    ),
    "two tiers": (TIERS + QUARTERS, ""),
    "unit row": (
        "name,distance,EB,WB,north,south,north_to_east\n,km" + ",veh/15min" * 4 + ",%\n" + QUARTERS,
        "",
    ),
    "units in cells": (STREET.replace("1500", "1.5 km").replace("1040", "1040台/時※1"), ""),
    "ditto": (STREET.replace("120,0.6", "120,〃"), ""),
    "dash": (STREET.replace("360,0", "360,－"), "row 3, column north_vph: - is read as 0"),
    "from B2": ("\n" + "".join(f",{line}\n" for line in STREET.splitlines()), ""),
    "footnote": (
        STREET + "\n※ 7,8 May\nSource: the city\n",
        "row 7 .'Source: the city'. is ignored",
    ),
    "total": (STREET + "合　計 (台),,1,2,3,4,\n", "row 5 .* as a row of totals"),
    "average on top": (HEAD + "\nAverage,5,5,5,5,5,\n" + BODY, "row 2 .* as a row of totals"),
    "unlabelled total": (STREET + "全区間,1750,3040,1200,520,540,\n", "row 5 .* holds the sums"),
    "other column": (
        STREET.replace("\n", ",2\n").replace(",2\n", ",width\n", 1),
        "'width' is ignored, though it holds numbers",
    ),
    "defaults": (
        STREET,
        "every row: the default, 0.33 .assumed., is used for north_to_west, south",
    ),
}


@pytest.mark.parametrize("variant", STREETS)
def test_counts_as_an_engineer_saves_them(tmp_path, variant):
    text, notice = STREETS[variant]
    (tmp_path / "t.csv").write_text(text, encoding="cp932")
    table = corridor_counts.read_counts(tmp_path / "t.csv")
    numbers = [(0, 1200, 400, 200, 160, 0.6), (250, 1040, 360, 0, 120, 0.6)]
    numbers += [(1500, 800, 440, 320, 260, 0.25)]
    assert [astuple(junction)[:6] for junction in table.records] == numbers
    assert re.search(notice, "\n".join(table.notices))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            STREET.replace("1040", "1,040"),
            "row 3, column eastbound_vph: 1,040 looks like one number",
        ),
        (
            STREET.replace("1200", "1,200"),
            "row 2, column eastbound_vph: 1,200 looks like one number",
        ),
        (STREET.replace("north_vph", "北(台/日)"), "north_vph: the unit '台/日' is not understood"),
        (STREET.replace("1040", "1.040"), "row 3, column eastbound_vph: .* 1.04 or 1040"),
        ("調査 7:00~7:15\n名称,距離,東行,西行,北,南,北→東\n" + BODY, "it speaks of 7:00~7:15"),
        ("15-minute counts\nname,dist,EB,WB,north,south,N->E\n" + BODY, "it speaks of 15-min"),
        (
            STREET.replace("north_to_east", "北→東(%)"),
            "the header says %, but every value is below 1",
        ),
        ("単位:台/15分\n\n名称,距離,東行,西行,北,南,北→東\n" + BODY, "row 1: it speaks of 15分"),
        (STREET.replace("0.25", "25"), "row 4, column north_to_east: .* or write 25%"),
        (STREET.replace("b,250,1040,360,0,120,0.6", "b"), "row 3, column distance_m: is empty"),
        (STREET + "d,?,?,?,?,?\n", "row 5, column distance_m: '.' is not a number"),
        (STREET.replace("eastbound_vph", "往路"), r"eastbound_vph: missing .*not understood: 往路"),
    ],
)
def test_counts_that_could_be_misread_are_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ShingoError, match=message):
        read_counts(tmp_path / "t.csv")


def timed(path, titles, *rows):
    lines = [
        f"{distance},600,600,100,100,140,{row}"
        for distance, row in zip((0, 90, 90), rows, strict=True)
    ]
    path.write_text(
        "\n".join([f"距離,東行,西行,北,南,サイクル長,{titles}", *lines]), encoding="utf-8"
    )
    return read_counts(path)


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        ("split_s,offset_s", ("70,0", "84,28", "70,70")),
        ("スプリット(%),オフセット(%)", ("50,0", "60,20", "50,50")),
        ("スプリット,オフセット", ("0.5,0", "0.6,0.2", "0.5,0.5")),
        ("スプリット(秒),相対オフセット", ("70,-", "84,28", "70,42")),
    ],
)
def test_every_way_to_write_a_plan(tmp_path, titles, rows):
    found = [(x.split_s, x.offset_s) for x in timed(tmp_path / "t.csv", titles, *rows)]
    assert found == [(70, 0), (84, 28), (70, 70)]


def test_a_split_without_a_unit_is_ambiguous(tmp_path):
    with pytest.raises(ShingoError, match=r"row 2, column split_s: .* 60 s or 60% of the cycle"):
        timed(tmp_path / "t.csv", "スプリット", "60", "65", "55")


def test_lanes_reach_the_network(run, tmp_path):
    timed(tmp_path / "t.csv", "車線数", "2", "3", "1")
    words = ["network=corridor", "network.turn_lanes=false", "controller=existing", "sim.end=60"]
    edges = run(*words, f"network.table={tmp_path / 't.csv'}").roads.edges
    assert [len(edges[name].lanes) for name in ("W_J1", "J1_J2", "J2_J3", "J3_J2")] == [2, 3, 1, 3]


def test_merged_cells_and_percentages_of_the_cycle(tmp_path):
    rows = [
        ["経路"],
        ["距離(m)", "サイクル長(秒)", "青時間(%)", "オフセット"],
        [0, 120, 50, 0],
        [300, None, 25, 0.25],
    ]
    book = openpyxl.load_workbook(workbook(tmp_path / "t.xlsx", [["表紙"]], rows))
    sheet = book.worksheets[-1]
    sheet.merge_cells("A1:D1")
    sheet.merge_cells("B3:B4")
    sheet["D4"].number_format = "0%"
    book.save(tmp_path / "t.xlsx")
    assert read_route(tmp_path / "t.xlsx") == [
        RouteSignal(0, 120, 60, 0),
        RouteSignal(300, 120, 30, 30),
    ]


CONFLICTS = {
    "upper": ",AD,CA,BD\nAD,,×,○\nCA,,,×\nBD,,,\n",
    "lower": "表1\n,,AD,CA,BD\n,AD,-,-,-\n,CA,x,-,-\n,BD,o,x,-\n",
    "bare triangle": ",CA,BD\nAD,1,0\nCA,,1\n",
    "legend": "from,AD,CA,BD,計\nAD,,×,○,1\nCA,×,,×,2\nBD,○,×,,1\n計,1,2,1\n"
    "\n×,交錯あり\n○,交錯なし\n",
    "missing arm": ",AD,CA,BD,DA\nAD,,x,o,-\nCA,x,,x,-\nBD,o,x,,-\nDA,-,-,-,\n",
}


@pytest.mark.parametrize("variant", CONFLICTS)
def test_conflicts_as_an_engineer_saves_them(tmp_path, variant):
    (tmp_path / "t.csv").write_text(CONFLICTS[variant], encoding="cp932")
    table = read_conflicts(tmp_path / "t.csv")
    assert set(table.names) == {"AD", "CA", "BD"}
    assert table.pairs == {("AD", "CA"), ("CA", "AD"), ("CA", "BD"), ("BD", "CA")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CONFLICTS["upper"] + "凡例,○:交錯あり\n", "by this legend ○ is a conflict"),
        (CONFLICTS["upper"].replace("○", ""), "row 2, column BD: write ×"),
        ("AD,CA,BD\n,x,o\nx,,x\no,x,\n", "must stand once"),
    ],
)
def test_conflicts_that_could_be_misread_are_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ShingoError, match=message):
        read_conflicts(tmp_path / "t.csv")


def test_names_print_on_an_ascii_terminal(shingo, tmp_path):
    text = (ROOT / "conf/samples/corridor.csv").read_text().replace("Park", "公園")
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    done = shingo("plan", "t.csv", env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert "\\u516c\\u5712" in done.stdout and not done.stderr


def test_advise_gives_the_checked_speed_as_json(shingo, tmp_path):
    sections_m = [0, 310, 480, 290, 540, 260, 300, 560, 270, 520, 470]
    rows = "".join(f"{d},100,56,0\n" for d in sections_m)
    (tmp_path / "r.csv").write_text("distance_m,cycle_s,green_s,offset_s\n" + rows)
    result = json.loads(shingo("advise", "r.csv", "--json").stdout)
    assert result["stops"] == 0 and len(result["speeds_kmh"]) == 10
    assert all(9.3737 <= speed <= 9.48 for speed in result["speeds_kmh"])
    text = shingo("advise", "r.csv", "--min-kmh", 15, "--max-kmh", 15).stdout
    assert "signal 2: stop until 100.0 s" in text
    assert "exists already" in shingo("advise", "r.csv", "--sample", ok=False).stderr
