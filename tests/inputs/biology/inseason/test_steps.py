"""However a season's steps are written, the fit is that of the same rows numbered from 1."""

from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

pytestmark = [pytest.mark.usefixtures("undrawn"), pytest.mark.xdist_group("steps")]

WEIGHTS, AGES, ADVISE = (f"jobs/inseason-{kind}.toml" for kind in ("weights", "ages", "advise"))
CATCHES, SEASON, SAMPLES = (
    f"data/examples/simulated-{kind}.csv" for kind in ("weights", "season", "ages")
)


def monday(week):
    return date(2024, 11, 4) + timedelta(weeks=week - 1)


def of_the_year(week):
    return monday(week).isocalendar().week


def rewrite(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


def written(form):
    return lambda rows: rows.assign(week=rows.week.map(form))


def fitted(teuthis, job, command="fit", table="estimates"):
    outcome = teuthis("inseason", command, job, "--out", "out")
    assert (outcome.status, outcome.err) == (0, "")
    return pd.read_csv(f"out/tables/{table}.csv").select_dtypes(float).fillna(-1).values.tolist()


_AS_SHIPPED = {}


def as_shipped(teuthis, job, *more):
    """`fitted`, once for each job, before a test has changed its files."""
    if job not in _AS_SHIPPED:
        _AS_SHIPPED[job] = fitted(teuthis, job, *more)
    return _AS_SHIPPED[job]


def sorted_with_years(rows):
    years = rows.week.map(lambda week: monday(week).isocalendar().year)
    return written(of_the_year)(rows.assign(year=years)).sort_values("week")


@pytest.mark.parametrize(
    ("change", "pulse"),
    [
        (written(monday), "2025-01-20"),
        (written(monday), "12"),
        (lambda rows: written(monday)(rows).rename(columns={"week": "Date"})[::-1], "2025-01-22"),
        (written(lambda week: f"{monday(week):%d/%m/%Y}"), "12"),
        (written(lambda week: f"{monday(week):%m/%d/%y}"), "12"),
        (written(lambda week: f"{monday(week):%d-%b-%Y}"), "12"),
        (written(lambda week: f"{monday(week):%Y%m%d}"), "12"),
        (written(lambda week: f"{monday(week):%G-W%V}"), "12"),
        (written(lambda week: f"{monday(week + 20):%d-%b}"), "12"),
        (written(lambda week: f"{monday(week + 20):%B %d}"), "12"),
        (lambda rows: rows.assign(date=[f"{monday(week):%d %b}" for week in rows.week]), "12"),
        (written(of_the_year), "4"),
        (written(of_the_year), "56"),
        (sorted_with_years, "4"),
    ],
)
def test_dates_and_new_year(teuthis, examples, change, pulse):
    numbered = as_shipped(teuthis, WEIGHTS)
    rewrite(CATCHES, change)
    assert fitted(teuthis, examples(WEIGHTS, "[12]", f"[{pulse}]")) == numbered


@pytest.mark.parametrize(
    ("catch", "sample"),
    [(of_the_year, of_the_year), (monday, lambda week: monday(week) + timedelta(week % 7))],
)
def test_samples_follow_the_catch(teuthis, examples, catch, sample):
    numbered = as_shipped(teuthis, AGES)
    rewrite(SEASON, written(catch))
    rewrite(SAMPLES, written(sample))
    assert fitted(teuthis, AGES) == numbered


def test_ages_in_days_are_converted(teuthis, examples):
    in_weeks = as_shipped(teuthis, AGES)
    rewrite(
        SAMPLES, lambda rows: rows.assign(age=7 * rows.age).rename(columns={"age": "Age (days)"})
    )
    assert fitted(teuthis, AGES) == in_weeks


@pytest.mark.parametrize("form", [monday, of_the_year])
def test_advice_takes_its_steps_as_the_table_has_them(teuthis, examples, form):
    numbered = as_shipped(teuthis, ADVISE, "advise", "advice")
    rewrite(CATCHES, written(form))
    for key, week in (("pulses = [", 12), ("season_end = ", 22), ("through = ", 13)):
        examples(ADVISE, f"{key}{week}", f"{key}{form(week)}")
    assert fitted(teuthis, ADVISE, "advise", "advice") == numbered


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: written(monday)(rows.drop(5)), "2024-12-09 is missing"),
        (
            lambda rows: written(monday)(rows.drop(5)).rename(columns={"week": "date"}),
            "row 7, column 'date': 2024-12-09 is missing",
        ),
        (lambda rows: written(of_the_year)(rows.drop(7)), "52 is missing"),
        (
            lambda rows: written(of_the_year)(rows).sort_values("week"),
            "keep counting the weeks: 53",
        ),
        (written(lambda day: monday(1) + timedelta(day)), 'or step = "day"'),
        (written(lambda week: f"{monday(week):%d-%b}"), "no year, and seem to cross New Year"),
        (written(lambda week: f"{monday(week - 40):%d-%b}"), "In a leap year, give the year"),
        (written(lambda w: f"{monday(w + 20):%d-%b}".replace("07-Apr", "7-Arp")), "'7-Arp' is not"),
        (written(lambda week: "soon" if week == 3 else monday(week)), "row 4, column 'week'"),
    ],
)
def test_a_broken_run_of_steps_is_refused(teuthis, examples, change, words):
    rewrite(CATCHES, change)
    outcome = teuthis("inseason", "fit", WEIGHTS)
    assert outcome.status == 2
    assert words in outcome.err


def test_week_0_is_named_as_the_rest_of_the_old_years_last_week(teuthis, examples):
    rewrite(CATCHES, written(lambda week: week + 48 if week < 5 else week - 5))
    refusal = " ".join(teuthis("inseason", "fit", WEIGHTS).err.split())
    assert "week 0 of the new year is the rest of week 52" in refusal


def test_dates_that_show_a_closure_between_numbered_weeks_draw_a_warning(teuthis, examples):
    rewrite(CATCHES, lambda rows: rows.assign(date=[monday(w + 3 * (w > 5)) for w in rows.week]))
    assert "the dates and the weeks disagree from row 7" in teuthis("inseason", "fit", WEIGHTS).out


def test_a_header_in_tonnes_contradicts_a_catch_in_thousands(teuthis, examples):
    Path(CATCHES).write_text(Path(CATCHES).read_text().replace("catch", "catch (t)", 1))
    outcome = teuthis("inseason", "fit", examples(WEIGHTS, '"t"', '"thousands"'))
    assert "the header says 't', but catch_unit says thousands" in outcome.err


def test_results_show_no_year_that_was_not_given(teuthis, examples):
    rewrite(CATCHES, written(lambda week: f"{monday(week + 20):%d-%b}"))
    done = teuthis("inseason", "fit", WEIGHTS, "--out", "out")
    assert "week 1 is that of 24 Mar." in done.out
    for path in (*Path("out").rglob("*.csv"), *Path("out").glob("*.html")):
        assert "1900-" not in path.read_text("utf-8")
