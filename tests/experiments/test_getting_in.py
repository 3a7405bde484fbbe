"""Maps, counts and loose files."""

import math
from collections import Counter
from itertools import pairwise

import openpyxl
import pytest

from analysis import outputs
from experiments.simulation.export import export_run
from networks import ShingoError
from networks.tables.road_counts import read_road_counts

GRID = ("network=grid", "network.rows=2", "network.columns=2", "controller=existing")


def town(path, latitude, longitude):
    """Two streets that cross at a signal."""
    places = {1: (0, 0), 2: (0, -1), 3: (0, 1), 4: (-1, 0), 5: (1, 0)}
    nodes = "".join(
        f'<node id="{k}" lat="{latitude + y / 400}" lon="{longitude + x / 400}">'
        + '<tag k="highway" v="traffic_signals"/>' * (k == 1)
        + "</node>"
        for k, (y, x) in places.items()
    )
    ways = "".join(
        f'<way id="{10 + a}"><nd ref="{a}"/><nd ref="1"/><nd ref="{a + 1}"/>'
        f'<tag k="highway" v="secondary"/><tag k="name" v="{name}"/></way>'
        for a, name in ((2, "中央通り"), (4, "=Mill &amp; Co"))
    )
    path.write_text(f'<osm version="0.6">{nodes}{ways}</osm>', encoding="utf-8")
    return path


def passing(run):
    journeys = outputs.read_journeys(run.folder / "routes.xml.gz")
    return Counter(x for j in journeys for x in (*zip(j.edges), *pairwise(j.edges)))


@pytest.mark.parametrize(("place", "side"), [((39.7, 141.15), "left"), ((50.9, 6.96), "right")])
def test_a_map_runs_on_its_own_side_of_the_road(run, tmp_path, place, side):
    words = ["network.trips_vph=900", "network.pedestrians_ph=300", "network.duration_s=200"]
    result = run("network=osm", f"network.path={town(tmp_path / 'town.osm', *place)}", *words)
    assert any(f"keeps {side}" in notice for notice in result.record["notices"])
    assert result.metrics["arrived"] == result.metrics["vehicles"] == pytest.approx(50, abs=20)
    assert result.metrics["pedestrians"] > 5 and len(result.roads.programs) == 1
    eastbound = result.roads.edges["12#0"].lanes[-1].points()[-1]
    westbound = result.roads.edges["-12#0"].lanes[-1].points()[0]
    assert (eastbound[1] > westbound[1]) == (side == "left")
    assert max(e.lanes[-1].speed_mps for e in result.roads.edges.values()) < 14


def test_from_a_map_to_a_filled_table_and_a_plain_scenario(shingo, tmp_path):
    town(tmp_path / "town.osm", 39.7, 141.15)
    assert "guessed" in shingo("doctor", "town.osm", "--out", "map.png").stdout
    assert (tmp_path / "map.png").stat().st_size > 5000
    shingo("counts", "town.osm", "--times", "7:00,7:05")
    book = openpyxl.load_workbook(tmp_path / "counts.xlsx")
    rows = list(book.active.iter_rows(min_row=2))
    assert all(cell.data_type != "f" for row in rows for cell in row)
    assert "中央通り" in rows[0][0].value and "=Mill & Co" in rows[0][0].value
    assert {row[2].value for row in rows} <= {"straight", "left", "right", "U-turn", "", None}
    straight = [row for row in rows if row[2].value == "straight"]
    for row in straight:
        row[-1].value = 7
    book.save(tmp_path / "counts.xlsx")
    assert "new .xlsx" in shingo("counts", "town.osm", ok=False).stderr
    shingo("export", "town.osm", "network.counts=counts.xlsx", "--out", "plain")
    routes = "".join(file.read_text() for file in (tmp_path / "plain").rglob("*.rou.xml"))
    assert routes.count("<vehicle ") == 7 * len(straight) == 28


def test_counts_from_a_known_demand_are_met_in_sumo(run, tmp_path):
    known = run(*GRID, "network.duration_s=600")
    export_run(known, tmp_path / "city")
    counts = {edges: n for edges, n in passing(known).items() if len(edges) == 2}
    rows = [f"{a},{b},0,600,{n}" for (a, b), n in counts.items()]
    (tmp_path / "counts.csv").write_text("\n".join(["from,to,begin,end,count", *rows]))
    fitted = run(
        "network=net",
        f"network.path={next((tmp_path / 'city').rglob('*.net.xml*'))}",
        f"network.counts={tmp_path / 'counts.csv'}",
        "controller=existing",
        "sim.end=1000",
    )
    met = passing(fitted)
    errors = [math.sqrt(12 * (met[k] - n) ** 2 / (met[k] + n)) for k, n in counts.items()]
    assert sum(error < 5 for error in errors) >= 0.85 * len(errors)
    notices = " ".join(fitted.record["notices"])
    assert f"routes give a GEH under 5 for {sum(e < 5 for e in errors)} of {len(errors)}" in notices
    assert "the simulated flows give a GEH under 5 for" in notices
    assert fitted.metrics["vehicles"] <= known.metrics["vehicles"]


def test_counts_along_a_street_are_met_by_the_same_vehicles(run, tmp_path):
    export_run(run("network=corridor", "controller=existing", "sim.end=1"), tmp_path / "city")
    street = ["W", *(f"J{k}" for k in range(1, 8)), "E"]
    rows = [f"{a}_{b},7:00,7:05,30" for a, b in pairwise(street)]
    (tmp_path / "c.csv").write_text("\n".join(["from,begin,end,count", *rows]))
    net = next((tmp_path / "city").rglob("*.net.xml*"))
    words = [f"network.path={net}", f"network.counts={tmp_path / 'c.csv'}", "controller=existing"]
    fitted = run("network=net", *words)
    assert fitted.metrics["vehicles"] == 30
    assert "no count constrains 0% of the distance" in str(fitted.record["notices"])


@pytest.mark.parametrize(
    "text",
    [
        "from,begin,end,class,count\n{a},0700,0730,car,300\n〃,〃,〃,普通貨物車,30\n,,,,330",
        "street,from,begin,end,class,count\nKey St,{a},7:00,7:30,car,300\n"
        "(none),{a},7:00,7:30,hgv,30",
        "流入路,開始,終了,普通車,大型車,合計\n{a},7時,7時30分,300,30,330",
        "from,begin (min),end (min),cars (veh/h),trucks (veh/h)\n{a},420,450,600,60",
    ],
)
def test_counts_as_a_surveyor_types_them(run, tmp_path, text):
    (tmp_path / "c.csv").write_text(text.format(a="x1y1_x1y0"), encoding="utf-8")
    counts, _ = read_road_counts(tmp_path / "c.csv", run(*GRID, "sim.end=1").roads, (0, 3600))
    assert [count[1:] for count in counts] == [
        (25200, 27000, "passenger", 300),
        (25200, 27000, "truck", 30),
    ]


def test_loose_files_give_what_their_config_gives(run, tmp_path):
    export_run(run(*GRID, "network.duration_s=60"), city := tmp_path / "a city")
    shared = ("controller=sotl", "sim.end=100")
    whole = run("network=sumocfg", {"network.path": str(city / "run.sumocfg")}, *shared)
    files = {"path": "*.net.xml*", "routes": "*.rou.xml*"}
    loose = {f"network.{key}": str(next(city.rglob(name))) for key, name in files.items()}
    assert run("network=net", loose, *shared).metrics["vehicles"] == whole.metrics["vehicles"] > 20


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("nowhere,,7:00,8:00,5", "row 2, column from: the network has no road"),
        ("{a},{a},7:00,8:00,5", "row 2, column to: .* does not lead"),
        ("{a},,1700,1800,5", "row 2, column begin: 1700 is ambiguous, 17:00 or 1700 s"),
        ("{a},,7:00,8:00,1.020", "row 2, column count: 1.020 is ambiguous"),
        ("{a},,8:00,7:00,5", "row 2, column end"),
        ("{a},,7:00,8:00,-5", "row 2, column count"),
        ("{a},,7:00,8:00,5\n{a},,7:00,8:00,6", "row 3, column from: row 2 has"),
        ("{a},,7:00,8:00,5\n{a},,7:30,8:30,6", "row 3, column begin: its period overlaps"),
        ("{a},,7:00,8:00,", "no count is filled in"),
    ],
)
def test_a_bad_count_is_named(run, tmp_path, rows, cause):
    roads = run(*GRID, "sim.end=1").roads
    (path := tmp_path / "c.csv").write_text(
        "from,to,begin,end,count\n" + rows.format(a="x1y1_x1y0")
    )
    with pytest.raises(ShingoError, match=f"c.csv.*{cause}"):
        read_road_counts(path, roads, (0, 3600))


@pytest.mark.parametrize("text", ["", "<net/>", "<osm/>", "<osm><node id="])
def test_a_file_that_is_no_map_is_named(run, tmp_path, text):
    (path := tmp_path / "town.osm").write_text(text)
    with pytest.raises(ShingoError, match=r"town\.osm"):
        run("network=osm", f"network.path={path}")
