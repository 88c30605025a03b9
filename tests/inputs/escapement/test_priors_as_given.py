"""Joint samples, priors from two percentiles, and catchability that changes in a year."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import teuthis as api
from tests.report.escapement.helpers import write_job as published
from tests.small_jobs import DRAWS, job_keys, joint, table, uniform, write_job, write_study
from teuthis.errors import InputError
from teuthis.inputs.escapement.changes import changed_job

HEADERS = {"catchability": "q", "availability": "v", "natural_mortality": "M"}
FROM_FILE = joint() | {"joint": {"file": "draws.csv", **HEADERS}}
BETA = uniform(0.02, 0.5, 25) | {"distribution": "beta", "percentiles": {"5": 0.1, "95": 0.3}}


@pytest.fixture(autouse=True)
def draws(tmp_path):
    pd.DataFrame(DRAWS).rename(columns=HEADERS).to_csv(tmp_path / "draws.csv")


def break_even(job, changes=None):
    advice = api.assess(job, changes)["advice"]
    return advice.query("escapement_below == 0.5")["break_even_quota"].iloc[0]


@pytest.mark.parametrize("method", ["cube", "count"])
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"catchability": BETA, "spacing": "midpoints"}, 49575),
        ({"catchability": uniform(0.078, 0.325, 25) | {"factor_from": {"2009": 1.25}}}, 41101),
    ],
)
def test_the_2023_job_has_the_quotas_of_a_plain_solve(teuthis, tmp_path, method, changes, expected):
    """The figures are from a separate program that solved every cell."""
    job = published(tmp_path, method=method, quotas={"values": [4e4], "basis": "end"}, **changes)
    outcome = teuthis("run", job, "--out", tmp_path / "out", "--no-report")
    assert f"the break-even quota is {expected:,} t" in outcome.out
    assert ("alpha = 4.8695 and beta = 8.5461" in outcome.out + outcome.err) == (expected == 49575)


@pytest.mark.parametrize("kind", ["beta", "normal", "lognormal"])
def test_a_fitted_prior_has_its_percentiles_by_scipys_own_distributions(tmp_path, kind):
    random, job = np.random.default_rng(1), api.load_job(write_job(tmp_path))
    for _ in range(25):
        low, high = random.uniform(0.001, 0.1), random.uniform(0.3, 1)
        a, b = np.exp(random.uniform(-1, 4, 2))
        centre, sd = random.uniform(low, high), np.exp(random.uniform(-5, -1))

        def law(a, b, low=low, high=high):
            if kind == "beta":
                return stats.beta(a, b, low, high - low).cdf
            whole = stats.norm(a, b) if kind == "normal" else stats.lognorm(b, scale=a)
            return lambda x: (whole.cdf(x) - whole.cdf(low)) / (whole.cdf(high) - whole.cdf(low))

        true = {"beta": (a, b), "normal": (centre, sd), "lognormal": (centre, 4 * sd)}[kind]
        mesh, percents = np.linspace(low, high, 100_001), [random.choice([2.5, 10, 25]), 80]
        values = np.interp(np.divide(percents, 100), law(*true)(mesh), mesh).tolist()
        given = dict(zip(map(str, percents), values, strict=True))
        keys = {"distribution": kind, "min": low, "max": high, "percentiles": given}
        shape = changed_job(job, {"catchability": keys}).settings.catchability.shape
        np.testing.assert_allclose(100 * law(*shape.values())(values), percents, rtol=1e-6)


def test_a_percent_with_a_dot_needs_no_quotes(tmp_path):
    path = write_job(tmp_path, catchability=BETA)
    path.write_text(path.read_text().replace("\n5 = ", "\n2.5 = "))
    moved = changed_job(path, {"catchability.percentiles.2.5": 0.09}).settings.catchability
    assert moved.stated == ((2.5, 0.09), (95, 0.3))


BY_SHAPE = uniform(0.02, 0.5, 25) | {"distribution": "beta", "alpha": 2, "beta": 3}
QUARTILES = {"percentiles": {"25": 0.1, "75": 0.3}}
OWN_PRIORS = {key: job_keys()[key] for key in DRAWS}
FACTOR = {"factor_from": {"2002": 1.2}}


@pytest.mark.parametrize(
    ("job", "changes", "alone"),
    [
        ({}, {"joint": FROM_FILE["joint"]}, joint()),
        (FROM_FILE, {"joint": DRAWS}, joint()),
        (FROM_FILE, {"joint": False, **OWN_PRIORS}, {}),
        (FROM_FILE, OWN_PRIORS, {}),
        (
            FROM_FILE,
            {"availability": OWN_PRIORS["availability"]},
            joint("catchability", "natural_mortality"),
        ),
        (FROM_FILE, {"points": 3}, joint()),
        ({"catchability": BY_SHAPE | FACTOR}, {"joint": DRAWS}, joint() | {"catchability": FACTOR}),
        (
            {"catchability": BY_SHAPE | FACTOR},
            {"catchability.factor_from": False},
            {"catchability": BY_SHAPE},
        ),
        (
            {"catchability": BY_SHAPE},
            {"catchability": QUARTILES},
            {"catchability": BETA | QUARTILES},
        ),
        ({"catchability": BETA}, {"catchability": QUARTILES}, {"catchability": BETA | QUARTILES}),
        (
            {"catchability": BETA},
            {"catchability": {"alpha": 2, "beta": 3}},
            {"catchability": BY_SHAPE},
        ),
    ],
)
def test_a_change_replaces_the_other_form_of_a_prior(tmp_path, job, changes, alone):
    expected = break_even(write_job(tmp_path, name="alone", **alone))
    assert break_even(write_job(tmp_path, **job), changes) == expected


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (joint() | {"catchability": BETA}, "catchability has both a column in [joint] and a prior"),
        (joint("catchability"), "joint: name the columns of two or all three"),
        (joint() | {"rank_correlation": 0.3}, "rank_correlation cannot pair"),
        (joint() | {"joint": DRAWS | {"availability": [0.5]}}, "the lists differ in length"),
        (joint() | {"joint": DRAWS | {"availability": [50] * 7}}, "reaches 50, above 1"),
        (joint() | {"joint": HEADERS}, "give either 'file'"),
        (FROM_FILE | {"joint": FROM_FILE["joint"] | {"availability": "q"}}, "the same column"),
        (FROM_FILE | {"joint": FROM_FILE["joint"] | {"availability": "w"}}, '"HEADER" in [joint]'),
        ({"catchability": {"distribution": "joint"}}, "catchability has no column in [joint]"),
        ({"natural_mortality": uniform(0.01, 0.1, 2) | FACTOR}, "only for catchability and"),
        ({"catchability": BETA | {"alpha": 2}}, "give either 'alpha' and 'beta', or 'percentiles'"),
        ({"catchability": BETA | {"percentiles": {"5": 0.1}}}, "takes two percents"),
        (
            {"catchability": BETA | {"percentiles": {"0.05": 0.1, "0.95": 0.3}}},
            "takes two percents",
        ),
        ({"catchability": BETA | {"percentiles": {"5": 0.3, "95": 0.1}}}, "must rise"),
        ({"catchability": BETA | {"max": 0.3}}, "must rise, and lie between"),
        (
            {"catchability": BETA | {"distribution": "normal", "min": 0.099, "max": 0.301}},
            "no normal",
        ),
    ],
)
def test_a_bad_prior_is_refused_with_its_cure(tmp_path, changes, words):
    with pytest.raises(InputError) as refusal:
        api.load_job(write_job(tmp_path, **changes))
    assert words in str(refusal.value)


def test_a_bad_draw_is_refused_at_its_cell(tmp_path):
    (tmp_path / "draws.csv").write_text("q,v,M\n0.2,0.5,0.04\n0.1,0,0.05\n")
    with pytest.raises(InputError, match=r"row 3, column 'v'.*cannot be 0"):
        api.load_job(write_job(tmp_path, **FROM_FILE))


def test_priors_from_one_file_warn_and_compare_shows_what_their_rows_change(teuthis, tmp_path):
    columns = {
        key: {"distribution": "samples", "file": "draws.csv", "column": header}
        for key, header in HEADERS.items()
    }
    crossed = write_job(tmp_path, name="crossed", **columns)
    (warning,) = api.load_job(crossed).warnings
    assert "taken as independent" in warning
    assert "under [joint]" in warning
    rows = write_job(tmp_path, **FROM_FILE | {"catchability": FACTOR})
    assert not api.load_job(rows).warnings
    teuthis("compare", crossed, rows, "--out", tmp_path / "out", "--no-report")
    steps = table(tmp_path / "out", "steps")
    assert steps["change"].tolist()[1] == "joint sample added: 7 draws of q, v and M"
    assert steps["change"].tolist()[2].startswith("catchability factor from added")
    plain = write_job(tmp_path, name="plain", **FROM_FILE)
    assert steps["break_even_quota"].tolist() == pytest.approx(
        [*map(break_even, (crossed, plain, rows))]
    )


@pytest.mark.parametrize(
    ("prior", "ends"),
    [
        ({"distribution": "beta", "alpha": 7.72, "beta": 32.65}, "at 0.001 and 1,"),
        ({"distribution": "beta", "alpha": 1, "beta": 3}, "at 1,"),
        ({"distribution": "triangular", "mode": 1}, "at 0.001,"),
        ({"distribution": "normal", "mean": 0.5, "sd": 0.3}, None),
        ({"distribution": "loguniform"}, None),
    ],
)
def test_endpoints_where_a_prior_has_no_weight_draw_a_warning(tmp_path, prior, ends):
    job = api.load_job(write_job(tmp_path, catchability=uniform(0.001, 1, 10) | prior))
    assert [ends in text for text in job.warnings if "midpoints" in text] == [True] * bool(ends)
    assert not any(
        "midpoints" in text for text in changed_job(job, {"spacing": "midpoints"}).warnings
    )


def test_a_factor_that_cannot_be_meant_is_spoken_of(tmp_path):
    changes = {"factor_from": {"2002": 1.5, "2030": 1.1}}
    job = api.load_job(write_job(tmp_path, availability=uniform(0.37, 0.73, 4) | changes))
    (warning,) = job.warnings
    assert "availability.factor_from.2002 = 1.5 takes availability up to 1.09" in warning
    assert any("factor_from.2030 is after the last year" in note for note in job.all_notes)


def test_a_study_takes_a_joint_sample_as_one_input_and_knows_each_column(tmp_path):
    keys = {"sobol": {}, "if_known": {"inputs": ["catchability"]}, "convergence": {"points": [3]}}
    out = api.run_study(write_study(tmp_path, FROM_FILE, **keys), tmp_path / "out", report=False)
    assert table(out, "sobol")["input"].unique().tolist() == ["joint", "survey_error"]
    # The four draws of seven that are nearest to the least q, each with that q.
    nearest = pd.DataFrame(DRAWS).nsmallest(4, "catchability").assign(catchability=0.09)
    alone = write_job(tmp_path, name="alone", **joint() | {"joint": nearest.to_dict("list")})
    known = table(out, "if_known").query("escapement_below == 0.5 and value == 0.09")
    assert known["break_even_quota"].iloc[0] == pytest.approx(break_even(alone))


def test_a_few_hundred_typical_draws_stand_for_thousands(tmp_path):
    """Sorted by M, as a thinning by position alone would not survive."""
    random = np.random.default_rng(2)
    m = np.sort(random.uniform(0.01, 0.13, 3000))
    columns = random.uniform(0.078, 0.325, m.size), random.uniform(0.37, 0.73, m.size), m
    many = {key: own.tolist() for key, own in zip(DRAWS, columns, strict=True)}
    job = api.load_job(write_job(tmp_path, **joint() | {"joint": many}))
    few = {key: np.take(own, job.grid.typical_draws(200)) for key, own in many.items()}
    assert break_even(job, {"joint": few}) == pytest.approx(break_even(job), rel=0.02)
