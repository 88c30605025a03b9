"""The first page, a coming season and summary.csv, against closed forms and published values."""

import re

import numpy as np
import pytest

import teuthis as api
from tests.report.escapement.helpers import Report, fixed
from tests.small_jobs import table, uniform, write_job, write_study

pytestmark = pytest.mark.usefixtures("undrawn")

M, Q = 0.5, np.linspace(0.8, 1, 11)
# Six large stocks, and then a small one that has had its survey and no catch yet.
LARGE = "".join(f"{year},19000,160000\n" for year in range(2018, 2024))
SEASONS = f"year,catch,biomass\n{LARGE}2024,,30000\n"
BEFORE = {
    "catches": SEASONS,
    "survey_timing": "before",
    "catchability": uniform(0.8, 1, 11),
    "availability": fixed(1),
    "natural_mortality": fixed(0.02),
    "survey_error": None,
    "quotas": {"min": 1000, "max": 99000, "step": 1000, "basis": "start"},
    "thresholds": {"biomass": [10000], "escapement": [0.6], "f_over_m": []},
    "risk_policy": {"p_star": 0.2},
    "method": "count",
}


def catch_at(f, survey=30000):
    """Baranov's equation, at each catchability. The third smallest passes P* = 0.2 of 11 cells."""
    return np.sort(survey / Q * f / (f + M) * -np.expm1(-f - M))


LEAVING_THE_FLOOR = catch_at(np.log(30000 / Q / 10000) - M)


@pytest.fixture
def run(teuthis, tmp_path):
    def run_job(*flags, **keys):
        outcome = teuthis("run", write_job(tmp_path, **keys), "--out", tmp_path / "out", *flags)
        assert outcome.status == 0, outcome.err
        return outcome.out, Report(tmp_path / "out")

    return run_job


def first_page(report):
    return Report.plain(report.html.partition("</nav>")[2].partition('<section id="detail">')[0])


def test_a_coming_season_is_advised_for_alone(run):
    screen, page = run(**BEFORE)
    exact, by_escapement = LEAVING_THE_FLOOR[2], catch_at(-np.log(0.6))[2]
    advice, both = exact // 1000 * 1000, by_escapement // 1000 * 1000
    assert both < advice < 30000 < page.csv("advice")["max_quota"].iloc[-1]
    for text in (screen, page.text):
        assert "For 2024, the largest listed quota that keeps the risk of biomass left" in text
        assert f"within P* = 0.2 is {advice:,.0f} t." in text
    for text in (screen, first_page(page)):
        assert f"The break-even quota is {exact:,.0f} t" in text
        assert f"meets both that and the floor is {both:,.0f} t." in text
    assert f"The catch in 2024 should be no more than {advice:,.0f} t." in first_page(page)
    assert f"{advice:,.0f}" in screen.partition("B/Bmsy")[2]

    warning = "Warning: advice.csv and mean_risk.csv are for a standing quota"
    assert warning in screen
    assert warning in page.text
    assert warning not in first_page(page)

    rows = page.csv("coming_season")
    assert list(rows) == list(page.csv("advice"))
    assert rows.iloc[-1][["max_quota", "break_even_quota"]].tolist() == pytest.approx(
        [advice, exact]
    )
    assert page.csv("summary")[list(rows)].equals(rows)
    assert set(page.csv("summary")["coming_season"]) == {2024}
    assert page.printed("Table A")["biomass left < 10,000 t"] == [f"{advice:,.0f}"]
    standing = np.mean(advice > LEAVING_THE_FLOOR) / 7  # The large stocks are at no risk.
    assert page.sheet("Table 14").iloc[:, 0][advice] == pytest.approx(standing)

    options = page.sheet("Table G")
    catches = [0, advice - 1000, advice, advice + 1000, 19000]
    assert options["Catch (t)"].tolist() == catches
    risks = [np.mean(catch > LEAVING_THE_FLOOR) for catch in catches]
    assert options["Risk"].tolist() == pytest.approx(risks)
    assert options["Within 20%?"].tolist() == ["Yes", "Yes", "Yes", "No", "No"]
    # At the 10% and 90% points of catchability, 0.82 and 0.98.
    low, high = LEAVING_THE_FLOOR[[9, 1]]
    assert f"would be {low:,.0f} t. Were it 0.98, that would be {high:,.0f} t." in first_page(page)


def test_a_coming_seasons_advice_without_its_evidence(run):
    """B0 of at least 33,400 t in 2024 rules out every catchability from 0.9 up."""
    item = {"name": "large", "quantity": "initial_biomass", "years": [2024], "min": 33400}
    screen, page = run(**BEFORE, evidence=[item])
    conditioned, prior = LEAVING_THE_FLOOR[6:][1], LEAVING_THE_FLOOR[2]
    assert f"is {conditioned // 1000 * 1000:,.0f} t. That is conditioned" in screen
    assert f"unconditioned, it is {prior // 1000 * 1000:,.0f} t." in screen
    assert page.printed("Table E")["None: the prior"][-1] == f"{prior:,.0f}"


@pytest.mark.parametrize(
    ("years", "season", "latest"), [({"last": 2019}, 2020, 2019), ({"exclude": [2024]}, 2024, 2023)]
)
def test_the_season_follows_the_data_that_the_job_knows(run, years, season, latest):
    text = first_page(run(**BEFORE, years=years)[1])
    assert text.startswith(f"Advice for {season}")
    assert f"The catch of {latest}" in text
    assert f"The latest was 19,000 t in {latest}" in text


def test_a_study_of_a_coming_season_warns(teuthis, tmp_path):
    for first, is_warned in ((2021, True), (2024, False)):
        study = write_study(tmp_path, BEFORE | {"years": {"first": first}}, if_known={})
        outcome = teuthis("plan", study)
        assert outcome.status == 0
        assert ("Warning: This study's advice is for a standing quota" in outcome.out) == is_warned
        assert "Scenarios: 12, with catchability fixed in turn" in outcome.out


def test_no_input_is_named_when_none_moves_the_quota(run):
    _, page = run(**BEFORE | {"thresholds": {"biomass": [25000]}})
    assert "No catch can be advised for 2024" in first_page(page)
    assert "depends most on" not in page.text
    assert "meets both" not in page.text


@pytest.mark.parametrize(
    ("quotas", "words"),
    [
        ([20000], f"no more than {np.floor(LEAVING_THE_FLOOR[2]):,.0f} t, which is less than any"),
        ([5000], "A catch of 5,000 t in 2024/25 is within the accepted risk. It is the largest"),
    ],
)
def test_advice_at_either_end_of_the_list(run, quotas, words):
    keys = {"quotas": {"values": quotas, "basis": "start"}, "years": {"first": 2024}}
    screen, page = run(**BEFORE | keys, report={"season": "2024/25"})
    assert words in first_page(page)
    assert "Warning" not in screen
    assert page.csv("summary")["top_quota_passes"].iloc[-1] == (quotas == [5000])
    assert not [name for name in page.figures if "by_year" in name or "curves" in name]


@pytest.mark.parametrize(
    ("season", "words"),
    [
        ("2026-2028", "The catch in 2026-2028 should be no more than {} t in each season."),
        ("2026/28", "The catch in 2026/28 should be no more than {} t in each season."),
        ("2026/27", "The catch in 2026/27 should be no more than {} t."),
    ],
)
def test_advice_for_several_seasons_is_not_their_total(run, season, words):
    keys = {"years": {"last": 2023}, "thresholds": {"escapement": [0.6]}}
    _, page = run(**BEFORE | keys, report={"season": season})
    advice = catch_at(-np.log(0.6), 160000)[2] // 1000 * 1000
    assert words.format(f"{advice:,.0f}") in first_page(page)


def test_the_sheet_gives_the_advice_once_and_leaves_cures_to_the_next_page(published):
    text = first_page(published)
    assert "A finer one moves the advice from 46,000 t to 47,000 t" in text
    for words in ("largest listed quota", 'spacing = "midpoints"'):
        assert words in published.text
        assert words not in text
    assert re.findall(r"(?:Figure|Table) (\w+)\.", text) == [*"ABC"]
    assert re.findall(r"Figure ([A-Z])\.", published.text) == [*"ABCDE"]


@pytest.mark.parametrize(
    ("keys", "findings", "others"),
    [
        (
            {
                "catches": "year,catch,biomass,cv\n2021,9,9e4,0\n2022,9,9e4,0.1\n2023,9,50,0.1\n",
                "natural_mortality": uniform(0.3, 0.5, 3)
                | {"distribution": "beta", "alpha": 5, "beta": 5},
                "survey_error": {"distribution": "normal", "interval": 0.5, "points": 3},
                "thresholds": {"biomass": [0.1]},
                "percentiles": [0.5],
            },
            [
                "Natural mortality over the season reaches 12.5",
                "The grid puts 2 of the 3 points of natural mortality at 0.3 and 0.5",
                "the worst surveys are not counted and the advice may be too high.",
                "The survey's biomass of 2023 is over 100 times off",
                "The survey's CV is 0 in 2021",
                "are far from the catches",
            ],
            ["thresholds.biomass = 0.1 is far below", "No percentile is above 1"],
        ),
        (
            {"catches": SEASONS.replace("2018", "1918"), "risk_policy": {"p_star": 0.8}},
            [],
            ["Is it mistyped?", "risk_policy.p_star = 0.8 is unusually large"],
        ),
    ],
)
def test_warnings_on_the_sheet_name_no_key_or_file_and_give_no_cure(run, keys, findings, others):
    screen, page = run(**BEFORE | keys)
    sheet = first_page(page)
    assert all(words in sheet for words in findings)
    assert "has 2 warnings about that" in sheet
    assert not re.search(r"_|\.csv|\w = \"|\? |Widen|Give", sheet.partition("Figure A")[0])
    assert all(words in page.text and words not in sheet for words in others)
    assert page.text.partition("The model is solved")[2].count("Warning:") == screen.count(
        "Warning:"
    )


@pytest.mark.parametrize(
    ("prior", "span", "is_narrowed"),
    [
        (
            uniform(0, 1, 9) | {"distribution": "beta", "percentiles": {"5": 0.2, "95": 0.5}},
            "20% to 50%",
            True,
        ),
        # 0.01 times 100 to the powers 0.05 and 0.95.
        (uniform(0.01, 1, 9) | {"distribution": "loguniform"}, "1.26% to 79.4%", True),
        ({"distribution": "samples", "values": [n / 100 for n in range(1, 51)]}, "3% to 48%", True),
        ({"distribution": "samples", "values": [0.2, 0.3, 0.6]}, "20% to 60%", False),
    ],
)
def test_the_sheet_gives_the_likely_range_of_a_prior(run, prior, span, is_narrowed):
    text = first_page(run(**BEFORE | {"catchability": prior, "spacing": "midpoints"})[1])
    assert f"the survey catches {span} of the animals" in text
    assert ("For catchability, that is the middle 90% of the values" in text) == is_narrowed


def test_no_line_breaks_before_a_unit_but_the_job_can_be_copied(run):
    _, page = run(**BEFORE, title="At most 5 t")
    prose, _, files = page.html.partition("<pre")
    assert "<h1>At most 5\N{NO-BREAK SPACE}t</h1>" in prose
    assert not re.search(r"\d t\b| &lt; ", prose)
    assert "At most 5 t" in files


@pytest.mark.parametrize(
    ("headers", "notes"),
    [
        ("Survey biomass,CV", ["'Survey biomass' as biomass.", "after 'Survey biomass' as cv."]),
        ("Autumn,CV", ["'Autumn' as fall_biomass.", "after 'Autumn' as fall_cv."]),
        ("biomass,cv", []),
    ],
)
def test_notes_call_a_survey_what_the_plan_calls_it(tmp_path, headers, notes):
    catches = f"year,catch,{headers}\n2021,9000,3000,0.2\n2022,8000,4000,0.3\n"
    found = api.load_job(write_job(tmp_path, catches=catches)).all_notes
    assert [note[-len(end) :] for note, end in zip(found, notes, strict=True)] == notes


def test_a_study_of_tipping_points_alone_names_its_keys(teuthis, tmp_path):
    tipping = {"vary": {"catchability.min": {"min": 0.5, "max": 0.9}}}
    screen = teuthis("plan", write_study(tmp_path, BEFORE, tipping=tipping)).out
    assert "Tipping points: sought in catchability.min" in screen
    assert "Scenarios:" not in screen


def test_each_term_is_explained_where_it_first_appears(published):
    text = first_page(published)
    assert text.startswith("Advice for 2023 The catch in 2023 should be no more than 46,000 t.")
    for term, explanation in {
        "escapement": "leaves less than 50% of the stock that would be left with no fishing",
        "P\\*": "The accepted risk, P*, is 20%",
        "B/Bmsy": "the size that gives the greatest long-term catch. B/Bmsy is assumed to be 0.5",
        "catchability": "catches 7.8% to 32.5% of the animals in its path",
        "availability": "covers 37% to 73% of the stock",
        "natural mortality": "other causes than fishing, is 0.01 to 0.13 a week for 25 weeks",
        "break-even": "the catch at which the risk just reaches P*",
        "basis": "which stock is held fixed",
    }.items():
        at = re.search(term, text).start()
        assert explanation in text[max(0, at - 150) : at + 150], term
    assert "averaged over 24 years, 1997 to 2022" in text


def test_the_published_catches_and_options(published):
    """Tables 1 and 10 of the 2023 report."""
    assert "The latest was 6,096 t in 2022, and the largest 31,421 t in 2021." in published.text
    mean = published.sheet("Table 1").iloc[:, 3].mean()
    assert f"The latest was 4,805 t in 2022, against an average of {mean:,.0f} t." in published.text
    options = published.printed("Catch options for 2023")
    assert options["No catch"] == ["0", "under 0.1%", "Yes"]
    assert options["The catch of 2022"][0] == "6,096"
    assert options["The advice"] == ["46,000", "19.6%", "Yes"]
    assert options["One step more"] == ["47,000", "20.2%", "No"]


def test_the_summary_has_both_bases(published):
    rows = published.csv("summary").query("escapement_below == 0.5 and f_over_m_above.isna()")
    found = rows[["basis", "is_job_basis", "max_quota", "top_quota_passes", "is_exact"]]
    assert found[rows["p_star"] == 0.2].to_numpy().tolist() == [
        ["end", True, 46000, False, True],
        ["start", False, 30000, False, True],
    ]
    assert rows.query("p_star == 0.45 and basis == 'end'")["top_quota_passes"].item()


def test_a_finer_grid_warns_only_of_the_headline_and_asks_only_for_what_is_lacking(run):
    """Two midpoints are off by a few hundred tonnes, which only a fine list of quotas shows."""
    keys = {"spacing": "midpoints", "catchability": uniform(0.8, 1, 2)}
    thresholds = {"biomass": [10000], "escapement": [0.7], "f_over_m": []}
    quotas = {"values": [*range(7000, 8000, 20), 10000, 20000], "basis": "start"}
    screen, page = run(**BEFORE | keys | {"quotas": quotas, "thresholds": thresholds})
    for text in (screen, page.text):
        assert "A finer grid would leave the headline as it is. It would move other advice" in text
    assert "finer grid" not in first_page(page)

    quotas["values"] = list(range(10000, 14000, 20))
    screen, page = run("--overwrite", **BEFORE | keys | {"quotas": quotas})
    assert "A finer grid would move the advice." in first_page(page)
    for text in (screen, page.text):
        assert "To settle it, give the job more points." in text


def test_a_relative_index_is_never_called_tonnes(run):
    keys = {"relative_index": True, "catchability": uniform(2, 4, 3), "availability": None}
    index = "year,catch,index\n2021,900,5000\n2022,800,7000\n"
    _, page = run(catches=index, survey_error=None, method="count", **keys)
    assert "gives an index of 2 to 4 for each tonne" in first_page(page)
    assert "The latest was 7,000 in 2022, against an average of 6,000." in first_page(page)
    assert "Index" in list(page.sheet("Table 1"))
    assert "swept-area" not in page.text


@pytest.mark.parametrize(
    ("kind", "criterion"),
    [("f_over_m", "F/M > 0.33"), ("joint_f_over_m", "escapement < 0.5 and F/M > 0.666")],
)
def test_a_job_chooses_the_kind_of_its_headline(run, kind, criterion):
    screen, _ = run("--no-report", thresholds={"headline": kind}, method="count")
    assert f"keeps the risk of {criterion} within" in screen


def test_the_last_year_added_keeps_evidence_on_a_later_year(tmp_path):
    item = {"name": "F", "quantity": "fishing_mortality", "years": [2002], "max": 0.4}
    job = {"years": {"exclude": [2002, 2004]}, "evidence": [item]}
    study = write_study(tmp_path, job, years={"as_added": True})
    out = api.run_study(study, tmp_path / "out", report=False)
    base, added = table(out, "advice").query("scenario == 'base'"), table(out, "as_added")
    assert base["share_kept"].max() < 1
    for column in ("share_kept", "break_even_quota"):
        assert added[column].tolist() == base[column].tolist()
