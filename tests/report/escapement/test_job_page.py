"""Jobs unlike the published ones, and the `report` command."""

import re
import shutil

import numpy as np
import pytest

from tests.report.escapement.helpers import HOSTILE, Report, fixed, run_job, write_job
from teuthis import load_job
from teuthis.report.escapement.assumptions import files_to_repeat

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture
def copy(published, tmp_path):
    return Report(shutil.copytree(published.folder, tmp_path / "copy"))


def test_a_job_of_one_cell_one_year_and_one_quota(tmp_path):
    # The catch equation at F = 0.25 and M = 1, for B = 2000 / (0.2 * 0.5).
    catch = 20000 * 0.25 / 1.25 * np.expm1(1.25)
    (tmp_path / "one.csv").write_text(f"year,catch,fall_biomass\n2001,{catch},2000\n")
    report = run_job(
        tmp_path,
        title=HOSTILE + "\x01",
        data="one.csv",
        catchability=fixed(0.2),
        availability=fixed(0.5),
        natural_mortality=fixed(0.04),
        survey_error=None,
        quotas={"values": [30000], "basis": "start"},
        percentiles=[10],
        thresholds={"escapement": [], "f_over_m": [2 / 3]},
    )
    assert report.printed("Table 2") == {"2001": [f"{20000 * np.exp(1.25):,.0f}"]}
    assert report.printed("Table 4") == {"2001": ["0.250"]}
    # The catch that takes F to 2/3 is 20000 * 0.4 * (exp(5/3) - 1) under `end`.
    assert report.printed("Table B")["F/M > 0.666667"][1] == f"{8000 * np.expm1(5 / 3):,.0f}"
    for said in ("the job uses only one", "do not include the median", "no finer grid was tried"):
        assert said in report.text
    assert not [name for name in report.figures if "year" in name or name == "catches"]

    assert "<script" not in report.html
    assert HOSTILE in report.text
    title = report.workbook()["Table 1"]["A1"]
    assert (title.data_type, title.value) == ("s", HOSTILE + "\ufffd")


def test_no_catch_weights_and_a_quota_that_cannot_be_caught(tmp_path):
    rows = ["year,catch,fall_biomass,fall_cv,spring_biomass"]
    rows += ["2001,900,200,0.3,0", "2003,100,3000,0.7,40", "2004,0,2000,0.2,100"]
    (tmp_path / "odd.csv").write_text("\n".join(rows))
    report = run_job(
        tmp_path,
        points=4,
        data="odd.csv",
        availability=fixed(0.5),
        quotas={"values": [0, 500.5, 60000], "basis": "start"},
        years={"weights": {"2001": 0, "2003": 3}},
    )
    assert set(report.printed("Table 3")["2004"]) == {"1.000"}
    assert report.printed("Table 6")["60,000"][0] == "Inf"
    medians = report.sheet("Table 6")
    assert list(medians.index) == [0, 500.5, 60000]
    np.testing.assert_allclose(medians["Average"], (3 * medians[2003] + medians[2004]) / 4)
    assert "weighted mean" in report.text


def test_the_other_basis_is_what_its_own_cube_gives_among_many_quotas(tmp_path):
    quotas = {"min": 200, "max": 100000, "step": 200}
    job = {"points": 3, "years": {"first": 2019}, "rank_correlation": 0.5, "method": "cube"}
    report = run_job(tmp_path / "a", quotas=quotas | {"basis": "end"}, **job)
    other = run_job(tmp_path / "b", quotas=quotas | {"basis": "start"}, report=False, **job)
    advice = other.csv("advice")
    single = advice["escapement_below"].isna() | advice["f_over_m_above"].isna()
    for label, expected in (("A", advice["max_quota"][single]), ("B", advice["break_even_quota"])):
        start = report.sheet(f"Table {label}").to_numpy(float)[:, 1::2]
        np.testing.assert_allclose(start.reshape(-1), expected, rtol=1e-9)
    assert len(report.printed("Table 10")) == 101
    assert "101 of the 500 quotas" in report.text


def test_what_stands_in_for_a_large_grid_is_labelled(tmp_path):
    samples = {"distribution": "samples", "values": np.linspace(0.01, 0.13, 60_000).tolist()}
    report = run_job(
        tmp_path,
        points=3,
        natural_mortality=samples,
        years={"first": 2021},
        quotas={"values": [30000], "basis": "end"},
        percentiles=[50],
        thresholds={"escapement": [0.5], "f_over_m": [], "b_over_bmsy": [0.5]},
    )
    assert list(report.sheet("Table A")) == ["end (this job)", "start (approx.)"]
    assert "The figures for “start” are approximate" in report.text
    assert "of the year's 1,620,000 cells" in report.text


def test_another_year_in_focus_replaces_the_report(teuthis, copy):
    (copy.folder / "figures" / "mine.png").write_text("the user's")
    assert teuthis("report", copy.folder, "--year", 2004).status == 0
    assert "Starting biomass in 2004" in (copy.folder / "figures" / "01_biomass.svg").read_text()
    assert "biomass in 2022" not in copy.text
    assert "mine.png" in copy.figure_files


@pytest.mark.parametrize(("year", "why"), [(2017, "no fall survey"), (1900, "has no data")])
def test_an_unknown_year_is_refused(teuthis, published, copy, year, why):
    outcome = teuthis("report", copy.folder, "--year", year)
    assert outcome.status == 2
    assert why in " ".join(outcome.err.split())
    assert copy.html == published.html


@pytest.mark.parametrize("table", ["risk", "mean_risk", "percentiles"])
def test_a_table_that_lost_rows_is_refused(teuthis, published, copy, table):
    path = copy.folder / "tables" / f"{table}.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-40]))
    outcome = teuthis("report", copy.folder)
    assert outcome.status == 1
    assert "teuthis reduce" in " ".join(outcome.err.split())
    assert copy.html == published.html


def test_repeated_samples_of_mortality_give_one_curve_each(tmp_path, undrawn):
    samples = {"distribution": "samples", "values": [0.05] * 20 + [0.06, 0.07, 0.1]}
    report = run_job(tmp_path, points=3, years={"first": 2021}, natural_mortality=samples)
    assert "one M per season (4 of the 4 values)" in report.text


def test_the_terminal_shows_the_first_thresholds_of_a_list_that_the_page_thins(teuthis, tmp_path):
    levels = [level / 20 for level in range(1, 20)]
    job = write_job(tmp_path, points=3, thresholds={"escapement": levels, "b_over_bmsy": levels})
    outcome = teuthis("run", job, "--out", tmp_path / "out", "--no-report")
    assert outcome.status == 0
    table = outcome.out.partition("advice.csv has the rest.")[2]
    assert [float(x) for x in re.findall(r"(\S+) \(P\*", table)] == levels[:3]
    assert [float(x) for x in re.findall(r"escapement < (\S+)", table)] == levels[:10]


def test_the_files_to_repeat_need_no_help_in_reading(tmp_path):
    (tmp_path / "a.csv").write_text("fleet,year,catch,biomass\na,2001,9000,3000\nb,2001,200,1000\n")
    job = load_job(write_job(tmp_path, data="a.csv", sum_over=["fleet"], survey_error=None))
    for name, text in files_to_repeat(job, 2001).items():
        (tmp_path / name).write_text(text)
    (row,) = load_job(tmp_path / "job.toml").rows
    assert (row["catch"], row["fall_biomass"]) == (9200, 4000)
