"""Both pages as headless Chromium shows and prints them."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from pypdf import PdfReader

from tests.report.escapement.helpers import HOSTILE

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


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_pages_stand_alone_and_print(published, study, tmp_path):
    def chromium(action, page):
        profile, address = f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / page).as_uri()
        command = [CHROMIUM, *FLAGS, profile, action, address]
        return subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()

    shutil.copy(published.folder / "report.html", tmp_path / "job.html")
    shutil.copy(study.folder / "report.html", tmp_path / "study.html")
    (tmp_path / "inspector.html").write_text(INSPECTOR)
    seen = re.search("<pre>(.*)</pre>", chromium("--dump-dom", "inspector.html"))[1]
    sound = {"too_wide": 0, "dead_links": 0, "shown_unasked": 0}
    assert json.loads(html.unescape(seen)) == [
        {"title": "Illex, data through 2022", "drawn": 19, "outside": ["explore.html"], **sound},
        {"title": HOSTILE, "drawn": 7, "outside": [], **sound},
    ]

    chromium(f"--print-to-pdf={tmp_path / 'job.pdf'}", "job.html")
    first, *rest = (
        " ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "job.pdf").pages
    )
    for words in (
        "is 46,000 t",
        "advice is 30,000 t",
        "Figure A.",
        "Table G.",
        "Figure C.",
        "Figure D.",
        "the advice depends",
    ):
        assert words in first
    rest = " ".join(rest)
    assert rest.index("Figure 15.") < rest.index("Table A.") < rest.index("Table 12b.")
    assert " ".join(["60,000", *published.printed("Table 12b")["60,000"]]) in rest
