"""Evidence, floors and surveys before the season, through the whole pipeline by both methods."""

import io
import itertools
import tomllib
from functools import cache

import numpy as np
import pandas as pd
import pytest
import tomli_w
from scipy import stats

import teuthis
from tests import reference_evidence as reference
from tests.reference import f_from_end
from tests.reference import percentile as interpolated
from tests.small_jobs import DRAWS, ROOT, joint, table, table_bytes, uniform, write_job
from teuthis.escapement.axes import AXES
from teuthis.escapement.counting import crossing
from teuthis.escapement.weights import weights_of

METHODS = ("cube", "count")
CRITERION = ["escapement_below", "f_over_m_above", "biomass_below"]
QUANTITIES = ("fishing_mortality", "escapement", "f_over_m", "initial_biomass", "biomass")
QUOTAS = [0, 9000, 30000]
# Invented: a year with no spring survey, one with no catch, and one with no catch figure.
CATCHES = """year,catch,fall_biomass,fall_cv,spring_biomass
2001,14000,2700,0.17,500
2002,8500,1900,0.4,
2003,0,1400,0.15,110
2004,,2300,0.3,90
"""
ERRORS = {"distribution": "normal", "interval": 0.8, "points": 4}
# By seed, the inputs that come from a joint sample.
Q, V, M = DRAWS
JOINED = {12: (Q, V, M), 13: (Q, M), 14: (Q, V), 16: (V, M), 17: (Q, V, M), 19: (Q, V, M)}


def run(folder, method, catches=CATCHES, **keys):
    job = write_job(folder, catches, method=method, **keys)
    return teuthis.run(job, folder / method, report=False)


def random_job(seed):
    """Its keys, and its cells. Each item keeps the cells near one made-up truth."""
    random = np.random.default_rng(seed)
    timing, basis = [("after", "end"), ("after", "start"), ("before", "start")][seed % 3]
    ranges = {
        "catchability": (0.078, 0.325, random.integers(3, 7)),
        "availability": (0.37, 0.73, random.integers(1, 5)),
        "natural_mortality": (0.01, 0.09, random.integers(2, 5)),
    }
    q, v, m = (
        np.linspace(*each) if each[2] > 1 else [np.mean(each[:2])] for each in ranges.values()
    )
    rows = pd.read_csv(io.StringIO(CATCHES))
    rows = rows if timing == "before" else rows.dropna(subset="catch")
    joined, points = JOINED.get(seed, ()), dict(zip(ranges, (q, v, m), strict=True))
    apart = [key for key in ranges if key not in joined]
    draws = zip(*(DRAWS[key] for key in joined), strict=True) if joined else [()]
    crossed = itertools.product(draws, itertools.product(*map(points.get, apart)))
    sets = pd.DataFrame([[*a, *b] for a, b in crossed], columns=[*joined, *apart])[[*ranges]]
    sets = (sets * [1, 1, 20]).to_numpy().tolist()
    scores = stats.norm.ppf(np.linspace(0.1, 0.9, 4))
    if joined:  # These also have q times 1.25 from 2002 on, and v times 0.9 from 2003 on.
        factors = rows["year"].map({2001: 1, 2002: 1.25, 2003: 1.125, 2004: 1.125})
        rows = rows.assign(
            **{key: rows[key] / factors for key in ("fall_biomass", "spring_biomass")}
        )
    cells = reference.seasons(rows.to_dict("records"), sets, lambda cv: 1 + cv * scores, timing)

    finite = cells.groupby("set")["escapement"].min().pipe(lambda least: least.index[least > 0.05])
    truth = cells[cells["set"] == random.choice(finite)].groupby("year").nth(1)
    evidence = []
    for quantity in random.choice(QUANTITIES, seed % 4, replace=False).tolist():
        years = [[2001], [2002, 2003], None][random.integers(3)]
        values = truth.loc[truth["year"].isin(years or truth["year"]), quantity]
        item = {"name": quantity, "quantity": quantity, "years": years}
        item |= {"min": 0.6 * values.min(), "max": 1.5 * values.max()}
        item["max"] = min(item["max"], 1) if quantity == "escapement" else item["max"]
        item.pop(random.choice(["min", "max", "neither"]), None)
        evidence.append({key: value for key, value in item.items() if value is not None})
    keys = {name: uniform(low, high, int(points)) for name, (low, high, points) in ranges.items()}
    if joined:
        keys |= joint(*joined)
        for key, change in (("catchability", {"2002": 1.25}), ("availability", {"2003": 0.9})):
            keys[key] = (keys[key] or {}) | {"factor_from": change}
    floors = [3000, 9000] if basis == "start" else []
    return cells, keys | {
        "survey_timing": timing,
        "season_weeks": 20,
        "survey_error": ERRORS,
        "quotas": {"values": QUOTAS, "basis": basis},
        "years": {"weights": {"2002": 2.5}},
        "percentiles": [0, 10, 50, 100],
        "thresholds": {"escapement": [0.6], "f_over_m": [0.5], "joint_f_over_m": [0.3]}
        | {"biomass": floors, "b_over_bmsy": [0.1, 0.5, 1]},
        "evidence": evidence,
        "dtype": "float64",
        "block_cells": 10**6 if seed % 2 else 150,
    }


def arrays(frame):
    return {name: column.to_numpy() for name, column in frame.items()}


@pytest.mark.parametrize("seed", [*range(12), *JOINED])
def test_random_jobs_agree_with_a_plain_solution_of_each_cell(tmp_path, seed, monkeypatch):
    # So few cells would be listed at once, with no search.
    monkeypatch.setattr(crossing, "_LISTED", (4, 4))
    monkeypatch.setattr(crossing, "_CELLS_PER_ITERATION", 0)
    cells, keys = random_job(seed)
    basis, evidence = keys["quotas"]["basis"], keys["evidence"]
    cells["weight"], _ = reference.weigh(cells, evidence)
    solved = [cells.dropna(subset="catch"), *(reference.at_quota(cells, h, basis) for h in QUOTAS)]
    groups = {key: arrays(own) for key, own in pd.concat(solved).groupby(["year", "quota"])}
    # Each cell's weight in the mean over years, for each choice of evidence.
    by_year = np.where(cells["year"] == 2002, 5, 2)
    weighed = cache(lambda chosen: reference.weigh(cells, [evidence[at] for at in chosen]))
    columns = arrays(cells)

    for method in METHODS:
        folder = run(tmp_path, method, **keys)

        def read(name, folder=folder):
            rows = table(folder, name).fillna({"quota": reference.OBSERVED})
            return rows.assign(biomass_below=rows.get("biomass_below", np.nan)).to_dict("records")

        risks = read("risk")
        assert {(row["year"], row["quota"]) for row in risks} == set(groups)
        for row in risks:
            own = groups[row["year"], row["quota"]]
            at_risk = reference.at_risk(own, *(row[name] for name in CRITERION))
            expected = own["weight"][at_risk].sum() / own["weight"].sum()
            assert row["probability"] == pytest.approx(float(expected), rel=1e-9), row

        percentiles = read("percentiles")
        assert {(row["year"], row["quota"]) for row in percentiles} == set(groups)
        for row in percentiles:
            own, level = groups[row["year"], row["quota"]], row["percentile"]
            expected = (
                reference.percentile(own[row["quantity"]], own["weight"], level)
                if evidence
                else interpolated(own[row["quantity"]], level)
            )
            assert row["value"] == pytest.approx(expected, rel=1e-7, abs=1e-12), row

        for row in read("advice") + (read("evidence") if evidence else []):
            weights, kept = weighed(chosen(evidence, row))
            catches = reference.limit_catches(columns, basis, *(row[name] for name in CRITERION))
            expected = reference.break_even(catches, weights * by_year, row["p_star"])
            assert row["break_even_quota"] == pytest.approx(expected, rel=1e-9), row
            largest = max((quota for quota in QUOTAS if 0 < expected >= quota), default=np.nan)
            assert row["max_quota"] == pytest.approx(largest, nan_ok=True), row
            assert row.get("share_kept", kept) == pytest.approx(float(kept), rel=1e-9)


def chosen(evidence, row):
    """The positions of the items that a row of evidence.csv, or of advice.csv, is given."""
    every, kind = range(len(evidence)), row.get("evidence", "all")
    own = [at for at in every if evidence[at]["name"] == row.get("name")]
    return tuple({"none": [], "alone": own}.get(kind, [at for at in every if at not in own]))


EVIDENCE = [
    {"name": "tags", "quantity": "fishing_mortality", "years": [2001], "min": 0.1, "max": 0.3},
    {"name": "size", "quantity": "initial_biomass", "max": 150_000},
]


def test_weights_agree_with_rejection_sampling(tmp_path):
    """Draw a parameter set and an error for each year, and keep the draws that meet it all."""
    rows = pd.read_csv(io.StringIO(CATCHES)).dropna(subset="catch").to_dict("records")
    axes = (np.linspace(0.078, 0.325, 5), np.linspace(0.37, 0.73, 4), [0.25, 1.75, 3.25])
    scores = stats.norm.ppf(np.linspace(0.1, 0.9, 4))
    cells = reference.seasons(
        rows, list(itertools.product(*axes)), lambda cv: 1 + cv * scores, "after"
    )
    is_met = reference.meets(cells, EVIDENCE).to_numpy().reshape(3, 60, 4)
    at_risk = (reference.at_quota(cells, 30000, "start")["escapement"] < 0.5).to_numpy()
    random, draws = np.random.default_rng(1), 1_000_000
    drawn = (
        np.arange(3)[:, None],
        random.integers(60, size=draws),
        random.integers(4, size=(3, draws)),
    )
    is_kept = is_met[drawn].all(axis=0)
    risk = at_risk.reshape(3, 60, 4)[drawn][:, is_kept].mean(axis=1)
    assert 0.05 < risk.mean() < 0.95

    for method in METHODS:
        folder = run(tmp_path, method, evidence=EVIDENCE, survey_error=ERRORS)
        ours = table(folder, "risk").query("quota == 30000 and escapement_below == 0.5")
        ours = ours[ours["f_over_m_above"].isna()]
        # Four standard errors.
        np.testing.assert_allclose(ours["probability"], risk, atol=2 / np.sqrt(is_kept.sum()))
        kept = table(folder, "evidence").query("evidence == 'all'")["share_kept"]
        np.testing.assert_allclose(kept, is_kept.mean(), atol=2 / np.sqrt(draws))
        by_m = table(folder, "conditioned_inputs").query("input == 'natural_mortality'")
        expected = np.bincount(drawn[1][is_kept] % 3, minlength=3) / is_kept.sum()
        np.testing.assert_allclose(by_m["conditioned"], expected, atol=2 / np.sqrt(is_kept.sum()))


@pytest.mark.parametrize("method", METHODS)
def test_the_risk_of_a_floor_is_one_normal_probability(tmp_path, method):
    points, m, floor, sigma = 20_000, 0.7, 10_000, np.sqrt(np.log1p(0.3**2))
    fixed = {"catchability": 0.8, "availability": 0.5, "natural_mortality": m / 25}
    folder = run(
        tmp_path,
        method,
        "year,catch,biomass,cv\n2027,,20000,0.3\n",
        **{name: {"distribution": "fixed", "value": value} for name, value in fixed.items()},
        survey_timing="before",
        spacing="midpoints",
        survey_error={"distribution": "lognormal", "interval": 1 - 1e-9, "points": points},
        quotas={"values": [0, 15000, 30000], "basis": "start"},
        thresholds={"biomass": [floor], "escapement": [], "f_over_m": []},
        risk_policy={"p_star": 0.05},
    )
    initial = stats.lognorm(sigma, scale=50_000 * np.exp(-(sigma**2) / 2))
    needed = [floor * np.exp(f_from_end(quota, floor, m) + m) for quota in (0, 15000, 30000)]
    risks = table(folder, "mean_risk")["probability"]
    np.testing.assert_allclose(risks, initial.cdf(needed), atol=1 / points)
    (advice,) = table(folder, "advice").to_dict("records")
    # The first point of the grid past P*.
    f = np.log(initial.ppf(0.05 + 0.5 / points) / floor) - m
    assert advice["break_even_quota"] == pytest.approx(floor * f / (f + m) * np.expm1(f + m), 1e-6)
    assert list(advice)[-1] == "biomass_below"
    assert np.isnan([advice[name] for name in ("b_over_bmsy", *CRITERION[:2])]).all()


@pytest.mark.parametrize("method", METHODS)
def test_evidence_that_excludes_nothing_changes_no_risk(tmp_path, method):
    plain = table_bytes(run(tmp_path, method))
    harmless = [{"name": "wide", "quantity": "f_over_m", "min": 0, "max": 1e6}]
    conditioned = table_bytes(run(tmp_path, method, evidence=harmless))
    for name in ("risk.csv", "mean_risk.csv", "advice.csv"):
        assert conditioned[name] == plain[name]


def test_evidence_only_reduces_a_stored_cube_again_whatever_its_blocks(tmp_path, teuthis):
    found = []
    for block_cells, workers in ((10**6, 1), (170, 3)):
        out, keys = tmp_path / str(workers), {"thresholds": {"biomass": [9000]}}
        for evidence in ([], EVIDENCE):
            job = write_job(tmp_path, CATCHES, **keys, evidence=evidence, block_cells=block_cells)
            outcome = teuthis("run", job, "--out", out, "--workers", workers, "--no-report")
        assert "Blocks: 0 solved" in outcome.out
        found.append(table_bytes(out))
    assert found[0] == found[1]
    assert "evidence.csv" in found[0]


@pytest.mark.parametrize("method", METHODS)
def test_bounds_are_inclusive_and_a_floor_is_strict(tmp_path, method):
    # B is 1,000 t over 0.1, 0.25, 0.5 or 1.
    keys = {
        "catchability": {"distribution": "samples", "values": [0.1, 0.25, 0.5, 1]},
        "availability": {"distribution": "fixed", "value": 1},
        "survey_error": None,
        "evidence": [{"name": "edges", "quantity": "biomass", "min": 2000, "max": 10000}],
        "thresholds": {"biomass": [4000]},
    }
    folder = run(tmp_path, method, "year,catch,fall_biomass\n2001,500,1000\n", **keys)
    assert table(folder, "evidence")["share_kept"].min() == 0.75
    observed = table(folder, "risk").query("quota.isna() and biomass_below == 4000")
    assert observed["probability"].item() == pytest.approx(1 / 3)


def test_a_product_over_many_years_does_not_underflow(tmp_path):
    """Each year keeps 1 error in 10 at one q, and 2 at the other: 1e-500 of the prior or so."""
    rows = "".join(f"{year},500,1000,0.2\n" for year in range(1500, 2000))
    errors = 1 + 0.2 * stats.norm.ppf(np.linspace(0.1, 0.9, 10))
    job = write_job(
        tmp_path,
        f"year,catch,fall_biomass,fall_cv\n{rows}",
        catchability={"distribution": "samples", "values": [0.5, 0.55]},
        availability={"distribution": "fixed", "value": 1},
        survey_error=ERRORS | {"points": 10},
        evidence=[{"name": "low", "quantity": "biomass", "max": 1000 * errors[1] / 0.55 + 1}],
    )
    weights = weights_of(teuthis.load_job(job).grid)
    assert weights.support.log_share == pytest.approx(500 * np.log(0.2) + np.log(0.5))
    np.testing.assert_allclose(weights.marginals()["catchability"][2], [2.0**-500, 1])


def test_a_named_year_is_evidence_even_when_the_advice_leaves_it_out(tmp_path):
    keys = {"survey_timing": "before", "evidence": [EVIDENCE[0] | {"min": 0.5, "max": 2}]}
    every = table(run(tmp_path / "every", "count", **keys), "risk").query("year == 2004")
    alone = table(run(tmp_path / "alone", "count", **keys, years={"first": 2004}), "risk")
    prior = table(run(tmp_path, "count", survey_timing="before", years={"first": 2004}), "risk")
    assert alone["probability"].tolist() == every["probability"].tolist()
    assert alone["probability"].tolist() != prior["probability"].tolist()


def test_open_results_gives_the_weights_and_the_biomass_left(tmp_path):
    keys = {"survey_timing": "before", "thresholds": {"biomass": [3000]}, "block_cells": 400}
    folder = run(tmp_path, "cube", **keys, evidence=[EVIDENCE[0] | {"min": 0.5, "max": 2}])
    cube, axes = teuthis.open_results(folder), list(AXES)
    risk = ((cube["biomass_left"] < 3000) * cube["weight"]).sum(axes).transpose("year", "quota")
    expected = table(folder, "risk").query("quota > 0 and biomass_below == 3000")["probability"]
    np.testing.assert_allclose(risk.values.ravel(), expected, atol=1e-9)
    corner = cube.isel(dict.fromkeys(axes, 0)).sel(year=2004).compute()
    assert corner["initial_biomass"] == pytest.approx(
        2300 * (1 + 0.3 * stats.norm.ppf(0.1)) / (0.078 * 0.37)
    )
    assert np.isnan(corner["observed_escapement"])


# From a plain solve of every cell of the 2023 job, for escapement < 0.5 at P* = 0.2: the items,
# the share kept, and under each basis the break-even quota and the risk at 40,000 t.
CHECKED = [
    ([], 1, {"end": (46_669, 0.1575), "start": (30_208, 0.3088)}),
    ([0], 0.20995, {"end": (155_937, 0.0007), "start": (84_821, 0.0314)}),
    ([1], 0.53546, {"end": (32_634, 0.2822), "start": (22_440, 0.5174)}),
    ([0, 1], 0.0015185, {"end": (115_288, 0.0078), "start": (64_869, 0.0760)}),
]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("basis", ["end", "start"])
def test_the_2023_job_with_its_two_cross_checks(tmp_path, method, basis):
    keys = tomllib.loads((ROOT / "jobs" / "illex-2023-evidence.toml").read_text())
    keys |= {"data": str(ROOT / "data" / "illex-2023.csv"), "method": method, "percentiles": [50]}
    keys["quotas"] = {"values": [40000], "basis": basis}
    keys["thresholds"] = {"escapement": [0.5], "f_over_m": [], "joint_f_over_m": []}
    keys["thresholds"] |= {"b_over_bmsy": [0.5], "biomass": [10000] if basis == "start" else []}
    for items, share, figures in CHECKED:
        job = tmp_path / "job.toml"
        job.write_text(tomli_w.dumps(keys | {"evidence": [keys["evidence"][n] for n in items]}))
        folder = teuthis.run(job, tmp_path / "out", report=False)
        quotas, risks = table(folder, "advice")["break_even_quota"], table(folder, "mean_risk")
        assert (round(quotas[0]), risks["probability"][0].round(4)) == figures[basis]
        if items:
            kept = table(folder, "evidence").query("evidence == 'all'")["share_kept"].iloc[0]
            assert float(f"{kept:.5g}") == share
        elif basis == "start":
            assert (round(quotas[1]), risks["probability"][1].round(4)) == (37_020, 0.2189)
            medians = table(folder, "percentiles").query("year == 2019 and quota.isna()")
            assert medians["value"].iloc[0].round(3) == 0.265

    rows = table(folder, "evidence").query("escapement_below == 0.5")
    assert rows["evidence"].tolist() == ["none", "alone", "alone", "all", "all_but", "all_but"]
    expected = [CHECKED[at][2][basis][0] for at in (0, 1, 2, 3, 2, 1)]
    assert rows["break_even_quota"].round().tolist() == expected
