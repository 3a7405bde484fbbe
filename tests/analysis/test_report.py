import html
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import analysis
import experiments
from analysis import figures
from analysis.collection import write_csv
from analysis.reports.latex import Paper
from analysis.reports.tables import Table
from analysis.statistics import holm, mean_interval, paired_p_value

ODD = "a_b & <c>"


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    shared = ["network=ring_radial", "network.rings=2", "network.radius_m=500", "sim.end=200"]
    shared += ["network.trips_vph=1000,2000", "seed=1,2,3", "hydra/launcher=basic"]
    experiments.sweep(*shared, "controller=existing", out=folder).check()
    experiments.sweep(*shared, "controller=greedy", f"controller.name='{ODD}'", out=folder).check()
    analysis.write_report(folder)
    return folder


def test_intervals_cover_a_known_mean_95_times_in_100():
    samples = np.random.default_rng(1).normal(30, 4, (4000, 5))
    covered = [abs(mean - 30) <= width for mean, width, _ in map(mean_interval, samples)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.01)


def test_paired_tests_and_holms_correction():
    a, b = np.random.default_rng(1).normal(size=(2, 8))
    assert paired_p_value(a - b) == pytest.approx(stats.ttest_rel(a, b).pvalue)
    assert holm([0.01, 0.04, 0.03, 0.5]) == pytest.approx([0.04, 0.09, 0.09, 0.5])


def test_a_report_from_sweep_to_page(sweep):
    report, runs = sweep / "report", analysis.load_runs(sweep)
    assert len(pd.read_csv(report / "runs.csv")) == len(runs) == 12
    delays = runs[runs["network.trips_vph"] == 1000].pivot(index="seed", columns="controller")[
        "delay_s"
    ]
    compared = pd.read_csv(report / "comparisons.csv").iloc[0]
    assert compared["difference"] == pytest.approx((delays[ODD] - delays["existing"]).mean())
    for name in ("runs.csv", "summary.csv", "summary.md", "comparisons.md", "rings_1.md"):
        assert ODD in (report / name).read_text()
    assert r"a\_b \& \textless{}c\textgreater{}" in (report / "summary.tex").read_text()
    page = (report / "index.html").read_text()
    assert html.escape(ODD) in page and "<c>" not in page and "seeds 1 to 3" in page
    assert page.count("<img") == page.count('src="data:') == len(list(report.glob("*.pdf"))) >= 10
    if shutil.which("pdflatex"):
        inputs = "".join(rf"\input{{{file.name}}}" for file in report.glob("*.tex"))
        start = r"\documentclass[a4paper]{article}\usepackage{booktabs}\begin{document}"
        text = start + inputs + r"\end{document}"
        log = subprocess.check_output(["pdflatex", "-halt-on-error", text], cwd=report, text=True)
        assert "Overfull" not in log
    _check_figures_draw_on_an_axis(runs)


def test_latex_tables_are_whole_if_they_fit_and_differ_between_reports():
    table = Table("Means.", ["Controller", *"abcde"], [["actuated", *["12.3 ± 0.4"] * 5]])
    first, second = (table.latex("summary", Paper(name)) for name in ("corridor", "ring city"))
    assert first.count(r"\begin{tabular}") == 1 and r"\begin{table*}" in first
    assert r"\caption{corridor: Means.}\label{tab:corridor-summary}" in first
    assert r"\label{tab:ring-city-summary}" in second
    narrow = table.latex("summary", Paper("corridor", 200))
    assert narrow.count(r"\begin{tabular}") == 2 and r"\begin{table}" in narrow


def _check_figures_draw_on_an_axis(runs):
    ax = Figure().subplots()
    figures.plot_against(ax, runs, "network.trips_vph")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [ODD, "existing"]
    means = runs[runs["controller"] == ODD].groupby("network.trips_vph")["delay_s"].mean()
    assert list(ax.lines[0].get_ydata()) == pytest.approx(means.tolist())


def test_one_seed_has_no_interval(run, tmp_path):
    run("sim.end=100")
    summary = analysis.write_report(tmp_path).with_name("summary.md").read_text()
    assert "there is no interval" in summary and "±" not in summary.splitlines()[2]


def test_csv_cells_are_not_formulas(tmp_path):
    write_csv(pd.DataFrame({"name": ["=1+1"], "x": [-1.0]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "name,x\n'=1+1,-1.0\n"
