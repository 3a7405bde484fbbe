import csv
import io
import json
import os

import openpyxl
import pytest
from conftest import ROOT

from networks import ShingoError
from networks.tables.corridor_counts import read_counts
from networks.tables.ride_route import RouteSignal, read_route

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


@pytest.mark.parametrize("word", ["Total", "合計"])
def test_a_row_of_totals_is_not_taken_for_a_signal(tmp_path, word):
    text = (ROOT / "conf/samples/route.csv").read_text() + f"{word},2740,790,377,270\n"
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ShingoError, match=r"row 10, column 1: .* totals"):
        read_route(tmp_path / "t.csv")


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
