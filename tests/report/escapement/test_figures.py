"""What the figures draw."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq

import teuthis
from tests.report.escapement.helpers import ROOT, write_job
from teuthis.analyses.escapement import comparison_grids
from teuthis.analyses.escapement.focus_year import SolvedYear
from teuthis.analyses.escapement.job_results import job_results
from teuthis.analyses.escapement.stored_tables import StoredTables
from teuthis.report.escapement.job import panels
from teuthis.report.escapement.job.page import job_page
from teuthis.results.result import Chart


@pytest.fixture(scope="module")
def results(published):
    job = teuthis.load_job(published.folder.parent / "job.toml")
    return job_results(StoredTables(published.folder), job)


@pytest.fixture(scope="module")
def drawn(results):
    """The panels of each figure."""
    found = {}
    for section in job_page(results, {}).sections.values():
        for chart in (part for part in section if isinstance(part, Chart)):
            chart.draw(figure := Figure())
            found[chart.name] = figure.axes
    return found


def table(name):
    return pd.read_csv(ROOT / "tests" / "published" / "illex-2023" / f"{name}.csv", index_col=0)


def test_the_risk_curve_is_the_published_table_10(drawn):
    expected = table("table10_escapement_risk")["0.5"]
    own, _, *levels = drawn["risk_by_quota"][0].lines
    np.testing.assert_allclose(own.get_xydata(), expected.reset_index(), atol=1e-4)
    assert [line.get_ydata()[0] for line in levels] == [0.2]
    _, _, *levels = drawn["second_risk_by_quota"][0].lines
    assert [line.get_ydata()[0] for line in levels] == [0.2, 0.45, 0.49]


def test_medians_are_the_published_table_3_and_break_at_missing_years(drawn):
    expected = table("table03_escapement")["50"].reindex(range(1997, 2023))
    (axes,) = drawn["12_escapement_by_year"]
    np.testing.assert_allclose(axes.lines[0].get_xydata(), expected.reset_index(), atol=6e-4)
    runs = [(min(x), max(x)) for x, _ in (p.vertices.T for p in axes.collections[0].get_paths())]
    assert runs == [(1996.5, 2016.5), (2017.5, 2019.5), (2020.5, 2022.5)]


def test_the_year_in_focus_has_the_published_percentiles(results):
    cells = SolvedYear(results.job.grid, 2004).values
    for quantity, name, tolerance in (
        ("initial_biomass", "table02_biomass", {"rtol": 5e-5}),
        ("escapement", "table03_escapement", {"atol": 6e-4}),
        ("f_over_m", "table04_f_over_m", {"atol": 6e-4}),
    ):
        found = np.percentile(cells[quantity], [1, 5, 50, 95, 99])
        np.testing.assert_allclose(found, table(name).loc[2004], **tolerance)


def test_isopleths_agree_with_scipys_root_finder(results):
    def weekly_f(q, v):
        share, m = 6096 / (4805 / (q * v)), 0.07 * 25
        return brentq(lambda f: f / (f + m) * np.expm1(f + m) - share, 0, 5) / 25

    axes = Figure().subplots()
    panels.isopleths(axes, results.focus.surface, "weekly_f")
    (lines,) = axes.collections
    assert len(lines.levels) > 3
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        np.testing.assert_allclose([weekly_f(q, v) for q, v in path.vertices], level, rtol=1e-3)


def test_curves_at_one_m_follow_the_closed_form(drawn):
    lowest_m = drawn["05_escapement_by_f_over_m"][0].lines[0]
    f_over_m, escapement = lowest_m.get_xydata().T
    np.testing.assert_allclose(escapement, np.exp(-f_over_m * 0.01 * 25))


def test_every_figure_names_its_axes(drawn):
    for name, of_figure in drawn.items():
        is_small_and_by_year = name in ("catches", "survey")
        assert is_small_and_by_year or any(axes.get_xlabel() for axes in of_figure), name
        assert of_figure[0].get_ylabel(), name


def test_a_finer_grid_never_takes_biomass_below_zero(tmp_path):
    (tmp_path / "wide.csv").write_text("year,catch,fall_biomass,fall_cv\n2001,900,200,0.95\n")
    job = teuthis.load_job(write_job(tmp_path, points=2, data="wide.csv", spacing="midpoints"))
    assert comparison_grids.finer(job).surveyed().min() > 0
