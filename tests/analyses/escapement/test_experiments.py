"""Designs, tipping points, drivers and bounds, through the command, with their sentences."""

import json
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import linprog

import teuthis as api
from tests import reference_evidence as reference
from tests.escapement.test_evidence import CATCHES, CRITERION, random_job
from tests.report.escapement.helpers import HOSTILE, Report
from tests.small_jobs import ROOT, joint, table, table_bytes, uniform, write_job, write_study
from tests.small_mse import fixed, run_mse

ONE = {"escapement": [0.5], "f_over_m": [], "joint_f_over_m": []}
FINE = {
    "thresholds": ONE,
    "risk_policy": {"p_star": 0.2},
    "quotas": {"min": 1000, "max": 90000, "step": 1000, "basis": "end"},
}
DESIGN = {"design": {"file": "design.csv"}}


@pytest.fixture
def study(teuthis, tmp_path):
    """Run a study of the small job, and return all that the command said."""

    def run(job=None, *flags, status=0, **keys):
        path = write_study(tmp_path, FINE | (job or {}), **keys)
        flags = flags or ["--no-report"]
        outcome = teuthis("study", path, "--out", tmp_path / "out", "--overwrite", *flags)
        assert outcome.status == status, outcome.err
        return outcome.out + outcome.err

    return run


def break_even(folder, changes=None):
    return api.assess(folder / "job.toml", changes)["advice"]["break_even_quota"].iloc[0]


@pytest.mark.parametrize(
    ("basis", "lowest", "highest"),
    [
        ("end", [41029, 37263, 32502, 23302], [53758, 60909, 75360, 153661]),
        ("start", [27335, 25365, 22777, 17349], [33737, 37235, 44196, 82638]),
    ],
)
def test_the_2023_job_has_the_answers_of_a_plain_solve(teuthis, tmp_path, basis, lowest, highest):
    """The figures are from a separate program that solved every cell."""
    text = (ROOT / "jobs" / "study-experiment.toml").read_text().replace("size = 512", "size = 2")
    name = "illex-2023.toml" if basis == "end" else "illex-2023-start.toml"
    text = text.replace("illex-2023.toml", (ROOT / "jobs" / name).as_posix())
    if basis == "start":
        text = text[: text.index("[tipping]")] + text[text.index("[bounds]") :]
    (tmp_path / "study.toml").write_text(text)
    said = teuthis(
        "study", tmp_path / "study.toml", "--out", out := tmp_path / "out", "--no-report"
    ).out
    assert table(out, "bounds").round().to_dict("list") == {
        "factor": [1, 2, 2, 5],
        "lowest": lowest,
        "highest": highest,
    }
    assert (
        "up to 2 times more or less likely than assumed, the largest catch within the accepted "
        f"risk is between {lowest[2]:,} t and {highest[2]:,} t."
    ) in said
    if basis == "end":
        rows = table(out, "tipping").head(4)
        assert [*rows] == ["key", "quota", "base_value", "tipping_value", "passes"]
        np.testing.assert_allclose(rows["tipping_value"], [np.nan, 0.3916, 0.9174, 0.1017], 0, 5e-5)
        assert rows["passes"].tolist() == ["always", "below", "below", "above"]
        assert (
            "A quota of 40,000 t becomes too risky if the upper limit of catchability is above "
            "0.3916 (the job has 0.325), or the upper limit of availability is above 0.9174 (the "
            "job has 0.73), or the upper limit of natural mortality is below 0.1017 a week"
        ) in said
        assert "risk at every value tried for the lower limit of catchability." in said


@pytest.mark.parametrize("seed", [0, 1, 2, 7, 13, 17])
def test_bounds_are_the_optima_of_a_linear_programme_over_plainly_solved_sets(
    study, tmp_path, seed
):
    cells, keys = random_job(seed)
    basis, floors = keys["quotas"]["basis"], keys["thresholds"]["biomass"]
    focus = {"biomass_below": 3000} if seed % 2 and floors else {"escapement_below": 0.6}
    keys |= {"risk_policy": {"p_star": 0.3}, "quotas": FINE["quotas"] | {"basis": basis}}
    said = study(keys | {"catches": CATCHES}, bounds={"factors": [1, 3]}, focus=focus)
    weight = reference.weigh(cells, keys["evidence"])[0].astype(float)
    cells["weight"] = weight * np.where(cells["year"] == 2002, 2.5, 1)
    limits = reference.limit_catches(cells, basis, *(focus.get(name, np.nan) for name in CRITERION))
    shares = cells.groupby("set")["weight"].sum() / cells["weight"].sum()

    def risk(quota, factor, sign):
        at_risk = (cells["weight"] * (limits < quota)).groupby(cells["set"]).sum()
        costs = -sign * at_risk / cells["weight"].sum()
        return -sign * linprog(costs, A_eq=[shares], b_eq=[1], bounds=(1 / factor, factor)).fun

    for factor, *quotas in table(tmp_path / "out", "bounds").to_numpy():
        for quota, sign in zip(quotas, (1, -1), strict=True):
            assert quota == 0 or risk(quota * (1 - 1e-7), factor, sign) <= 0.3 + 1e-9
            assert risk(quota * (1 + 1e-7) + 1e-9, factor, sign) > 0.3
    quota, factor = table(tmp_path / "out", "largest_factor").iloc[0]
    if not np.isnan(quota):
        assert risk(quota, factor, 1) == pytest.approx(0.3)
        assert f"wrong by a factor of up to {int(factor * 100) / 100:g}" in said


def test_tipping_points_have_their_closed_form(study, tmp_path):
    """Under the basis "end" the break-even quota is proportional to 1 / q."""
    vary = {
        "catchability.value": {"min": 0.05, "max": 0.9},
        "catchability.factor_from.2001": {"min": 0.2, "max": 4},
        "years.last": {"min": 2001, "max": 2004},
    }
    said = study({"catchability": fixed(0.2)}, tipping={"quotas": [60000, 1], "vary": vary})
    ratio, rows = break_even(tmp_path) / 60000, table(tmp_path / "out", "tipping")
    assert rows["passes"].tolist() == ["always", "below"] * 2 + ["always", "never"]
    np.testing.assert_allclose(rows["tipping_value"][1::2], [0.2 * ratio, ratio, np.nan], 1e-9)
    np.testing.assert_array_equal(rows["base_value"][::2], [0.2, 1, 2004])
    assert ratio < 1
    assert (
        f"60,000 t is too risky unless catchability is at most {0.2 * ratio:.4g} (the job" in said
    )
    study({"catchability": fixed(0.2)}, tipping={"vary": vary})
    assert set(table(tmp_path / "out", "tipping")["quota"]) == {1000 * int(60 * ratio)}


def test_of_several_tipping_points_the_nearest_is_given_with_a_warning(study, tmp_path):
    surveys = (3000, 3000, 300, 3000, 3000, 3000, 3000, 3000, 3000)
    rows = "".join(f"{2001 + at},100,{each},0.1\n" for at, each in enumerate(surveys))
    job = {"catches": f"year,catch,fall_biomass,fall_cv\n{rows}"}
    said = study(
        job, tipping={"quotas": [25000], "vary": {"years.last": {"min": 2001, "max": 2009}}}
    )
    passing = [break_even(tmp_path, {"years.last": y}) >= 25000 for y in range(2001, 2010)]
    assert np.count_nonzero(np.diff(passing)) == 2
    (row,) = table(tmp_path / "out", "tipping").itertuples()
    assert (row.tipping_value, row.passes) == (2010 - passing[::-1].index(False), "above")
    assert "25,000 t has 2 tipping points in the range of years.last" in said


@pytest.mark.usefixtures("undrawn")
def test_drivers_have_their_closed_form_and_the_page_says_them(teuthis, study, tmp_path):
    """ln(quota) is a constant less ln q and ln v, so each share is that of its own logarithm."""
    vary = {"catchability.value": (0.1, 0.4), "availability.value": (0.4, 0.8)}
    sample = {"size": 256, "vary": {k: {"min": a, "max": b} for k, (a, b) in vary.items()}}
    job = {"catchability": fixed(0.2), "availability": fixed(0.5), "title": HOSTILE}
    said = study(job, "--workers", "1", sample=sample, cross={"title": ["=a", "b"]})
    out, variances = (
        tmp_path / "out",
        [np.log(np.linspace(*ends, 10**5)).var() for ends in vary.values()],
    )
    drivers = table(out, "drivers")
    assert [*drivers] == ["group", "key", "share_of_variance", "direction"]
    assert drivers["key"].tolist() == [*vary, "title"]
    np.testing.assert_allclose(
        drivers["share_of_variance"], [*variances / np.sum(variances), 0], 0, 0.02
    )
    np.testing.assert_array_equal(drivers["direction"], [-1, -1, np.nan])
    rows = table(out, "advice").merge(table(out, "scenarios"))
    advice = 1000 * (break_even(tmp_path) // 1000)
    fails = rows["break_even_quota"] < advice
    for cell in table(out, "failure_map").itertuples():
        inside = rows[cell.x_key].between(cell.x_low, cell.x_high)
        inside &= rows[cell.y_key].between(cell.y_low, cell.y_high)
        assert (cell.scenarios, cell.failing) == (inside.sum(), fails[inside].sum())
    share, lead, then = (
        f"{fails.mean():.0%}",
        *(f"{x:.0%}" for x in drivers["share_of_variance"][:2]),
    )
    page = Report(out).text
    for text in (
        f"The job's advice, {advice:,.0f} t, is too risky in {share} of the 512 sampled scenarios. "
        f"The share is {share} with title = =a and {share} with title = b.",
        "risk is {:,.0f} t to {:,.0f} t".format(*rows["break_even_quota"].agg(["min", "max"])),
        f"depends most on catchability, which explains {lead} of its spread: the higher that is, "
        f"the smaller the catch. Next comes availability ({then}).",
    ):
        assert text in said
        assert text in page
    before = (out / "report.html").read_bytes()
    assert teuthis("report", out).status == 0
    assert (out / "report.html").read_bytes() == before


def test_the_figures_are_drawn_and_say_what_became_of_quotas_of_0(study, tmp_path):
    job = {"thresholds": {"biomass": [9000]}, "quotas": FINE["quotas"] | {"basis": "start"}}
    sweep = {"catchability.max": [0.1, 0.15, 0.9], "spacing": ["endpoints", "midpoints"]}
    vary = {"catchability.max": {"min": 0.1, "max": 0.9}}
    study(job, "--workers", "1", sweep=sweep, tipping={"vary": vary}, bounds={})
    out = tmp_path / "out"
    quotas = table(out, "advice").query("biomass_below == 9000 and scenario != 'base'")
    zeros = (quotas["break_even_quota"] == 0).sum()
    assert 1 < zeros < 5
    page = (out / "report.html").read_text()
    assert f"leave out {zeros} scenarios in which every catch is too risky" in page
    assert {"drivers", "tipping", "bounds"} < {path.stem for path in (out / "figures").iterdir()}


def test_a_few_scenarios_are_named_and_another_criterion_is_owned_up_to(study, tmp_path):
    named = [{"name": f"{weeks} weeks", "season_weeks": weeks} for weeks in (15, 20, 30)]
    said = study(
        {"thresholds": ONE | {"f_over_m": [1]}}, scenario=named, focus={"f_over_m_above": 1}
    )
    assert (
        "is too risky in 2 of the 3 named scenarios: “15 weeks” and “20 weeks”. This is for "
        "F/M > 1, and the job's own headline is for escapement < 0.5."
    ) in said
    assert "90%" not in said
    assert "own headline" not in study(scenario=named)


def test_a_finding_that_a_finer_grid_reverses_draws_a_warning(study, tmp_path):
    """With two endpoints a range is all extremes, so even a higher fixed value seems safer."""
    job, named = (
        {"catchability": uniform(0.05, 0.5, 2)},
        [{"name": "known", "catchability": fixed(0.27)}],
    )
    said = study(job, scenario=named)
    own = break_even(tmp_path, {"catchability": fixed(0.27)}) / break_even(tmp_path) - 1
    fine = {"points": 60, "spacing": "midpoints"}
    finer = (
        break_even(tmp_path, fine | {"catchability": fixed(0.27)}) / break_even(tmp_path, fine) - 1
    )
    assert f"differs from the job's by {own:+.1%} here, but by {finer:+.1%} on that grid" in said
    assert "reverses" not in study(job, scenario=[{"name": "low", "catchability": fixed(0.1)}])


@pytest.mark.parametrize("basis", ["end", "start"])
def test_other_catches_draw_a_note_only_where_they_cannot_matter(teuthis, study, tmp_path, basis):
    job, doubled = {"quotas": FINE["quotas"] | {"basis": basis}}, {"catch": {"scale": 2}}
    said = study(job, scenario=[{"name": "twice", "columns": doubled}])
    new = write_job(tmp_path, name="new", columns=doubled, **FINE | job)
    compared = teuthis(
        "compare", tmp_path / "job.toml", new, "--out", tmp_path / "c", "--no-report"
    )
    is_idle = break_even(tmp_path, {"columns": doubled}) == break_even(tmp_path)
    assert is_idle == (basis == "end")
    for text in (said, compared.out + compared.err):
        assert ("the catches do not enter the advice" in text) == is_idle


ROWS = [
    {"name": "007", "catchability.max": 0.3, "points": 2, "quotas.basis": "start"},
    {"name": "design 2", "survey_error": False, "years.exclude": [2001]},
    {"name": "late", "catchability.max": 0.25, "quotas.basis": "end"},
]
AS_R_WRITES = """"","name","catchability.max","points","quotas.basis","survey_error","years.exclude"
"1","007",0.3,2,"start",NA,NA
"2",NA,NA,NA,NA,FALSE,"[2001]"
"3","late",2.5e-01,NA,"end",NA,NA
"""


@pytest.mark.parametrize("form", ["csv", "csv2", "xlsx", "rds"])
def test_a_design_gives_the_advice_of_the_same_named_scenarios(study, tmp_path, form):
    study(scenario=ROWS)
    expected, file = table_bytes(tmp_path / "out")["advice.csv"], tmp_path / f"design.{form}"
    file.write_text(AS_R_WRITES)
    if form == "csv2":
        file.write_text(AS_R_WRITES.replace(",", ";").replace("0.3", "0,3").replace("2.5", "2,5"))
    elif form == "xlsx":
        book, keys = openpyxl.Workbook(), [*dict.fromkeys(key for row in ROWS for key in row)]
        for row in (["A title"], keys, *([own.get(key) for key in keys] for own in ROWS)):
            book.active.append([str(cell) if isinstance(cell, list) else cell for cell in row])
        book.save(file)
    elif form == "rds":
        if not shutil.which("Rscript"):
            pytest.skip("R is not installed")
        code = "f <- commandArgs(TRUE); saveRDS(read.csv(f, row.names = 1), f)"
        subprocess.run(["Rscript", "-e", code, file], check=True)
    study(design={"file": file.name})
    assert table_bytes(tmp_path / "out")["advice.csv"] == expected
    assert set(table(tmp_path / "out", "scenarios")["group"]) == {"design"}


def test_each_group_is_crossed_and_a_stored_design_needs_no_file(teuthis, study, tmp_path):
    (tmp_path / "design.csv").write_text("name,season_weeks\nshort,20\nusual,\n")
    sample = {"size": 70, "vary": {"season_weeks": {"min": 20, "max": 30}}}
    groups = {"sweep": {"season_weeks": [21, 22]}, "sample": sample, **DESIGN}
    study(**groups)
    plain = table(out := tmp_path / "out", "scenarios")
    study(**groups, cross={"quotas.basis": ["end", "start"], "availability.min": [0.3, 0.35, 0.4]})
    rows = table(out, "scenarios").merge(table(out, "advice"))
    assert rows["season_weeks"].tolist() == plain["season_weeks"].repeat(6).tolist()
    assert rows["group"].tolist() == plain["group"].repeat(6).tolist()
    last = rows.iloc[-2]
    assert last["scenario"] == "usual, quotas.basis = start, availability.min = 0.35"
    changes = {"quotas.basis": "start", "availability.min": 0.35}
    assert last["break_even_quota"] == pytest.approx(break_even(tmp_path, changes))
    (tmp_path / "design.csv").unlink()
    before = table_bytes(out)
    assert [teuthis(command, out).status for command in ("verify", "reduce")] == [0, 0]
    assert table_bytes(out) == before


def test_a_key_that_chooses_a_designs_rows_is_still_applied(study, tmp_path):
    rows = "run,quotas.basis,survey_error\na,start,TRUE\na,end,TRUE\nb,start,FALSE\n"
    (tmp_path / "design.csv").write_text(rows)
    study(design={"file": "design.csv", "where": {"quotas.basis": "start", "run": "a"}})
    found = table(tmp_path / "out", "advice")["break_even_quota"].item()
    assert found == pytest.approx(break_even(tmp_path, {"quotas.basis": "start"}))


def test_the_top_of_the_list_is_not_called_the_advice(study):
    job = {"quotas": FINE["quotas"] | {"max": 2000}}
    said = study(job, sweep={"season_weeks": [24, 26]}, bounds={})
    assert said.count("The job's largest listed quota, 2,000 t,") == 2


RANGE = {"min": 0.01, "max": 0.5}


@pytest.mark.parametrize(
    ("design", "keys", "words"),
    [
        (
            "season_weeks,catchability.max\n20,0.3\n\n21,0.3x\n",
            {},
            "row 4, column 'catchability.max': catchability.max = '0.3x'",
        ),
        (
            "season_weeks,catchability.max\n20,0.3\n21,0.01\n",
            {},
            "row 3, column 'catchability.max': catchability: the range is reversed",
        ),
        (
            "season_weeks\n20\n21\n0\n",
            {"cross": {"points": [2, 3]}},
            "row 4, column 'season_weeks' (scenario 'design 3, points = 2')",
        ),
        ("catchability.maxx\n0.3\n", {}, "row 2, column 'catchability.maxx': unknown key"),
        ("run,season_weeks\n1,20\n", {}, "the column 'run' is no job key"),
        ("q,v\n0.1,0.2\n", {}, "the column 'q' is no job key"),
        ("season_weeks,season_weeks\n20,21\n", {}, "Remove all but one"),
        ("\n", {}, "design.csv"),
        (
            "name,season_weeks\na,20\na,21\n",
            {},
            "row 3, column 'name': an earlier row is named 'a'",
        ),
        ("name,season_weeks\nbase,20\n", {"bounds": {}}, "two scenarios are named 'base'"),
        ("season_weeks\n", {}, "design.csv"),
        ("season_weeks\n20\n", {"cross": {"season_weeks": [2]}}, "'season_weeks' is given twice"),
        ("season_weeks\n20\n", {"cross": {"points": [2, 2]}}, "with no value twice"),
        (None, {"cross": {"points": [2]}}, "and there is none"),
        (
            None,
            {"tipping": {"vary": {"catchability.max": RANGE}}},
            "[tipping.vary] at catchability.max = 0.01: catchability: the range",
        ),
        (None, {"tipping": {"vary": {"catchability.max": RANGE}}}, "Narrow the range to try"),
        (
            None,
            {"tipping": {"vary": {"thresholds.escapement": RANGE}}},
            "needs a key that is one number",
        ),
        (
            None,
            {"tipping": {"vary": {"catchability.alpha": RANGE}}},
            "unknown key 'catchability.alpha'",
        ),
        (None, {"bounds": {"factors": [0.5]}}, "should be at least 1"),
    ],
)
def test_bad_experiments_are_refused_before_any_work(study, tmp_path, design, keys, words):
    (tmp_path / "design.csv").write_text(design or "")
    assert words in study(status=2, **(DESIGN if design else {}), **keys)
    assert not (tmp_path / "out" / "study.zarr").exists()


def saved_and_read(results, folder):
    for name, variable in results.variables.items():
        assert ("units" in variable.attrs) == (variable.dtype.kind in "fiu"), name
    results.to_netcdf(folder / "saved.nc")
    with xr.open_dataset(folder / "saved.nc") as read:
        assert read.load().equals(results)
        return read


def test_a_study_opens_with_its_keys_as_coordinates_and_saves_as_netcdf(study, tmp_path):
    sweep = {"natural_mortality.max": [0.1, 0.16], "quotas.basis": ["end", "start"]}
    vary = {"catchability.max": {"min": 0.1, "max": 0.9}}
    study(sweep=sweep, tipping={"vary": vary}, bounds={}, sobol={})
    results = saved_and_read(api.open_results(out := tmp_path / "out"), tmp_path)
    rows = results["break_even_quota"].sel(criterion="escapement < 0.5").squeeze().to_dataframe()
    expected = table(out, "scenarios").merge(table(out, "advice")).set_index("scenario")
    columns = [*sweep, "group", "break_even_quota"]
    pd.testing.assert_frame_equal(rows[columns], expected[columns], False, check_index_type=False)
    assert results["natural_mortality.max"].units == "week-1"
    assert results["lowest"].values == pytest.approx(table(out, "bounds")["lowest"])
    assert results["tipping_passes"].sel(tipping_key="catchability.max").item() == "below"


def test_a_cube_of_draws_and_a_closed_loop_save_as_netcdf(tmp_path):
    changes = joint("catchability", "natural_mortality")
    job = write_job(tmp_path, **changes | {"catchability": {"factor_from": {"2002": 1.25}}})
    cube = api.open_results(api.run(job, tmp_path / "cube", report=False))
    year = saved_and_read(cube.sel(year=2002), tmp_path)
    assert cube.attrs["job"].get("season_weeks") == 25
    assert json.loads(year.attrs["rows"]) == cube.attrs["rows"]
    assert year["escapement"].dims == ("quota", "draw", "availability", "survey_error")
    cell = year.sel(draw=2).isel(availability=0, survey_error=1)
    assert (cell["catchability"], cell["natural_mortality"]) == (0.09, 0.085)
    assert cell["biomass"] == pytest.approx(930 / (0.09 * 1.25 * 0.37))
    assert (year["fishing_mortality"].units, year["biomass"].units) == ("season-1", "t")
    loop = saved_and_read(api.open_results(run_mse(tmp_path / "mse")), tmp_path)
    assert loop["indicator_units"].sel(indicator="catch") == "t"
