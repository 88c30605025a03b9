"""Small jobs to report on, and readers of what the report writes."""

import base64
import html
import re
import tomllib
from pathlib import Path

import openpyxl
import pandas as pd
import tomli_w

import teuthis

ROOT = Path(__file__).parents[3]
PRIORS = ("catchability", "availability", "natural_mortality", "survey_error")
HOSTILE = '=1+1 </title><script>alert("x")</script> $\\frac{a$ & 烏賊'
# The keys of two invented seasons of 25 weeks: one pool, and cohorts whose weights step.
CALENDAR = {
    "weeks": [0, 6, 12, 15],
    "fishing": [1, 1, 1, 0],
    "growth": 0.03,
    "arrivals": [0.4, 0.3, 0.3, 0],
}
COHORTS = {
    "weeks": [0, 12],
    "cohort": [
        {"name": HOSTILE, "arrivals": [0, 1], "weight": [2, 3, 6], "mature": 0.1, "surveyed": 0.5},
        {"arrivals": [3, 0], "fishing": [2, 0.5], "mortality": [0.5, 1.5], "growth": 0.02},
    ],
}


def write_job(folder, name="illex-2023", points=None, **changes):
    """A published job with `points` on every axis. A change to None removes the key."""
    keys = tomllib.loads((ROOT / "jobs" / f"{name}.toml").read_text(encoding="utf-8"))
    keys |= {"data": str(ROOT / "data" / f"{name}.csv"), "method": "count"}
    if points:
        keys |= {prior: keys[prior] | {"points": points} for prior in PRIORS}
    keys = {key: value for key, value in (keys | changes).items() if value is not None}
    folder.mkdir(exist_ok=True)
    (folder / "job.toml").write_text(tomli_w.dumps(keys), encoding="utf-8")
    return folder / "job.toml"


def run_job(folder, *arguments, report=True, **changes):
    job = write_job(folder, *arguments, **changes)
    return Report(teuthis.run(job, folder / "out", report=report))


def run_study(folder, **keys):
    write_job(folder, points=3, years={"first": 2016})
    study = folder / "study.toml"
    study.write_text(tomli_w.dumps({"job": "job.toml", **keys}), encoding="utf-8")
    return Report(teuthis.run_study(study, folder / "out"))


def fixed(value):
    return {"distribution": "fixed", "value": value}


def _text(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", markup)).split())


class Report:
    plain = staticmethod(_text)

    def __init__(self, folder):
        self.folder = folder

    @property
    def html(self):
        return (self.folder / "report.html").read_text(encoding="utf-8")

    @property
    def text(self):
        return _text(self.html)

    @property
    def figures(self):
        return re.findall('<figure id="(.*?)">', self.html)

    @property
    def figure_files(self):
        return {path.name for path in (self.folder / "figures").iterdir()}

    @property
    def downloads(self):
        links = re.findall('download="(.*?)" href="data:.*?base64,(.*?)"', self.html)
        return {name: base64.b64decode(content) for name, content in links}

    def printed(self, label):
        """The cells of a table on the page, by the heading of their row."""
        rows = {}
        for table in re.findall(f"<caption><b>{label}[.,].*?</table>", self.html, re.DOTALL):
            for heading, cells in re.findall('<th scope="row">(.*?)</th>(.*?)</tr>', table):
                found = map(_text, re.findall("<td.*?</td>", cells))
                rows.setdefault(_text(heading), []).extend(found)
        return rows

    def workbook(self):
        return openpyxl.load_workbook(self.folder / "tables.xlsx")

    def sheet(self, label):
        return pd.read_excel(
            self.folder / "tables.xlsx", label, header=3, index_col=0, engine="openpyxl"
        )

    def csv(self, name):
        return pd.read_csv(self.folder / "tables" / f"{name}.csv")
