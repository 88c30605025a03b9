"""An install is enough: examples, help, and a file given to the wrong command."""

import base64
import json
import re
import shlex
from pathlib import Path

import pytest
import typer

from tests.small_jobs import write_job, write_study
from teuthis.catalogue import EXAMPLES, KINDS
from teuthis.cli.app import app
from teuthis.inputs.settings import load_settings

# Other tests run these jobs, or the like of them.
ONLY_CHECKED = {"inseason simulate", "inseason-ages", "inseason-lengths", "inseason-fleets"}
QUICKER = {"maturity": ("--form", "r1", "--bootstrap", 5)}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def every_command(command=None, words=()):
    command = command or typer.main.get_command(app)
    yield words
    for name, inner in getattr(command, "commands", {}).items():
        yield from every_command(inner, (*words, name))


@pytest.mark.parametrize("kind", [kind for kind in EXAMPLES if kind != "study-robustness"])
@pytest.mark.usefixtures("undrawn")
def test_every_example_is_commented_and_runs_unwarned(teuthis, kind):
    written = teuthis("init", "demo", "--example", kind)
    words, command = shlex.split(written.out.split("Next: teuthis ")[1]), EXAMPLES[kind].command
    path = words[len(command.split())]
    assert Path(path) == Path(
        "demo", f"{command}.toml" if command in ("study", "mse") else "job.toml"
    )
    assert "# " in Path(path).read_text()
    assert ".." not in Path(path).read_text()
    if command in ("run", "study", "mse"):
        is_queued = kind in ("slurm", "pbs", "sge", "lsf", "htcondor")
        assert words[0] == ("submit" if is_queued else command)
        outcome = teuthis(*words, "--dry-run") if is_queued else teuthis("plan", *words[1:])
        # That example shows two items of evidence in conflict.
        assert (outcome.status, "Warning" in outcome.out) == (0, kind == "evidence")
    elif ONLY_CHECKED & {command, kind}:
        assert load_settings(command, path, {}).settings.title
    else:
        outcome = teuthis(*words, *QUICKER.get(kind, ()))
        assert (outcome.status, outcome.err) == (0, "")
        page = Path("demo/results/job/report.html")
        assert not re.search(r"Warning: \S+\.(csv|toml)", outcome.out)
        # The page's own copy of the job gives the same settings.
        saved = re.search(r'download="job.toml" href="[^,]+,([^"]+)', page.read_text())
        Path("demo/again.toml").write_bytes(base64.b64decode(saved[1]))
        record = json.loads(page.with_name("run.json").read_text())
        again = load_settings(command, "demo/again.toml", {}).settings
        assert again.model_dump(mode="json", exclude_none=True) == record["settings"]


def test_every_command_that_takes_a_job_has_an_example():
    assert {each.command for each in EXAMPLES.values()} == KINDS.keys() - {"run JOB --cluster"}


def test_init_adds_to_an_example_but_replaces_nothing(teuthis):
    assert teuthis("init", "demo").status == 0
    assert teuthis("init", "demo").status == 2
    assert teuthis("init", "demo", "--example", "slurm").status == 0
    job = Path("demo/job.toml").read_text()
    assert teuthis("init", "demo", "--example", "yield").status == 2
    assert Path("demo/job.toml").read_text() == job
    assert "Use one of: job, evidence" in teuthis("init", "other", "--example", "squid").err


@pytest.mark.parametrize("words", [*every_command()], ids=" ".join)
def test_help_ends_with_an_example_and_shows_no_bool(teuthis, words):
    text = teuthis(*words, "--help").out
    assert "<bool>" not in text
    assert text.strip().splitlines()[-1].strip().startswith("teuthis ")


@pytest.mark.parametrize(
    ("command", "kind", "file", "advice"),
    [
        ("run", "study", "study.toml", "this is a study. Use `teuthis study demo/study.toml`"),
        ("study", "job", "job.toml", "Use `teuthis run demo/job.toml`"),
        ("run", "slurm", "slurm.toml", "Use `teuthis run JOB --cluster demo/slurm.toml`"),
        ("run", "job", "catches.csv", "this is a table, not a job"),
        ("yield", "per-recruit", "job.toml", "Use `teuthis per-recruit"),
        ("per-recruit", "inseason-ages", "job.toml", "Use `teuthis inseason fit"),
        ("inseason fit", "inseason-simulate", "job.toml", "Use `teuthis inseason simulate"),
        ("survey index", "diel", "job.toml", "Use `teuthis survey diel"),
        ("maturity", "job", "job.toml", "Use `teuthis run"),
        ("plan", "maturity", "job.toml", "Use `teuthis maturity"),
    ],
)
def test_the_wrong_file_gets_one_line_that_names_its_command(teuthis, command, kind, file, advice):
    teuthis("init", "demo", "--example", kind)
    outcome = teuthis(*command.split(), f"demo/{file}")
    assert (outcome.status, len(outcome.err.splitlines())) == (2, 1)
    assert advice in outcome.err


def test_a_backslash_in_a_path_is_explained(teuthis, tmp_path):
    outcome = teuthis("plan", write_job(tmp_path, data="data\table.csv"))
    assert (outcome.status, len(outcome.err.splitlines())) == (2, 1)
    assert "Use / in paths" in outcome.err


def test_plan_takes_a_study_and_shows_the_checking_of_a_large_one(teuthis, tmp_path):
    sample = {"size": 1500, "vary": {"catchability.max": {"min": 0.2, "max": 0.3}}}
    outcome = teuthis("plan", write_study(tmp_path, sample=sample))
    assert "Scenarios: 1,500" in outcome.out
    assert "Time:" in outcome.out
    assert outcome.err.splitlines()[0] == "Checking scenarios: 0 of 1,500"


@pytest.mark.parametrize(
    ("data", "cure"),
    [
        ("catches.csv", 'catch = "HEADER" under [columns].'),
        (
            {"file": "catches.csv"},
            'data = { file = "catches.csv", columns = { catch = "HEADER" } }.',
        ),
    ],
)
def test_a_job_is_offered_its_own_cure(teuthis, tmp_path, data, cure):
    job = write_job(tmp_path, "year,Fang,fall\n2001,1,2\n", data=data)
    assert teuthis("plan", job).err.strip().endswith(cure)


def test_a_second_table_is_offered_its_own_flag_and_knows_every_header(teuthis):
    Path("t.csv").write_text("yr,stratum,weight\n2022,1,0\n2022,1,6\n")
    Path("s.csv").write_text("stratum,size\n1,100\n")
    words = ("survey", "index", "t.csv", "--strata", "s.csv", "--swept-area", 1)
    assert teuthis(*words).err.strip().endswith("--column strata.area=HEADER.")
    assert teuthis(*words, "--column", "strata.area=size").status == 0


@pytest.mark.parametrize("in_data", [False, True])
def test_a_job_chooses_rows(teuthis, tmp_path, in_data):
    rows = "stock,year,catch,fall\nA,2001,900,200\nB,2001,1,1\nB,2002,1,1\n"
    where = {"where": {"stock": "A"}}
    keys = {"data": {"file": "catches.csv", **where}} if in_data else where
    outcome = teuthis("plan", write_job(tmp_path, rows, survey_error=None, **keys))
    assert "Years: 1 from 2001 to 2001" in outcome.out
