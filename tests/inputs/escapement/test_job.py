import pytest

from tests.small_jobs import CATCHES, ROOT, uniform, write_job
from teuthis import InputError, load_job
from teuthis.escapement.axes import PRIOR_KEYS

RANGE = {"min": 1000, "max": 5000, "step": 1000}
HEADER = "year,catch,fall_biomass,fall_cv\n"


def item(name="tags", **keys):
    return {"name": name, "quantity": "fishing_mortality", **keys}


# Changes to a sound job, and what the message must say.
BAD = [
    ({"season_week": 25}, ["season_week'", "Did you mean 'season_weeks'"]),
    ({"catchability": uniform(0.1, 0.3, 5) | {"alpha": 2}}, ["catchability.alpha"]),
    ({"quotas": RANGE}, ["quotas.basis", '"end"', '"start"']),
    ({"quotas": RANGE | {"basis": "middle"}}, ["quotas.basis", "'end' or 'start'"]),
    ({"quotas": RANGE | {"basis": "end", "min": 6000}}, ["quotas", "reversed"]),
    ({"quotas": RANGE | {"basis": "end", "values": [1]}}, ["quotas", "one of these"]),
    ({"quotas": RANGE | {"basis": "end", "step": 1e-300}}, ["10,000 quotas", "larger step"]),
    ({"quotas": {"basis": "end", "values": [5, 5]}}, ["quotas.values", "twice"]),
    ({"quotas": {"basis": "end", "values": [5, -1]}}, ["quotas.values[2] = -1"]),
    ({"availability": uniform(0.7, 0.3, 5)}, ["availability", "reversed"]),
    ({"availability": uniform(0, 0.3, 5)}, ["availability", "above 0"]),
    ({"availability": None}, ["'availability' is missing"]),
    ({"availability": 0.5}, ["availability", "table"]),
    ({"availability": {"distribution": "gamma"}}, ["availability.distribution", "loguniform"]),
    ({"catchability": uniform(0.1, 1.2, 5)}, ["catchability", "above 1"]),
    ({"catchability": uniform(0.1, 0.3, 10**9)}, ["catchability.points", "100,000"]),
    ({"catchability": uniform(0.1, 0.3, 2.5)}, ["catchability.points", "integer"]),
    ({"catchability": uniform(0.1, float("nan"), 5)}, ["catchability.max", "finite"]),
    ({"catchability": {"distribution": "samples"}}, ["catchability", "'file' and 'column'"]),
    ({"catchability": {"distribution": "samples", "values": [0.2, 7.8]}}, ["above 1"]),
    ({"natural_mortality": uniform(0.25, 3.25, 5)}, ["natural_mortality", "a week"]),
    ({"season_weeks": True}, ["season_weeks"]),
    ({"thresholds": {"escapement": [50]}}, ["thresholds.escapement[1] = 50"]),
    ({"risk_policy": {"p_star": [0.4]}}, ["risk_policy", "for each"]),
    ({"years": {"exclude": [1901]}}, ["years.exclude", "1901"]),
    ({"years": {"first": 2050}}, ["no year"]),
    ({"report": {"year": 2003}}, ["report.year = 2003"]),
    ({"data": "nowhere.csv"}, ["nowhere.csv"]),
    ({"catches": CATCHES + "2001,1,1,0.1,1\n"}, ["catches.csv", "2001"]),
    ({"catches": CATCHES.replace("8500", "-8500")}, ["catches.csv", "row 3", "-8500"]),
    ({"catches": HEADER + "2001,5,9,0.1\n2002,5,9,0.8\n"}, ["2002", "lognormal"]),
    ({"catches": HEADER + "2001,5,9,0.1\n2002,5,9,\n"}, ["2002", "fall_cv"]),
    ({"catches": HEADER + "2001,5,0,0.1\n"}, ["2001", "fall_biomass of 0"]),
    ({"catches": "year,catch,biomass\n2001,5,9\n"}, ["needs a cv"]),
    ({"survey_timing": "before", "quotas": RANGE | {"basis": "end"}}, ['basis = "start"']),
    ({"thresholds": {"biomass": [9]}, "quotas": RANGE | {"basis": "end"}}, ["thresholds.biomass"]),
    ({"risk_policy": {"p_star": 5}}, ["risk_policy.p_star = 5"]),
    ({"report": {"weekly_f_range": {"year": 2003, "min": 1, "max": 2}}}, ["range.year = 2003"]),
    ({"evidence": [item(min=0.3, max=0.1)]}, ["'tags'", "reversed"]),
    ({"evidence": [item()]}, ["'tags'", "no range"]),
    ({"evidence": [item(max=1, quantity="escapment")]}, ["'tags'", "Did you mean 'escapement'"]),
    ({"evidence": [item(max=40, quantity="escapement")]}, ["'tags'", "0.4"]),
    ({"evidence": [item(max=1, years=[2003])]}, ["'tags'", "2003"]),
    ({"evidence": [item(max=1, years=[1901])]}, ["'tags'", "1901"]),
    ({"evidence": [item(max=1), item(max=2)]}, ["two items", "'tags'"]),
    ({"evidence": item(max=1)}, ["[[evidence]]"]),
    ({"evidence": [item(min=0.1)]}, ["'tags' is met by no combination"]),
    (
        {"evidence": [item(min=0.3, years=2001), item("wide", max=9), item("logs", max=0.2)]},
        ["evidence 'tags' and 'logs' are in conflict"],
    ),
    (
        {"evidence": [item(max=9)], **dict.fromkeys(PRIOR_KEYS, uniform(0.1, 0.3, 400))},
        ["[[evidence]]", "fewer points"],
    ),
]


@pytest.mark.parametrize(("changes", "words"), BAD)
def test_bad_input_is_named_before_any_work(teuthis, tmp_path, changes, words):
    outcome = teuthis("run", write_job(tmp_path, **changes), "--out", tmp_path / "out")
    assert outcome.status == 2
    for word in (str(tmp_path), *words):
        assert word in outcome.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_job_saved_on_windows_loads(tmp_path, encoding):
    path = write_job(tmp_path, title="Calmar à queue courte")
    expected = load_job(path).settings
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_job(path).settings == expected


@pytest.mark.parametrize("content", [b"\n\ntitle = Illex", b'\n\ntitle = "\xe0"'])
def test_broken_toml_names_the_line(tmp_path, content):
    (tmp_path / "job.toml").write_bytes(content)
    with pytest.raises(InputError, match="line 3"):
        load_job(tmp_path / "job.toml")


def test_years_left_out_are_named_with_the_reason(tmp_path):
    job = load_job(write_job(tmp_path, years={"exclude": [2001]}))
    assert job.left_out == {2001: "excluded by the job", 2003: "no fall survey"}
    assert job.grid.years.tolist() == [2002, 2004]


def test_the_r_programs_files_and_mapped_columns_load(tmp_path):
    (tmp_path / "AltQuota.csv").write_text("AltQuota\n30000\n24000\n")
    path = write_job(
        tmp_path,
        catches="Year,Hauled,I.f.t,I.s.t\n1997,14358000,2730,511\n",
        columns={"catch": {"name": "Hauled", "scale": 0.001}},
        quotas={"file": "AltQuota.csv", "basis": "end"},
        survey_error=None,
    )
    grid = load_job(path).grid
    assert grid.quotas.tolist() == [24000, 30000]
    assert (grid.catch[0], grid.fall_biomass[0], grid.spring_biomass[0]) == (14358, 2730, 511)


def test_samples_are_trimmed_to_min_and_max(tmp_path):
    prior = {"distribution": "samples", "values": [0.02, 0.3, 0.1, 0.5], "min": 0.05, "max": 0.4}
    assert load_job(write_job(tmp_path, catchability=prior)).grid.catchability.tolist() == [
        0.1,
        0.3,
    ]


def test_a_fractional_step_reaches_its_max(tmp_path):
    quotas = {"min": 0.1, "max": 0.3, "step": 0.1, "basis": "end"}
    assert load_job(write_job(tmp_path, quotas=quotas)).grid.quotas == pytest.approx(
        [0.1, 0.2, 0.3]
    )


def test_the_starter_is_the_published_job_at_midpoints(teuthis, tmp_path):
    assert teuthis("init", tmp_path / "demo").status == 0
    starter, published = (
        load_job(tmp_path / "demo/job.toml"),
        load_job(ROOT / "jobs/illex-2023.toml"),
    )
    assert starter.rows == published.rows
    assert starter.settings.spacing == "midpoints"
    unshared = {"data", "report", "spacing"}
    assert starter.settings.model_dump(exclude=unshared) == published.settings.model_dump(
        exclude=unshared
    )

    (tmp_path / "demo/job.toml").write_text("edited")
    assert teuthis("init", tmp_path / "demo").status == 2
    assert (tmp_path / "demo/job.toml").read_text() == "edited"


@pytest.mark.parametrize("header", ["year,catch,biomass,cv", "year,cv,catch,Survey biomass (t)"])
def test_the_survey_need_not_be_called_fall(tmp_path, header):
    row = "2001,500,9000,0.2" if header.endswith("cv") else "2001,0.2,500,9000"
    job = load_job(write_job(tmp_path, f"{header}\n{row}\n"))
    assert (job.grid.fall_biomass[0], job.grid.fall_cv[0], job.survey) == (9000, 0.2, "survey")


def test_new_keys_at_their_defaults_leave_a_stored_job_as_it_was(tmp_path):
    keys = {"survey_timing": "after", "evidence": [], "thresholds": {"biomass": []}}
    stored = load_job(write_job(tmp_path, **keys)).to_json()
    assert list(stored) == ["job", "rows", "notes"]
    assert not {"survey_timing", "evidence", "biomass"} & {
        *stored["job"],
        *stored["job"]["thresholds"],
    }


def test_a_job_prints_in_a_few_lines(tmp_path):
    fixed = {"distribution": "fixed", "value": 0.5}
    path = write_job(tmp_path, title="Illex", availability=fixed, evidence=[item(max=9)])
    assert repr(load_job(path)).split("\n  ") == [
        f"Job: Illex ({path})",
        "years: 3 (2001 to 2004), leaving out 2003",
        "catchability: uniform, 5 points (0.078 to 0.325)",
        "availability: fixed, 1 point (0.5)",
        "natural_mortality: uniform, 3 points (0.01 to 0.13)",
        "survey_error: normal, 3 points",
        'quotas: 5 (10,000 to 50,000 t), basis "start"',
        "evidence: 'tags'",
    ]
