"""Working explore.html as a reader would, and the values to hold it to."""

import pytest

import teuthis
from tests.report.escapement.helpers import HOSTILE

IN_A_BROWSER = [pytest.mark.xdist_group("explorer"), pytest.mark.usefixtures("undrawn")]
EVIDENCE = [
    {"name": "F", "quantity": "fishing_mortality", "years": [2019], "min": 0.1, "max": 0.6},
    {"name": HOSTILE, "quantity": "initial_biomass", "max": 3e6},
    {"name": "left", "quantity": "biomass", "years": [2021, 2022], "min": 22000},
    {"name": "spared", "quantity": "escapement", "min": 0.05},
    {"name": "ratio", "quantity": "f_over_m", "years": [2018], "max": 0.5},
]


def follow(page, link):
    page.evaluate(
        "link => new Promise(done => { onhashchange = () => done(); location.hash = link })",
        link,
    )


def break_even(page):
    return float(page.inner_text("#break-even").replace(",", ""))


def counted(job):
    """The advice of a job with one P*, for the last of its criteria."""
    return teuthis.assess(job)["advice"].iloc[-1]


def saved(page, folder):
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(path := folder / "saved" / download.value.suggested_filename)
    return path


def wait_for_address(page, link):
    """The page writes its address a moment after a quick run of changes."""
    page.wait_for_url(lambda url: url.partition("#")[2] == link, timeout=5000)
