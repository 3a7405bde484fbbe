import itertools

import numpy as np
import pytest
from audit import timelines
from hypothesis import given
from hypothesis import strategies as st

from controllers.wasted_green import PhaseSpace, fitness
from networks import ShingoError, survey_signals
from networks.tables.conflicts import read_conflicts

FOUR = "AB AC AD BC BD BA CD CA CB DA DB DC".split()  # noqa: SIM905
FOUR_PAIRS = "AC-BD AC-DB BD-CA CA-DB AC-BA BD-CB CA-DC AD-DB AD-BA BA-CB CB-DC AD-DC"
THREE = ["AB", "AC", "BC", "BA", "CA", "CB"]
THREE_PAIRS = "AB-CB AC-BA AC-BC AC-CB"
ARROWS = [
    "network=junction",
    "network.lanes=3",
    "network.heads=arrows",
    "signals.permissive=geometry",
]


def write_table(path, names, pairs):
    def mark(a, b):
        return "×" if f"{a}-{b}" in pairs or f"{b}-{a}" in pairs else "○"

    rows = [["", *names], *([a, *(mark(a, b) for b in names)] for a in names)]
    path.write_text("表-1\n" + "\n".join(map(",".join, rows)), encoding="cp932")
    return path


@pytest.mark.parametrize(
    ("names", "pairs", "arrows", "count"),
    [
        (FOUR, FOUR_PAIRS, FOUR, 560),
        (FOUR, FOUR_PAIRS, [], 7),
        (FOUR, FOUR_PAIRS, ["AD", "BA", "CB", "DC"], 17),
        (THREE, THREE_PAIRS, THREE, 28),
        (THREE, THREE_PAIRS, ["BA"], 7),
    ],
)
def test_the_papers_counts(tmp_path, names, pairs, arrows, count):
    table = read_conflicts(write_table(tmp_path / "t.csv", names, pairs))
    implies = [[a[0] == b[0] and a not in arrows for b in names] for a in names]
    assert len(set(PhaseSpace(table.matrix(), implies))) == count


@pytest.mark.parametrize("left_hand", ["true", "false"])
@pytest.mark.parametrize(
    ("lanes", "heads", "count"), [(3, "arrows", 560), (1, "ball", 7), (2, "turn_arrow", 17)]
)
def test_the_counts_come_from_geometry_too(run, lanes, heads, count, left_hand):
    junction = [
        f"network.lanes={lanes}",
        f"network.heads={heads}",
        f"network.left_hand={left_hand}",
    ]
    roads = run("network=junction", *junction, "sim.end=1").roads
    assert len(list(PhaseSpace.of(survey_signals(roads, "geometry").controlled["J"]))) == count


def test_table_2_gives_270():
    wishes = [20, 40, -30, -60, 30, -70, 20, 40, -50, -30, 40, 20]
    assert fitness(frozenset({0, 1, 6, 7}), wishes) == 270


@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(1, 12))
def test_the_best_k_are_those_of_brute_force(seed, size, k):
    rng = np.random.default_rng(seed)
    conflicts = np.triu(rng.random((size, size)) < 0.3, 1)
    conflicts, implies = conflicts | conflicts.T, rng.random((size, size)) < 0.1
    subsets = map(np.array, itertools.product([False, True], repeat=size))
    feasible = {
        frozenset(np.flatnonzero(x).tolist())
        for x in subsets
        if not conflicts[x][:, x].any() and not implies[x][:, ~x].any()
    }
    space, wishes = PhaseSpace(conflicts, implies), rng.integers(-5, 9, size)
    best = space.best(wishes, k)
    assert set(space) == feasible and set(best) <= feasible and len(set(best)) == len(best)
    expected = sorted((fitness(phase, wishes) for phase in feasible), reverse=True)[:k]
    assert [fitness(phase, wishes) for phase in best] == expected


def test_an_asymmetric_table_is_refused(tmp_path):
    path = write_table(tmp_path / "t.csv", THREE, THREE_PAIRS)
    path.write_text(path.read_text("cp932").replace("×", "○", 1))
    with pytest.raises(ShingoError, match="row 8, column AB: CB conflicts with AB, but row 3"):
        read_conflicts(path)


def test_a_tables_names_must_match_but_for_case(tmp_path):
    (path := tmp_path / "t.csv").write_text(",ad,ca\nAD,,x\nCA,x,\n")
    assert read_conflicts(path).pairs == {("AD", "CA"), ("CA", "AD")}
    path.write_text(",AD,CB\nAD,,x\nCA,x,\n")
    with pytest.raises(ShingoError, match="'CB' must stand once"):
        read_conflicts(path)


def test_a_users_conflicts_are_kept_apart(run, tmp_path):
    def shown_together(*more):
        result = run(*ARROWS, "controller=wasted_green", "sim.end=300", *more)
        links = {
            c.source.edge[0] + c.target.edge[-1]: c.link
            for c in result.roads.connections
            if c.signal_id
        }
        return any({s[links["AC"]], s[links["CA"]]} <= set("Gg") for _, s in timelines(result)["J"])

    table = write_table(tmp_path / "t.csv", FOUR, FOUR_PAIRS + " AC-CA")
    assert shown_together() and not shown_together(f"signals.conflicts={table}")
    with pytest.raises(ShingoError, match="no signal has all of its movements"):
        run("controller=wasted_green", f"signals.conflicts={table}")


def test_a_users_wish_is_obeyed(run):
    result = run(
        *ARROWS, "controller=wasted_green", "controller.wish=unruly.only_link_1", "sim.end=60"
    )
    assert {state for _, state in timelines(result)["J"]} == {"rG" + "r" * 10}
    assert any(name.endswith("unruly.py") for name in result.record["input_hashes"])


def test_holding_red_halves_wasted_green(run):
    scene = [*ARROWS, "network.flow_vph=150", "sim.end=600", "controller=wasted_green"]
    # As in the paper, the fittest phase runs unless another is much better.
    scene += ["controller.tie_s=25", "controller.lead_s=4.5"]
    filling = run(*scene, "controller.deliberate_red=false").metrics["wasted_green_share"]
    assert run(*scene).metrics["wasted_green_share"] < 0.55 * filling
