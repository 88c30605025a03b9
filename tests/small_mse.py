"""Small closed-loop tests, and their results."""

import pandas as pd
import tomli_w

import teuthis
from tests.small_jobs import ROOT, table, write_job

ILLEX = str(ROOT / "jobs" / "illex-2023.toml")
CONSTANT = {"name": "constant", "kind": "constant", "quota": 20000}
OWN = {"name": "own", "kind": "function", "function": "latest", "rate": [2, 6]}
# The function that OWN names. It copies the built-in harvest rate.
RULES_FILE = """import numpy as np

def latest(data, rate):
    back = np.isnan(data.survey[:, ::-1]).argmin(axis=1)
    return rate * data.survey[np.arange(back.size), -1 - back]
"""
# Invented figures, with no survey in 2004.
SERIES = """year,catch,fall_biomass,fall_cv
2001,14000,2700,0.17
2002,8500,930,0.4
2003,9000,3900,0.25
2004,4000,,
2005,0,1400,0.15
2006,19000,5100,0.3
2007,12000,2300,0.17
"""
# The same, surveyed before the season, which has yet to come in 2008.
BEFORE = {
    "catches": SERIES + "2008,,3000,0.2\n",
    "survey_timing": "before",
    "thresholds": {"biomass": [2000]},
}


def fixed(value):
    return {"distribution": "fixed", "value": value}


def write_mse(folder, job_changes=None, model=None, **keys):
    """A test of the small job, under one operating model with the changes in `model`."""
    write_job(folder, **{"catches": SERIES, **(job_changes or {})})
    model = {"name": "truth", "A": 0.9, **(model or {})}
    keys = {
        "job": "job.toml",
        "years": 8,
        "replicates": 20,
        "operating_model": [{key: value for key, value in model.items() if value is not None}],
        "rule": [CONSTANT],
        **keys,
    }
    (folder / "mse.toml").write_text(tomli_w.dumps(keys), encoding="utf-8")
    return folder / "mse.toml"


def run_mse(folder, *arguments, **keys):
    return teuthis.run_mse(write_mse(folder, *arguments, **keys), folder / "out", report=False)


def performance(out):
    """The first period's `value` and `standard_error`, by (operating model, rule, statistic)."""
    rows = table(out, "performance")
    rows = rows[(rows.first_year == rows.first_year[0]) & (rows.last_year == rows.last_year[0])]
    return rows.set_index(["operating_model", "rule", "statistic"]).sort_index()


def series_of(out, rule):
    """The first model's past and one rule's future: a column an indicator, by (replicate, year)."""
    rows = table(out, "trajectories")
    rows = rows[(rows.operating_model == rows.operating_model[0]) & rows.rule.fillna(rule).eq(rule)]
    return pd.pivot(rows, index=["replicate", "year"], columns="indicator", values="value")
