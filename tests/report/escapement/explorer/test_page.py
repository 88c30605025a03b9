"""What the explorer says, keeps in its address, and shows on each screen, in real Chromium."""

import io
import re
import tomllib

import pytest
from pypdf import PdfReader

import teuthis
from tests.report.escapement.explorer.helpers import (
    EVIDENCE,
    IN_A_BROWSER,
    break_even,
    follow,
    saved,
    wait_for_address,
)
from tests.report.escapement.helpers import HOSTILE
from tests.report.escapement.test_advice_sheet import BEFORE, LEAVING_THE_FLOOR, SEASONS
from teuthis.cli.app import execute

pytestmark = IN_A_BROWSER


def test_a_bad_value_gets_a_message_and_no_number(explore):
    page = explore("season_weeks=25", points=3, title=HOSTILE, evidence=EVIDENCE[1:2])
    assert HOSTILE in page.inner_text("h1")
    assert HOSTILE in page.inner_text("#controls")
    for link, words in {
        "catchability.max=<img src=x onerror=alert(1)>": "<img src=x onerror=alert(1)>",
        "catchability.max=27": "at most 1",
        "catchability.max=0.01": "from 0 up to the max",
        "natural_mortality.min=0": "raise the min",
        "season.growth=-5": "Growth must be a rate a week",
        "__proto__=1": "cannot change that key",
        "quotas.basis=middle": "end or start",
        "thresholds.biomass=10000": "needs the basis",
        "thresholds.escapement=50": "Escapement is a share",
        "risk_policy.p_star=": "give one positive number",
        "years.first=2030": "at least one year",
        "evidence.other=false": "no such evidence",
        "catchability.max=0.001&catchability.min=0.001": "meets all of this evidence",
    }.items():
        follow(page, link)
        assert words in page.inner_text("#problem"), link
        assert page.inner_text("#break-even") == "\N{EN DASH}"
        assert page.is_disabled("#save")
    follow(page, "thresholds.b_over_bmsy=1&evidence=false")
    assert "P* = 0.45" in page.inner_text("#rule")


def test_the_page_describes_the_view_shown(explore, tmp_path, capsys):
    conflicting = [EVIDENCE[0] | {"min": 0.082, "max": 0.167}, EVIDENCE[1] | {"max": 1e6}]
    keys = {"points": 10, "evidence": conflicting, "years": {"first": 2004, "exclude": [2010]}}
    page = explore(**keys, season_weeks=25)
    job = teuthis.load_job(tmp_path / "job" / "job.toml")
    assert page.inner_text("#rule").endswith("at most P* = 0.2, if B/Bmsy is 0.5.")
    with pytest.warns(teuthis.TeuthisWarning) as said:
        teuthis.assess(job)
    for words in (r"would keep ([\d.]+%)", r"in effect (\d+ of its [\d,]+ sets)"):
        (figure,) = re.findall(words, " ".join(str(each.message) for each in said))
        assert figure in page.inner_text("#view")
    follow(page, "evidence=false")
    assert "evidence" not in page.inner_text("#cautions")
    assert "conflict" not in page.inner_text("#view")

    follow(page, "evidence=false&years.first=2000")
    expected = teuthis.assess(job, {"evidence": False, "years.first": 2000})["advice"].iloc[6]
    assert break_even(page) == round(expected.break_even_quota)
    for link, words in {
        "season_weeks=20&season_weeks=21": "given twice",
        "thresholds.b_over_bmsy=1&risk_policy.p_star=0.1": "give either",
    }.items():
        follow(page, link)
        assert words in page.inner_text("#problem")

    names = set()
    for link, opening in {
        "thresholds.escapement=0.6&thresholds.joint_f_over_m=1&thresholds.b_over_bmsy=0.4": (
            "If B/Bmsy is 0.4, the largest listed quota that keeps the risk of escapement < 0.6 "
            "and F/M > 1 within P* = 0.15"
        ),
        "risk_policy.p_star=0.25": "The largest listed quota that keeps the risk of escapement",
    }.items():
        follow(page, f"evidence=false&{link}")
        names.add(path := saved(page, tmp_path))
        capsys.readouterr()
        assert execute(["run", str(path), "--no-report", "--out", str(path.with_suffix(""))]) == 0
        screen = " ".join(capsys.readouterr().out.split())
        assert screen.startswith(opening)
        assert f" is {page.inner_text('#advice')}." in screen
        assert f"the break-even quota is {break_even(page):,.0f} t" in screen
        assert ("if B/Bmsy" in page.inner_text("#rule")) == opening.startswith("If")
    assert len(names) == 2


def test_a_coming_season_and_a_pinned_view(explore, tmp_path):
    (tmp_path / "before.csv").write_text(SEASONS)
    keys = {key: value for key, value in BEFORE.items() if key != "catches"}
    page = explore(**keys, data=str(tmp_path / "before.csv"), report=None)
    assert break_even(page) == round(LEAVING_THE_FLOOR[2])
    assert "10,000 t in 2024" in page.inner_text("#rule")
    assert "standing" not in page.inner_text("#view")
    assert "2024 is the coming season" in page.inner_text(".years")
    assert not page.is_visible("#question")
    curve = page.get_attribute("polyline.shown", "points")
    page.click("#pin")
    page.uncheck("[value='2024']")
    assert break_even(page) > 30000
    assert page.inner_text("#question") == "This is a quota for an average past year, not for 2024."
    assert f"breaking even at {LEAVING_THE_FLOOR[2]:,.0f} t" in page.inner_text("#pinned")
    assert page.get_attribute("polyline.pinned", "points") == curve
    page.click("#unpin")
    assert (page.is_visible("#pinned"), page.locator("polyline.pinned").count()) == (False, 0)


def test_a_pinned_view_keeps_its_warnings_and_p_star_and_is_in_the_address(explore):
    page = explore("catchability.max=0.3&years.exclude=2004,2005", points=5, evidence=EVIDENCE[1:2])
    cautions, quota = page.inner_text("#cautions"), break_even(page)
    assert "The evidence keeps" in cautions
    page.click("#pin")
    page.click("#reset")
    page.uncheck("[data-key='evidence.1']")
    page.fill("[id='risk_policy.p_star']", "0.1")
    pinned = "pinned=catchability.max%3D0.3%26years.exclude%3D2004%2C2005"
    wait_for_address(page, f"evidence.1=false&risk_policy.p_star=0.1&{pinned}")
    page.reload()
    assert f"breaking even at {quota:,.0f} t" in page.inner_text("#pinned")
    assert (page.inner_text("#pinned-cautions"), page.inner_text("#cautions")) == (cautions, "")
    zero, own, of_pinned = (
        float(page.locator(f"#by-quota line.{kind}").first.get_attribute("y1"))
        for kind in ("grid", "acceptable", "of-pinned")
    )
    assert (zero - of_pinned) / (zero - own) == pytest.approx(0.2 / 0.1)
    assert float(page.get_attribute(".crossing.of-pinned", "cy")) == of_pinned

    follow(page, "pinned")
    assert "The job's own settings" in page.inner_text("#pinned")
    follow(page, "pinned=season_weeks%3Dx")
    assert "give one positive number" in page.inner_text("#pinned")
    assert page.is_visible("#own-view")
    page.click("#unpin")
    wait_for_address(page, "")


def test_an_empty_or_bad_box_loses_no_other_change(explore):
    page = explore("catchability.max=0.27", points=3)
    quota = break_even(page)
    for key in ("season_weeks", "thresholds.escapement", "thresholds.b_over_bmsy"):
        page.fill(f"[id='{key}']", "0.9")
        wait_for_address(page, f"catchability.max=0.27&{key}=0.9")
        page.fill(f"[id='{key}']", "")
        assert page.inner_text("#problem").startswith("Give a number for ")
        wait_for_address(page, "catchability.max=0.27")
        page.reload()
        assert break_even(page) == quota
    # As an earlier release wrote it.
    follow(page, "catchability.max=0.27&season_weeks=NaN")
    assert break_even(page) == quota
    follow(page, "season_weeks=-1&catchability.max=0.27")
    assert "season_weeks" in page.inner_text("#problem")
    page.fill("#season_weeks", "25")
    assert break_even(page) == quota


def test_changes_and_evidence_are_in_words(explore, tmp_path):
    # The policy's P* at this B/Bmsy is not exact in binary.
    thresholds = {"escapement": [0.5], "b_over_bmsy": [0.3]}
    evidence = [EVIDENCE[0], EVIDENCE[2] | {"name": HOSTILE}, EVIDENCE[3]]
    page = explore(points=5, evidence=evidence, thresholds=thresholds, years={"exclude": [2010]})
    for claim in (
        "Fishing mortality over the season was at least 0.1 and at most 0.6 in 2019.",
        "The biomass left at the season's end was at least 22,000 t in 2021 and 2022.",
        "Escapement was at least 0.05 in every year used.",
    ):
        assert claim in " ".join(page.inner_text("#controls").split())
    for key, own in {"risk_policy.p_star": "0.1", "thresholds.b_over_bmsy": "0.3"}.items():
        page.fill(f"[id='{key}']", "0.45")
        assert page.is_visible("#changed-view")
        page.fill(f"[id='{key}']", own)
        assert page.is_visible("#own-view")

    follow(
        page,
        "natural_mortality.min=0.02&thresholds.f_over_m=0.1&risk_policy.p_star=0.01"
        "&quotas.basis=start&years.exclude=2004,2005&evidence.2=false",
    )
    changes = page.inner_text("#changes").removeprefix("Changed: ").removesuffix(".")
    assert set(changes.split("; ")) == {
        "lowest natural mortality from 0.01 to 0.02",
        "criterion from escapement < 0.5 to F/M > 0.1",
        "P* from 0.1 to 0.01",
        "basis from “end” to “start”",
        "without 2004 and 2005",
        "with 2010",
        f"without the evidence “{HOSTILE}”",
    }
    assert changes in tomllib.loads(saved(page, tmp_path).read_text())["title"]
    assert "none (even 24,000 t is too much)" in page.inner_text("#answer")


def in_sight(page, selector):
    """Whether an element is wholly on the screen, with nothing on top of it."""
    return page.locator(selector).evaluate(
        """each => {
            const { top, bottom, left } = each.getBoundingClientRect();
            const topmost = document.elementFromPoint(left + 2, (top + bottom) / 2);
            return top >= 0 && bottom <= innerHeight && each.contains(topmost);
        }"""
    )


def test_the_answer_stays_in_sight_on_small_screens(explore):
    link = "catchability.max=0.3&availability.min=0.4&season_weeks=24&years.exclude=2004,2005"
    page = explore(link, points=10, evidence=EVIDENCE[:2])
    for width, height in [(320, 568), (390, 844), (1366, 600)]:
        page.set_viewport_size({"width": width, "height": height})
        page.click("#pin")
        assert in_sight(page, "#pinned-brief")
        for top in range(0, page.evaluate("document.body.scrollHeight"), 100):
            page.evaluate("top => scrollTo(0, top)", top)
            assert in_sight(page, "#changed-view")
            assert in_sight(page, "#break-even")
        assert page.locator("#answer").bounding_box()["height"] < height / 4
        assert page.evaluate("document.documentElement.scrollWidth") == width
        page.click("#to-warnings")
        assert in_sight(page, "#cautions")
        page.click("#unpin")


def test_the_charts_print_whole_from_a_wide_window_and_the_report_is_linked(explore, tmp_path):
    page = explore(points=3)
    page.set_viewport_size({"width": 2400, "height": 1000})
    sheet, placed = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages[0], {}

    def note(text, page_matrix, text_matrix, *_):
        placed[text.strip()] = text_matrix[4] * page_matrix[0] + page_matrix[4]

    sheet.extract_text(visitor_text=note)
    # Each axis's label is in the middle of the paper, and its last tick is on the paper.
    assert placed["Year"] == pytest.approx(sheet.mediabox.width / 2, rel=0.1)
    assert placed["Quota (t)"] == pytest.approx(sheet.mediabox.width / 2, rel=0.1)
    assert "60,000" in sheet.extract_text()
    assert "2020" in sheet.extract_text().partition("Risk by year")[2].partition("Year")[0]

    page.goto((tmp_path / "out" / "explore.html").as_uri())
    page.click("text=Back to the report")
    page.wait_for_url((tmp_path / "out" / "report.html").as_uri())
