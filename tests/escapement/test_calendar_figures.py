"""The figures of docs/season.md and docs/findings.md, through the command.

Those for Illex are from a separate program's plain projection of every cell, which is good to 2 t.
"""

import shutil
import tomllib

import pandas as pd
import pytest
import tomli_w

from tests.small_jobs import CATCHES, ROOT, table, uniform, write_job
from teuthis import assess, open_results

pytestmark = pytest.mark.xdist_group("calendar")

FULL = tomllib.loads((ROOT / "jobs/illex-2023-calendar.toml").read_text())["season"]
# The break-even quotas for escapement < 0.5 and F/M > 0.666 under "end" and then under "start", and
# the risk of 40,000 t under "start".
ILLEX = {
    "early": (
        {"season": {"weeks": [0, 15], "fishing": [1, 0]}},
        54803,
        42840,
        34300,
        29263,
        0.2527,
    ),
    "growth": ({"season": {"growth": 0.03}}, 29360, 24130, 21301, 18588, 0.4887),
    "fast": ({"season": {"growth": 0.06}}, 19249, 16239, 15750, 14034, 0.6677),
    "arrivals": (
        {"season": {"weeks": [0, 6, 12], "arrivals": [0.4, 0.3, 0.3]}},
        *(39394, 33716, 26290, 23668, 0.3923),
    ),
    "survey": ({"survey_timing": 18}, None, None, 21468, 19821, 0.5142),
    "full": ({"season": FULL}, 30050, 24307, 21660, 18672, 0.4718),
}


def run_illex(teuthis, folder, basis, method, **changes):
    keys = tomllib.loads((ROOT / "jobs/illex-2023.toml").read_text()) | changes
    keys |= {
        "data": str(ROOT / "data/illex-2023.csv"),
        "quotas": {"values": [40000], "basis": basis},
    }
    keys |= {"thresholds": {"escapement": [0.5], "f_over_m": [0.666], "joint_f_over_m": []}}
    keys |= {"risk_policy": {"p_star": 0.2}, "percentiles": [50], "method": method}
    (job := folder / "job.toml").write_text(tomli_w.dumps(keys))
    outcome = teuthis("run", job, "--out", out := folder / basis, "--no-report")
    assert outcome.status == 0, outcome.err
    shutil.rmtree(next(out.glob("*.zarr")))
    return out


@pytest.mark.parametrize("method", ["cube", "count"])
@pytest.mark.parametrize("name", ILLEX)
def test_the_2023_job_under_a_calendar(teuthis, tmp_path, name, method):
    changes, *quotas, risk = ILLEX[name]
    for basis, expected in (("end", quotas[:2]), ("start", quotas[2:])):
        if None not in expected:
            out = run_illex(teuthis, tmp_path, basis, method, **changes)
            assert table(out, "advice")["break_even_quota"].tolist() == pytest.approx(
                expected, abs=2
            )
    assert table(out, "mean_risk")["probability"][0] == pytest.approx(risk, abs=5e-5)


def test_the_published_jobs_assumptions(teuthis, tmp_path):
    rows = table(run_illex(teuthis, tmp_path, "end", "count"), "assumptions").set_index(
        "assumption"
    )
    assert rows["basis"].tolist() == ["end"] * 4 + ["start"]
    assert rows["value"].tolist() == [0.03, 0.5, 0.6, 0.6, 0.8]
    for assumption, name in (("growth", "growth"), ("early_fishing", "early")):
        quota, change = rows.loc[assumption, ["break_even_quota", "change_percent"]]
        assert quota == pytest.approx(ILLEX[name][1], abs=2)
        assert change == pytest.approx(100 * (ILLEX[name][1] / 46669 - 1), abs=0.01)


@pytest.mark.parametrize("method", ["cube", "count"])
def test_sandeel_gives_ices_s_forecast(teuthis, tmp_path, method):
    """ICES publishes 76,547 t and 171,808 t. The same inputs, projected apart, give those below."""
    out = tmp_path / "out"
    job = ROOT / "jobs/sandeel-2025.toml"
    assert teuthis("run", job, "--method", method, "--out", out, "--no-report").status == 0
    assert table(out, "advice")["break_even_quota"].item() == pytest.approx(76543, abs=2)
    if method == "cube":
        left = open_results(out)["biomass_left"].sel(quota=0)
        assert float(left.squeeze()) == pytest.approx(171806, abs=2)


HALVES, LATE = {"weeks": [0, 12.5], "arrivals": [1, 1]}, {"weeks": [0, 10], "fishing": [0, 1]}
EARLY = {"weeks": [0, 15], "fishing": [1, 0]}


@pytest.mark.parametrize(
    ("job", "expected"),
    [
        (
            {"quotas": {"min": 1000, "max": 90000, "step": 1000, "basis": "end"}},
            {
                "growth": {"season.growth": 0.03},
                "late_arrivals": {"season": HALVES},
                "early_fishing": {"season": EARLY},
                "late_fishing": {"season": LATE},
                "earlier_survey": {"survey_timing": 20, "quotas.basis": "start"},
            },
        ),
        (
            {
                "catches": CATCHES + "2005,,9000,0.2,\n",
                "survey_timing": "before",
                "season": {"growth": 0.01},
                "thresholds": {"biomass": [3000]},
                "evidence": [{"name": "left", "quantity": "biomass", "years": [2001], "min": 500}],
            },
            {
                "late_arrivals": {"season": HALVES},
                "early_fishing": {"season": EARLY},
                "late_fishing": {"season": LATE},
            },
        ),
        ({"season": FULL, "survey_timing": 18}, {}),
    ],
)
def test_each_row_of_assumptions_is_the_advice_of_a_job_with_that_season(tmp_path, job, expected):
    def headline(changes):
        tables = assess(path, changes)
        rows = tables.get("coming_season", tables["advice"]).query("b_over_bmsy == 0.5")
        rows = rows.query("biomass_below > 0" if "thresholds" in job else "escapement_below == 0.5")
        return rows.iloc[0]

    path = write_job(tmp_path, catchability=uniform(0.078, 0.325, 9), **job)
    rows = assess(path)["assumptions"].set_index("assumption")
    assert list(rows.index) == list(expected)
    for name, changes in expected.items():
        own, usual = headline(changes), headline({"quotas.basis": rows.at[name, "basis"]})
        own["change_percent"] = 100 * (own["break_even_quota"] / usual["break_even_quota"] - 1)
        columns = ["max_quota", "break_even_quota", "change_percent"]
        found = rows.loc[name, columns].astype(float)
        pd.testing.assert_series_equal(found, own[columns], check_names=False, rtol=1e-6)
