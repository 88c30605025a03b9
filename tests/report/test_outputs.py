"""What a command may replace or remove, and the record that it leaves."""

import errno
import hashlib
import json
import math
import os
import shlex
import shutil
from itertools import count, product
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import teuthis as package
from tests.small_jobs import write_job, write_study
from teuthis import InputError
from teuthis.catalogue import KINDS
from teuthis.report.layout import results_folder

pytestmark = pytest.mark.usefixtures("undrawn")

MINE = "year,catch,fall_biomass,fall_cv\n2022,6100,1400,0.2\n"
TOWS = "year,stratum,weight\n2022,1,0\n2022,1,6\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"tows": TOWS, "strata": "stratum,area\n1,100\n", "catch": MINE}.items():
        Path(f"{name}.csv").write_text(text)


@pytest.fixture
def index(teuthis):
    def run(*flags, out="a.csv"):
        needed = ("tows.csv", "--strata", "strata.csv", "--swept-area", 0.01)
        return teuthis("survey", "index", *needed, "--out", out, *flags)

    return run


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def listing(folder="."):
    return {path.as_posix(): sha256(path) for path in Path(folder).rglob("*") if path.is_file()}


def as_released():
    """The first release wrote no record, page or workbook."""
    for name in ("run.json", "report.html", "tables.xlsx"):
        Path(f"a-{name}").unlink()


def test_the_record_names_the_settings_the_inputs_and_every_file(index):
    before = listing()
    assert index("--one-tow", "borrow").status == 0
    record = json.loads(Path("a-run.json").read_text())
    written = {name: sha for name, sha in listing().items() if name not in {*before, "a-run.json"}}
    assert {entry["path"]: entry["sha256"] for entry in record["files"]} == written
    assert {"a.csv", "a-strata.csv", "a.png", "a-report.html", "a-tables.xlsx"} <= written.keys()
    read = {Path(entry["path"]).name: entry["sha256"] for entry in record["inputs"]}
    assert read == {name: before[name] for name in ("tows.csv", "strata.csv")}
    assert record["command"] == "survey index"
    assert (record["settings"]["one_tow"], record["settings"]["min_coverage"]) == ("borrow", 0.9)
    assert record["versions"]["teuthis"] == package.__version__


def test_the_workbook_holds_the_tables(index):
    index()
    sheets = pd.read_excel("a-tables.xlsx", sheet_name=None, engine="openpyxl")
    for name, file in (("index", "a.csv"), ("strata", "a-strata.csv")):
        pd.testing.assert_frame_equal(sheets[name], pd.read_csv(file))


def test_a_users_text_stays_text(index):
    Path("tows.csv").write_text(TOWS.replace(",1,", ",=<script>1,"))
    Path("strata.csv").write_text("stratum,area\n=<script>1,100\n")
    assert index().status == 0
    assert "<script" not in Path("a-report.html").read_text()
    cell = openpyxl.load_workbook("a-tables.xlsx")["strata"]["B2"]
    assert (cell.value, cell.data_type) == ("=<script>1", "s")


@pytest.mark.parametrize(
    ("name", "earlier_run"),
    [
        *product(["a.csv", "a-job.csv", "a.png", "a-report.html"], [False, True]),
        ("a-run.json", False),
    ],
)
def test_a_users_file_is_replaced_only_when_asked(index, name, earlier_run):
    if earlier_run:
        index()
    Path(name).write_text(MINE)
    before = listing()
    refused = index("--catch", "catch.csv")
    assert (refused.status, listing()) == (2, before)
    assert name in refused.err
    assert "--overwrite" in refused.err
    assert index("--catch", "catch.csv", "--overwrite").status == 0
    assert Path(name).read_bytes() != MINE.encode()


def test_an_input_is_never_replaced(index):
    assert "is an input" in index("--overwrite", out="tows.csv").err
    assert Path("tows.csv").read_text() == TOWS


def test_an_empty_file_may_be_replaced(index):
    Path("a.csv").touch()
    assert index().status == 0


@pytest.mark.parametrize("is_released", [False, True])
def test_a_rerun_removes_its_own_stale_files(index, is_released):
    index("--catch", "catch.csv")
    if is_released:
        as_released()
    assert index("--swept-area", 0.02).status == 0
    assert not Path("a-job.csv").exists()
    assert pd.read_csv("a.csv").biomass[0] == 3 * 100 / 0.02 / 1000


def test_a_stale_file_that_was_edited_is_kept_and_named(index):
    index("--catch", "catch.csv")
    Path("a-job.csv").write_text(MINE)
    assert "Warning: a-job.csv is from an earlier run" in index().out
    assert Path("a-job.csv").read_text() == MINE


def test_a_record_cannot_claim_a_file_outside_its_folder(index):
    index(out="res/")
    record = json.loads(Path("res/run.json").read_text())
    record["files"].append({"path": "../catch.csv", "sha256": sha256("catch.csv")})
    Path("res/run.json").write_text(json.dumps(record))
    assert index(out="res/").status == 0
    assert Path("catch.csv").exists()


def test_files_that_share_a_stem_are_both_kept(index):
    assert index(out="a.2023").status == index(out="a.2024").status == 0
    assert Path("a.2023").exists()


def test_commands_that_share_a_folder_keep_their_own_files(teuthis, index):
    index(out="res/")
    before = listing("res")
    for _ in range(2):
        assert teuthis("maturity", "--lifespan", 221, "--out", "res").status == 0
    assert before.items() <= listing("res").items()
    assert json.loads(Path("res/maturity-run.json").read_text())["command"] == "maturity"


def test_a_failure_leaves_the_last_run_whole(index, monkeypatch):
    index()
    before = listing()
    monkeypatch.setattr("teuthis.report.workbook.write_workbook", lambda *_: 1 / 0)
    assert (index("--swept-area", 0.02).status, listing()) == (1, before)


def test_out_may_be_a_folder_or_at_home_but_no_url(teuthis, index, monkeypatch, tmp_path):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    assert index(out="~/res/").status == 0
    assert {"index.csv", "report.html", "run.json"} <= {p.name for p in Path("home/res").iterdir()}
    job = write_job(tmp_path / "job")
    for outcome in (index(out="s3://bucket/a.csv"), teuthis("run", job, "--out", "s3://bucket/a")):
        assert (outcome.status, "is a URL" in outcome.err) == (2, True)
    with pytest.raises(package.InputError, match="is a URL"):
        package.run(job, Path("s3://bucket/a"))


@pytest.mark.parametrize("name", ["a::b", "a [1] #?%20"])
def test_open_results_opens_whatever_run_wrote(tmp_path, name):
    folder = package.run(write_job(tmp_path / "job"), name, report=False)
    assert package.open_results(folder)["observed_escapement"].sel(year=2004).min() == 1


def test_a_run_keeps_the_record_of_its_inputs_through_every_step(teuthis, tmp_path):
    job = write_job(tmp_path / "job")
    for step in (("solve", job, "--out", "out"), ("reduce", "out"), ("report", "out")):
        assert teuthis(*step).status == 0
    record = json.loads(Path("out/run.json").read_text())
    assert [entry["sha256"] for entry in record["inputs"]] == [
        sha256(job),
        sha256("job/catches.csv"),
    ]
    assert {"tables/advice.csv", "report.html"} <= {entry["path"] for entry in record["files"]}
    assert sha256(job) in Path("out/report.html").read_text()


def test_a_users_page_beside_a_store_is_replaced_only_when_asked(teuthis, tmp_path):
    teuthis("run", write_job(tmp_path / "job"), "--out", "out", "--no-report")
    Path("out/report.html").write_text("mine")
    assert teuthis("report", "out").status == 2
    assert teuthis("report", "out", "--overwrite").status == 0


def test_the_released_report_of_a_run_is_known_without_a_record(teuthis, tmp_path):
    teuthis("run", write_job(tmp_path / "job"), "--out", "new")
    shutil.copytree("new", "out")
    for later in ("run.json", "tables/summary.csv", "tables/assumptions.csv"):
        Path("out", later).unlink()
    changed = write_job(tmp_path / "job", percentiles=[50])
    assert teuthis("run", changed, "--out", "out", "--no-report").status == 0
    assert not Path("out/report.html").exists()


@pytest.mark.parametrize("command", [["run"], ["solve"], ["maturity"]])
def test_a_default_folder_keeps_the_results_of_another_job_file(teuthis, command):
    for name in "ab":
        path = write_job(Path(name), title=name)
        if command == ["maturity"]:
            path.write_text(f'title = "{name}"\nlifespan = 221')
    assert teuthis(*command, "a/job.toml").status == 0
    assert teuthis(*command, Path("a/job.toml").absolute()).status == 0
    before, refused = listing("results/job"), teuthis(*command, "b/job.toml")
    assert (refused.status, listing("results/job")) == (2, before)
    assert f"holds the results of {Path('a/job.toml').absolute()}" in refused.err
    assert teuthis(*command, "b/job.toml", "--overwrite").status == 0
    Path("b/job.toml").unlink()
    assert teuthis(*command, "a/job.toml").status == 0


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_a_default_folder_keeps_its_owner_in_a_moved_project(teuthis, monkeypatch, relocate):
    project, new = Path("project").absolute(), Path("new").absolute()
    for name in ("a", "b"):
        write_job(project / name, title=name)
    monkeypatch.chdir(project)
    assert teuthis("run", "a/job.toml", "--no-report").status == 0
    monkeypatch.chdir(relocate(project, new))
    assert results_folder(None, Path("a/job.toml"), overwrite=False) == Path("results/job")
    with pytest.raises(InputError, match=r"holds the results of .*new.a.job\.toml"):
        results_folder(None, Path("b/job.toml"), overwrite=False)


def test_a_job_from_elsewhere_is_not_taken_for_its_namesake_here(teuthis, monkeypatch):
    elsewhere = write_job(Path("elsewhere").absolute())
    monkeypatch.chdir(write_job(Path("here").absolute()).parent)
    assert teuthis("run", elsewhere, "--no-report").status == 0
    with pytest.raises(InputError, match=r"holds the results of .*elsewhere"):
        results_folder(None, Path("job.toml"), overwrite=False)


def test_a_study_is_known_by_its_own_file_and_not_its_jobs(teuthis):
    study = write_study(Path("a"), sweep={"season_weeks": [25]})
    shutil.copy(study, "study.toml")
    Path("study.toml").write_text(study.read_text().replace("job.toml", "a/job.toml"))
    statuses = [
        teuthis("study", path, "--no-report").status for path in (study, study, "study.toml")
    ]
    assert statuses == [0, 0, 2]


def test_the_command_that_init_prints_works_after_any_other_example(teuthis):
    kinds = {"one": "pre-season", "my two": "per-recruit", "three": "zenith", "four": "job"}
    printed = [teuthis("init", name, "--example", kind).out for name, kind in kinds.items()]
    for words in (shlex.split(text.split("Next: teuthis ")[1]) for text in printed):
        quicker = ["--method", "count"] if words[0] == "run" else []
        assert teuthis(*words, *quicker, "--no-report").status == 0


def test_an_edited_table_is_neither_believed_nor_replaced_in_silence(teuthis, tmp_path):
    job, advice = write_job(tmp_path / "job"), Path("out/tables/advice.csv")
    assert teuthis("run", job, "--out", "out", "--no-report").status == 0
    written = advice.read_text()
    for command in (("run", job, "--out", "out", "--no-report"), ("reduce", "out")):
        advice.write_text(written.replace(",10000,", ",50000,"))
        refused = teuthis("report", "out")
        assert (refused.status, f"{advice} has been changed" in refused.err) == (1, True)
        outcome = teuthis(*command)
        assert (outcome.status, advice.read_text()) == (0, written)
        assert f"Warning: {advice} had been changed" in outcome.out
    outcome = teuthis("report", "out")
    assert (outcome.status, "Warning" in outcome.out) == (0, False)


def hold(monkeypatch, name, attempts=math.inf):
    """As Windows holds a file that is open: it can be neither moved nor replaced."""
    replace, refused = os.replace, count()

    def held(source, target):
        if name in (Path(source).name, Path(target).name) and next(refused) < attempts:
            raise PermissionError(errno.EACCES, "Permission denied")
        replace(source, target)

    monkeypatch.setattr("os.replace", held)
    monkeypatch.setattr("teuthis.files._SECONDS_BEFORE_RETRIES", [0, 0])


@pytest.mark.parametrize("name", ["a-tables.xlsx", "a-strata.csv", "a-run.json"])
def test_a_file_held_open_leaves_the_last_results_whole(index, monkeypatch, name):
    index()
    before = listing()
    hold(monkeypatch, name)
    outcome = index("--swept-area", 0.02)
    assert (outcome.status, listing()) == (1, before)
    assert f"{name} cannot be replaced: Permission denied. Close it" in outcome.err


def test_a_changed_job_leaves_its_store_and_tables_while_the_workbook_is_open(teuthis, monkeypatch):
    assert teuthis("run", write_job(Path("job"), method="count"), "--out", "out").status == 0
    before = listing("out")
    hold(monkeypatch, "tables.xlsx")
    changed = write_job(Path("job"), method="count", percentiles=[50])
    assert (teuthis("run", changed, "--out", "out").status, listing("out")) == (1, before)


def test_a_file_held_for_a_moment_is_tried_again(index, monkeypatch):
    index()
    hold(monkeypatch, "a-tables.xlsx", attempts=2)
    assert index().status == 0
    assert not list(Path().glob(".*.partial"))


def test_no_report_writes_the_same_tables_and_removes_a_stale_report(index):
    index()
    tables = {name: content for name, content in listing().items() if str(name).endswith(".csv")}
    outcome = index("--no-report")
    assert (outcome.status, "Report:" in outcome.out) == (0, False)
    assert {str(name) for name in listing().keys() - tables.keys()} == {"a-run.json"}
    assert tables.items() <= listing().items()


def test_every_method_takes_no_report(teuthis):
    for command in (command for command, kind in KINDS.items() if kind.analysis):
        assert "--no-report" in teuthis(*command.split(), "--help").out
