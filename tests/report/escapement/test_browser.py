"""A job's and a study's page as headless Chromium shows and prints them."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from pypdf import PdfReader

from tests.report.escapement.helpers import COHORTS, HOSTILE, run_job

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--allow-file-access-from-files"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
)
# The pages run no script, so this one looks at them from outside.
INSPECTOR = """<meta charset="utf-8">
<iframe src="job.html" width="1000"></iframe><iframe src="study.html" width="1000"></iframe>
<pre></pre>
<script>
onload = () => document.querySelector("pre").textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => {
    const all = selector => [...page.querySelectorAll(selector)];
    const shown = all("#tables table").filter(table => table.checkVisibility()).length;
    for (const fold of all("details")) fold.open = true;
    return {
      title: page.title,
      shown_unasked: shown,
      drawn: all("figure img").filter(image => image.naturalWidth > 0).length,
      too_wide: all("html, .table").filter(box => box.scrollWidth > box.clientWidth).length,
      outside: all("script, [src]:not([src^='data:']), [href]:not([href^='data:'], [href^='#'])")
        .map(link => link.getAttribute("href")),
      dead_links: all("nav a").filter(link => !page.querySelector(link.hash)).length,
    };
  }));
</script>"""


pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")


@pytest.fixture
def chromium(tmp_path):
    def run(action, page):
        profile, address = f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / page).as_uri()
        command = [CHROMIUM, *FLAGS, profile, action, address]
        return subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()

    return run


def test_the_pages_stand_alone_and_print(published, study, chromium, tmp_path):
    shutil.copy(published.folder / "report.html", tmp_path / "job.html")
    shutil.copy(study.folder / "report.html", tmp_path / "study.html")
    (tmp_path / "inspector.html").write_text(INSPECTOR)
    seen = re.search("<pre>(.*)</pre>", chromium("--dump-dom", "inspector.html"))[1]
    sound = {"too_wide": 0, "dead_links": 0, "shown_unasked": 0}
    assert json.loads(html.unescape(seen)) == [
        {"title": "Illex, data through 2022", "drawn": 20, "outside": ["explore.html"], **sound},
        {"title": HOSTILE, "drawn": 9, "outside": [], **sound},
    ]

    chromium(f"--print-to-pdf={tmp_path / 'job.pdf'}", "job.html")
    first, *rest = (
        " ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "job.pdf").pages
    )
    for words in (
        "no more than 46,000 t",
        "advice is 30,000 t",
        "Figure A.",
        "Catch options for 2023.",
        "Figure B.",
        "Figure C.",
        "the advice depends",
        "As an illustration",
    ):
        assert words in first
    assert "explorer" not in first
    rest = " ".join(rest)
    assert rest.index("Figure 15.") < rest.index("Table A.") < rest.index("Table 12b.")
    assert " ".join(["60,000", *published.printed("Table 12b")["60,000"]]) in rest


def test_the_advice_sheet_of_a_job_with_cohorts_prints_on_one_page(chromium, tmp_path):
    """Its sheet is longer than that of a calendar with one pool, and has a warning."""
    report = run_job(tmp_path, points=3, years={"first": 2016}, season=COHORTS)
    chromium(f"--print-to-pdf={tmp_path / 'job.pdf'}", report.folder / "report.html")
    first, second = (page.extract_text() for page in PdfReader(tmp_path / "job.pdf").pages[:2])
    for words in ("2 cohorts", "As an illustration", "would move the advice", "Figure C."):
        assert words in " ".join(first.split())
    assert "What the advice rests on" in second.splitlines()[:2]
