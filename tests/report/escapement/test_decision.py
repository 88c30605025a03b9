"""The opening of a job's page, and the terminal's summary."""

import re

import pytest

from tests.report.escapement.helpers import Report, fixed, run_job, write_job
from teuthis.cli.app import execute


def break_even(report):
    advice = report.csv("advice").query("escapement_below == 0.5 and f_over_m_above.isna()")
    return advice.query("b_over_bmsy == 0.5").break_even_quota.item()


def test_what_it_depends_on_is_what_a_job_with_that_input_fixed_gives(tmp_path):
    """With five points, the 10% and 90% points of a uniform prior are its ends."""
    table = run_job(tmp_path / "job", points=5).sheet("Table F")
    for name, key, ends in (
        ("Catchability", "catchability", (0.078, 0.325)),
        ("Weekly natural mortality", "natural_mortality", (0.01, 0.13)),
    ):
        for at, value in enumerate(ends):
            known = {key: fixed(value), "report": False, "method": "cube"}
            expected = break_even(run_job(tmp_path / f"{key}{at}", points=5, **known))
            assert table.loc[name].iloc[2 * at : 2 * at + 2].tolist() == pytest.approx(
                [value, expected]
            )
    swings = (table.iloc[:3, 3] - table.iloc[:3, 1]).abs()
    assert swings.is_monotonic_decreasing


def test_a_break_even_past_twice_the_top_quota_is_marked_and_keeps_its_number(published):
    cells = [cell for row in published.printed("Table B").values() for cell in row]
    assert "1,567,052†" in cells
    assert all(("†" in cell) == (int(re.sub(r"\D", "", cell)) > 120_000) for cell in cells)
    assert "† marks an extrapolation: above 120,000 t" in published.text
    assert published.sheet("Table B").loc["F/M > 1.5"].max() == pytest.approx(1_567_052, abs=0.5)


def test_each_figure_says_what_it_shows(published, study):
    for report in (published, study):
        assert report.html.count('class="finding"') == len(report.figures)
    # Tables 3 and 10 of the 2023 report.
    assert (
        "Escapement was 0.955 at the median, and 0.861 to 0.988 in 90% of cells" in published.text
    )
    assert "At 46,000 t the mean risk is 0.196" in published.text


@pytest.mark.usefixtures("undrawn")
def test_the_summary_opens_as_the_second_page_does_and_fits_80_columns(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    job = write_job(tmp_path, points=5, season_weeks=60)
    assert execute(["run", str(job), "--out", "out"]) == 0
    screen = capsys.readouterr().out
    assert max(map(len, screen.splitlines())) <= 80
    opening = " ".join(screen.split("\n\n")[0].split())
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert opening.startswith(Report.plain(re.search("rests on</h2>\n<p>(.*?)</p>", page)[1]))
    for words in ("basis “end”", "Under “start” the advice is", "Warning: season_weeks = 60"):
        assert words in opening
