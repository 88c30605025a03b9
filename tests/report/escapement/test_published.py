"""The report of the published jobs, against the 2022 and 2023 Illex reports."""

import numpy as np
import pandas as pd
import pytest

import teuthis
from tests.report.escapement.helpers import ROOT, Report, run_job


def assert_sheets_match(report, name, tables):
    paths = sorted((ROOT / "tests" / "published" / name).glob("table*.csv"))
    assert len(paths) == tables
    for path in paths:
        number, expected = int(path.name[5:7]), pd.read_csv(path, index_col=0)
        # The published joint tables hold F/M > 1, whatever their captions say.
        sheet = report.sheet(f"Table {number}{'b' if number in (9, 12) else ''}")
        sheet.columns = [str(name).lower().removesuffix("%").removesuffix(".0") for name in sheet]
        assert list(sheet.index) == list(expected.index)
        tolerance = {"rtol": 5e-5} if number == 2 else {"atol": 6e-4 if number < 10 else 1e-4}
        np.testing.assert_allclose(
            sheet[expected.columns], expected, **tolerance, err_msg=path.name
        )


def test_the_workbook_holds_the_2023_tables(published):
    assert_sheets_match(published, "illex-2023", tables=9)


def test_the_workbook_holds_the_2022_tables(tmp_path):
    assert_sheets_match(run_job(tmp_path, "illex-2022"), "illex-2022", tables=11)


def test_table_1_is_printed_as_in_the_2023_report(published):
    rows = published.printed("Table 1")
    assert rows["1997"] == ["14,358", "511", "46%", "2,730", "17%", ""]
    assert rows["2017"][-1] == "no fall survey"


@pytest.mark.parametrize(("label", "digits"), [("Table 2", 0), ("Table 5", 3), ("Table 12a", 4)])
def test_the_page_prints_the_workbooks_numbers(published, label, digits):
    expected = [[f"{x:,.{digits}f}" for x in row] for row in published.sheet(label).to_numpy()]
    assert list(published.printed(label).values()) == expected


def test_the_advice_stands_under_both_bases(published):
    """Under `end`, the last rows of the published Tables 10 and 11 with a risk of at most 0.2.
    Under `start`, from an independent recomputation with the report's equation 10."""
    advice = published.printed("Table A")
    assert advice["escapement < 0.5"][:3] == ["46,000", "30,000", "≥ 60,000"]
    assert advice["F/M > 0.666"][:2] == ["37,000", "26,000"]
    assert advice["F/M > 0.33"][0] == "none"
    assert "within P* = 0.2 is 46,000 t." in published.text
    assert "approximate" not in published.text


def test_a_lower_bound_is_a_number_in_the_workbook(published):
    cell = published.workbook()["Table A"]["B5"]
    assert (cell.value, cell.number_format) == (60000, '"≥ "#,##0')


def test_it_warns_that_a_finer_grid_moves_the_advice(published):
    """The later figures are those of a full count at 200 points an axis."""
    assert "A finer one moves the advice from 46,000 t to 47,000 t" in published.text
    assert published.printed("Table D")["F/M > 0.666"][:3] == ["0.5", "37,000", "41,000"]


def test_the_decision_comes_first_and_every_figure_is_saved(published):
    first, numbered = published.figures[:5], published.figures[5:]
    assert first == ["risk_by_quota", "catches", "survey", "calendar", "second_risk_by_quota"]
    assert [int(name[:2]) for name in numbered] == list(range(1, 16))
    kinds = ("png", "svg")
    assert published.figure_files == {f"{n}.{kind}" for n in published.figures for kind in kinds}
    assert "Years left out2017 (no fall survey); 2020 (no catch and no fall" in published.text


def test_the_files_on_the_page_repeat_the_run(published, tmp_path):
    for name, content in published.downloads.items():
        (tmp_path / name).write_bytes(content)
    again = Report(teuthis.run(tmp_path / "job.toml", tmp_path / "out", report=False))
    for table in ("advice", "percentiles"):
        pd.testing.assert_frame_equal(again.csv(table), published.csv(table), check_exact=True)
