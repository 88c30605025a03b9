"""Small job and study files for tests, and their tables."""

from pathlib import Path

import pandas as pd
import tomli_w

ROOT = Path(__file__).parent.parent
TABLES = ("percentiles", "risk", "mean_risk", "advice")

# Invented figures: a year with no spring survey, one with no fall survey, one with no catch.
CATCHES = """year,catch,fall_biomass,fall_cv,spring_biomass
2001,14000,2700,0.17,500
2002,8500,930,0.4,
2003,9000,,,35
2004,0,1400,0.15,110
"""


def uniform(low, high, points):
    return {"distribution": "uniform", "min": low, "max": high, "points": points}


# An invented posterior. Two draws share an M, and no column is in order.
DRAWS = {
    "catchability": [0.21, 0.09, 0.3, 0.14, 0.26, 0.11, 0.18],
    "availability": [0.52, 0.66, 0.41, 0.7, 0.38, 0.45, 0.6],
    "natural_mortality": [0.04, 0.085, 0.012, 0.06, 0.04, 0.07, 0.025],
}


def joint(*inputs):
    """The changes to a job that take some inputs, or else all, from the DRAWS."""
    columns = {key: DRAWS[key] for key in inputs or DRAWS}
    return {"joint": columns, **dict.fromkeys(columns)}


def job_keys(**changes):
    keys = {
        "data": "catches.csv",
        "season_weeks": 25,
        "catchability": uniform(0.078, 0.325, 5),
        "availability": uniform(0.37, 0.73, 4),
        "natural_mortality": uniform(0.01, 0.13, 3),
        "survey_error": {"distribution": "normal", "interval": 0.8, "points": 3},
        "quotas": {"min": 10000, "max": 50000, "step": 10000, "basis": "start"},
    }
    return {key: value for key, value in (keys | changes).items() if value is not None}


def write_job(folder, catches=CATCHES, name="job", **changes):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "catches.csv").write_text(catches)
    path = folder / f"{name}.toml"
    path.write_text(tomli_w.dumps(job_keys(**changes)))
    return path


def write_study(folder, job_changes=None, **keys):
    write_job(folder, **job_changes or {})
    path = folder / "study.toml"
    path.write_text(tomli_w.dumps({"job": "job.toml", **keys}))
    return path


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def table_bytes(folder):
    return {path.name: path.read_bytes() for path in (folder / "tables").iterdir()}
