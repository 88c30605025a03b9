import re
import shutil

import pytest

import teuthis
from tests.report.escapement.helpers import write_job


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_api.sync_playwright() as playwright:
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def explore(browser, tmp_path):
    """Run a job, and open its explorer alone in a folder, as an attachment would be."""
    page, troubles = browser.new_page(), []
    page.on("pageerror", troubles.append)
    page.on("dialog", troubles.append)
    page.on("console", lambda message: troubles.append(message.text))
    is_ours = re.compile(r"file:.*/(explore|report)\.html").match
    page.on("request", lambda request: is_ours(request.url) or troubles.append(request))

    def open_page(link="", **changes):
        folder = teuthis.run(
            write_job(tmp_path / "job", **{"method": "count"} | changes), tmp_path / "out"
        )
        assert 'href="explore.html"' in (folder / "report.html").read_text()
        shutil.copy(folder / "explore.html", tmp_path)
        page.goto(f"{(tmp_path / 'explore.html').as_uri()}#{link}")
        return page

    yield open_page
    page.close()
    assert troubles == []
