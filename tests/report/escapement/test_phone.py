"""Each kind of page in Chromium, at the width of a phone."""

import pytest

import teuthis
from tests.report.escapement.helpers import CALENDAR, HOSTILE, write_job
from tests.report.escapement.test_browser import CHROMIUM
from tests.small_mse import CONSTANT, write_mse
from teuthis.cli.app import execute

sync_api = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

WIDTH, HEIGHT = 390, 664
# With every table unfolded and scrolled to its end: what is wrong, and what can be scrolled.
SURVEY = """async () => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const scrolls = box => box.scrollWidth > box.clientWidth;
  const isCut = each => {
    const {left, right} = each.getBoundingClientRect();
    return left < 0 || right > innerWidth;
  };
  for (const fold of all("details")) fold.open = true;
  for (const box of all(".table")) box.scrollLeft = box.scrollWidth;
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
  const saysSo = box => getComputedStyle(all("caption", box)[0], "::after").content != "none";
  const text = each => each.textContent.trim().slice(0, 40);
  return {
    faults: [
      ...all("html, picture").filter(scrolls).map(each => each.tagName),
      ...all("caption, tbody th").filter(isCut).map(text),
      ...all(".table").filter(box => scrolls(box) != saysSo(box)).map(text),
    ],
    scrolling: all(".table").filter(scrolls).map(box => text(all("caption b", box)[0])),
  };
}"""
# Matplotlib sets text at 10 points, and an SVG's natural width is 4/3 pixels a point.
TEXT_PIXELS = "image => 10 * 4 / 3 * image.width / image.naturalWidth"


@pytest.fixture
def phone():
    with sync_api.sync_playwright() as playwright:
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})

        def open_page(folder):
            """The page, and the labels of its tables that scroll. Nothing may be cut unsaid."""
            page.goto((folder / "report.html").as_uri())
            found = page.evaluate(SURVEY)
            assert found["faults"] == []
            return page, found["scrolling"]

        yield open_page


def is_readable(page, figure):
    return page.locator(f"[id='{figure}'] img").evaluate(TEXT_PIXELS) > 9.5


def test_a_job_and_a_study(phone, published, study):
    phone(study.folder)
    page, scrolling = phone(published.folder)
    assert "Table 5." in scrolling
    assert not {"Table A.", "Table F.", "Table H."} & set(scrolling)
    link = page.get_by_role("link", name="explorer").bounding_box()
    assert link["y"] + link["height"] < HEIGHT
    assert is_readable(page, "risk_by_quota")
    assert is_readable(page, "calendar")
    assert not is_readable(page, "01_biomass")
    page.get_by_label("Enlarge").first.check()
    assert is_readable(page, "01_biomass")


def test_a_comparison(phone, tmp_path):
    old = write_job(tmp_path / "old", points=3, years={"first": 2016})
    new = write_job(tmp_path / "new", points=3, years={"first": 2018}, season=CALENDAR)
    assert execute(["compare", str(old), str(new), "--out", str(tmp_path / "out")]) == 0
    page, scrolling = phone(tmp_path / "out")
    assert scrolling == []
    assert is_readable(page, "steps")
    heading = "cell => getComputedStyle(cell, '::before').content"
    assert page.locator("td").first.evaluate(heading) == '"Advice (t)"'


def test_a_closed_loop_test(phone, tmp_path):
    models = [{"name": "truth", "A": 1}, {"name": HOSTILE, "A": 0.8}]
    rules = [CONSTANT | {"quota": 30000}]
    file = write_mse(tmp_path, operating_model=models, rule=rules, replicates=20, trajectories=5)
    page, scrolling = phone(teuthis.run_mse(file, tmp_path / "out"))
    assert set(scrolling) <= {"Table 1."}
    for figure in ("trade_off", "biomass", "catch"):
        assert is_readable(page, figure)
    page.emulate_media(media="print")
    sync_api.expect(page.locator("#biomass img")).to_have_js_property("naturalWidth", 8 * 96)
