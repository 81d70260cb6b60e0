import base64
import csv
import re
from html import escape
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats
from studying import write_scenario, write_study

from mts_aco_planner.plots.report import write_report
from mts_aco_planner.study.comparison import Comparison
from mts_aco_planner.study.csv_export import write_tables
from mts_aco_planner.study.dominance import Dominance, Sample, dominance
from mts_aco_planner.study.store import Record
from mts_aco_planner.study.study_file import load_series

SLOW, QUICK, FIXED, PLACE = "=1+1 <script>", "_$\\frac$ & co", "@spiral", "-<b>$x$"


def sample(*values, deterministic=False):
    return Sample(np.array(values, dtype=float)[:, None], deterministic)


@pytest.mark.parametrize(
    ("ours", "theirs", "outcome"),
    [
        (sample(1, 2, 3, 4, 5), sample(6, 7, 8, 9, 10), Dominance.BETTER),
        (sample(1, 3, 5, 7, 9), sample(2, 4, 6, 8, 10), Dominance.EVEN),
        (sample(*[1] * 9), sample(*[1 + 1e-13] * 9), Dominance.EVEN),
        (sample(*[1] * 19, 100), sample(*[2] * 20), Dominance.BETTER),  # by rank, and not by mean
        (sample(1), sample(2), Dominance.EVEN),
        (sample(1, deterministic=True), sample(2, deterministic=True), Dominance.BETTER),
        (sample(1, deterministic=True), sample(1, deterministic=True), Dominance.EVEN),
        (sample(1, deterministic=True), sample(2, 3, 4, 5, 6, 7), Dominance.BETTER),
        (sample(4, deterministic=True), sample(2, 3, 4, 5, 6, 7), Dominance.EVEN),
        (sample(4, deterministic=True), sample(4, 4, 4), Dominance.EVEN),
    ],
)
def test_dominance_of_one_sample_over_another(ours, theirs, outcome):
    assert dominance(ours, theirs)[0] == [outcome]
    assert dominance(theirs, ours)[0] == [-outcome]


def test_p_values_are_two_sided():
    x, y = np.random.default_rng(0).normal([[0], [0.4]], 1, (2, 50))
    assert dominance(sample(*x), sample(*y))[1] == pytest.approx(stats.ranksums(x, y).pvalue, rel=0.02)
    p_value = dominance(sample(*x), sample(0.2, deterministic=True))[1]
    assert p_value == pytest.approx(stats.wilcoxon(x - 0.2).pvalue, rel=0.05)


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    """SLOW has no plan until 0.02 s, is behind QUICK until 0.5 s, and then ahead."""
    folder = tmp_path_factory.mktemp("report")
    solvers = [{"name": name, "solver": solver} for name, solver in ((QUICK, "auto"), (SLOW, "ga"), (FIXED, "hs"))]
    scenarios = [write_scenario(folder, name=PLACE), "b"]
    series = load_series(write_study(folder, name="</title>", scenarios=scenarios, solvers=solvers, runs=8, time=1))
    curves = {QUICK: [(0.001, 5)], SLOW: [(0.02, 7), (0.5, 3)], FIXED: [(0.001, 9)]}
    study, records = series.studies[""], {}
    for run in study.all_runs():
        curve = [(seconds, expected_time + run.number / 10) for seconds, expected_time in curves[run.solver]]
        records[run] = Record(*run, 0, curve[-1][1], 0.5, 1.0, 10, 100, curve)
    comparison = Comparison(study, records)
    write_tables(comparison, folder)
    return comparison, folder, write_report(series, {"": comparison}, folder).read_text(encoding="utf-8")


def test_dominance_follows_the_curves(reported):
    compared = reported[0].by_scenario["b"]
    expected = np.select(
        [compared.times < 0.02, compared.times < 0.5], [Dominance.NO_PLAN, Dominance.WORSE], Dominance.BETTER
    )
    assert compared.against_base(SLOW).tolist() == expected.tolist()
    assert set(compared.against_base(QUICK)) == {Dominance.EVEN}
    assert reported[0].ranking() == [SLOW, QUICK, FIXED]


def test_the_tables_are_tidy_and_hold_no_formula(reported):
    def table(name):
        with (reported[1] / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    tables = {name: table(name) for name in ("runs", "curves", "summary", "dominance")}
    assert [len(rows) for rows in tables.values()] == [33, 49, 5, 8]
    assert not [cell for rows in tables.values() for row in rows for cell in row.values() if cell[0] in "=+-@"]
    slow = tables["summary"][1]
    assert (slow["scenario"], slow["solver"]) == (f"'{PLACE}", f"'{SLOW}")
    assert (float(slow["mean_expected_time"]), float(slow["deviation"])) == pytest.approx((3.45, 0.06**0.5))


def test_the_report_stands_alone_and_names_stay_text(reported):
    page = reported[2]
    assert "<script>" not in page
    assert "<b>" not in page
    assert page.count("</title>") == 1
    assert all(escape(name) in page for name in (SLOW, QUICK, PLACE, f"{FIXED} needs a static target"))
    assert '<td class="best unbeaten">3.450<small> ± 0.245' in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == 3
    for source in sources:
        figure = ElementTree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")))
        assert {SLOW, QUICK, FIXED, PLACE} <= set(figure.itertext())
