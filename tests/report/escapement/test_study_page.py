"""A study's page and workbook as they are written, against its CSV tables."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import teuthis
from tests.report.escapement.helpers import HOSTILE, Report, run_study
from teuthis.analyses.escapement.stored_tables import StoredTables
from teuthis.analyses.escapement.study_results import study_results
from teuthis.inputs.escapement.study_checks import load_study
from teuthis.report.escapement.study.findings import findings


def in_focus(table):
    return table.query("escapement_below == 0.5 and f_over_m_above.isna() and b_over_bmsy == 0.5")


def test_every_figure_is_shown(study, published):
    assert len(study.figures) == 9
    assert len(published.figures) == 20
    assert study.figure_files == {f"{n}.{kind}" for n in study.figures for kind in ("png", "svg")}


def test_the_page_states_its_focus_and_how_many_scenarios_ran(study):
    assert (
        "the risk of escapement < 0.5 at B/Bmsy = 0.5, where the job's P* is 0.2. "
        f"The study ran {len(study.csv('scenarios'))} scenarios."
    ) in study.text


def test_the_page_has_every_finding_and_leads_with_the_first(study):
    stored = load_study(study.folder.parent / "study.toml")
    headline, *others = findings(study_results(StoredTables(study.folder), stored))
    assert study.plain(re.search('class="headline">(.*?)</p>', study.html)[1]) == headline
    assert len(others) > 4
    assert " ".join(others) in study.text


def test_robustness(study):
    shares = in_focus(study.csv("robustness")).pivot(
        index="quota", columns="group", values="share_meeting_p_star"
    )[["sweep", "named", "sample"]]
    np.testing.assert_allclose(study.sheet("Table S2"), shares)
    for (_, row), group in zip(study.sheet("Table S1").iterrows(), shares, strict=True):
        passing = shares.index[shares[group] >= 0.5]
        assert row["Half"] == max(passing, default="none")


def test_the_sweep(study):
    advice = in_focus(study.csv("advice")).merge(study.csv("scenarios")).query("group == 'sweep'")
    sheet = study.sheet("Table S4")
    assert list(sheet["basis"]) == list(advice["quotas.basis"])
    np.testing.assert_allclose(sheet["Break-even (t)"], advice["break_even_quota"])


def test_named_scenarios_keep_their_names_and_their_own_lists(study):
    rows = study.printed("Table S3")
    assert list(rows) == [HOSTILE, "NA", "007"]
    assert rows["NA"][:2] == ["quotas.max = 25000", "≥ 25,000"]
    assert rows["007"][1:] == ["other thresholds", "\N{EN DASH}"]


def test_a_name_stays_text_on_the_page_in_a_figure_and_in_a_cell(study):
    assert "<script" not in study.html
    figure = ElementTree.parse(study.folder / "figures" / "scenarios.svg").getroot()
    assert HOSTILE.replace(" ", "")[:30] in "".join("".join(figure.itertext()).split())
    cell = study.workbook()["Table S3"]["A5"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")


@pytest.mark.parametrize(
    ("label", "heading", "table", "column"),
    [
        ("Table S5", "At low", "tornado", "at_low"),
        ("Table S5", "At high", "tornado", "at_high"),
        ("Table S8", "Break-even (t)", "leave_one_out", "break_even_quota"),
        ("Table S8", "Break-even (t).1", "as_added", "break_even_quota"),
    ],
)
def test_diagnostics(study, label, heading, table, column):
    np.testing.assert_allclose(study.sheet(label)[heading], in_focus(study.csv(table))[column])


def test_convergence(study):
    midpoints = in_focus(study.csv("convergence")).query("spacing == 'midpoints'")
    sheet = study.sheet("Table S7")
    np.testing.assert_allclose(sheet["Break-even (t).1"], midpoints["break_even_quota"])


def test_sobol_indices_are_means_over_years(study):
    rows = study.csv("sobol").query("quota == 40000 and output == 'f_over_m'")
    means = rows.groupby("input")[["first_order", "total"]].mean()
    expected = means.loc[["catchability", "availability", "natural_mortality", "survey_error"]]
    found = study.sheet("Table S6").loc["Quota 40,000 t: F/M"]
    np.testing.assert_allclose(found, [*expected.to_numpy().reshape(-1), 5])


def test_the_files_on_the_page_repeat_the_study(study, tmp_path):
    for name, content in study.downloads.items():
        (tmp_path / name).write_bytes(content)
    again = Report(teuthis.run_study(tmp_path / "study.toml", tmp_path / "out", report=False))
    assert again.csv("advice").equals(study.csv("advice"))


def test_a_bare_study_shows_only_the_unchanged_job(tmp_path):
    report = run_study(tmp_path)
    assert not report.figures
    assert 'class="headline">Unchanged, with the basis' in report.html
    for words in ("Robustness", "What drives", "The grid and the years", "[tornado]", "[sobol]"):
        assert words not in report.text
