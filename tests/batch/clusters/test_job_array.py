"""`submit`, `status` and `cancel` on stand-ins for PBS and LSF, which follow their manuals."""

import math
import os
import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from tests.batch.clusters.arrays import shown
from tests.batch.clusters.helpers import placed, program
from tests.batch.test_parts import WORKS
from tests.small_jobs import table_bytes, write_job
from tests.small_mse import OWN, RULES_FILE, write_mse
from teuthis.analyses.escapement.job_stages import JobStages
from teuthis.batch import parts
from teuthis.batch.clusters import named_jobs
from teuthis.batch.clusters.array_dialects import ARRAY_DIALECTS
from teuthis.batch.submission import Submission


@dataclass
class System:
    """The array is job 41 and the last job is 42. NAME stands for the run's name."""

    programs: str
    index: str
    answers: tuple[str, str]
    submissions: list[str]
    listing: str  # Part 1 has ended, 2 runs and 3 waits.
    denial: str
    cancel_last: str


def pbs_jobs(*jobs):
    record = "Job Id: {}.head\n    Job_Name = NAME\n    job_state = {}\n\n"
    return "".join(record.format(*job.split()) for job in jobs)


SYSTEMS = {
    "pbs": System(
        "qsub qstat qdel",
        "PBS_ARRAY_INDEX",
        ("41[].head", "42.head"),
        [
            "qsub -N NAME -r y -J 1-3%2 ./parts.sh",
            "qsub -N NAME -W depend=afterany:41[].head ./last.sh",
        ],
        pbs_jobs("41[] B", "41[1] X", "41[2] R", "41[3] Q", "42 H"),
        "qstat: 41[].head Job has finished, use -x or -H\nqstat: Unknown Job Id 42.head",
        "qdel 42.head",
    ),
    "lsf": System(
        "bsub bjobs bkill",
        "LSB_JOBINDEX",
        ("Job <41> is submitted to queue <normal>.", "Job <42> is submitted to queue <normal>."),
        ["bsub -J NAME[1-3]%2 -o part-%I.log", "bsub -J NAME -o last.log -w numended(41,*)"],
        "JOBID USER STAT QUEUE FROM_HOST EXEC_HOST JOB_NAME\n41 me RUN normal head n7 NAME[2]\n"
        "41 me PEND normal head - NAME[3]\n42 me PEND normal head - NAME\n"
        "41 me EXIT normal head n7 NAME[1]",
        "Job <41> is not found\nJob <42> is not found",
        "bkill 42",
    ),
}
every_system = pytest.mark.parametrize("kind", SYSTEMS)


class Site:
    """Stand-ins that note each call. A job's Python only prints its arguments, for `run_task`."""

    def __init__(self, teuthis, folder, kind, **options):
        self.teuthis, self.folder, self.system = teuthis, folder, SYSTEMS[kind]
        self.out, self.job = folder / "out", write_job(folder)
        self.profile = placed(folder, kind, **{"jobs": 2, "python": "echo"} | options).profile
        self.submitter, self.lister, canceller = self.system.programs.split()
        first, second = self.system.answers
        self.does(self.submitter, f'case "$*" in *1-*%*) echo "{first}";; *) echo "{second}"; esac')
        self.does(canceller, "")
        self.does("qselect", "")

    def does(self, name, body):
        program(self.folder / name, f'echo {name} "$@" >>{self.folder}/calls\n{body}')

    def lists(self, text, status=0):
        (self.folder / "listing").write_text(text.replace("NAME", self.submission.name))
        self.does(self.lister, f"cat {self.folder}/listing; exit {status}")

    @property
    def submission(self):
        return Submission.read(self.out)

    def calls(self):
        return (
            (self.folder / "calls").read_text().replace(self.submission.name, "NAME").splitlines()
        )

    def submit(self, *flags):
        return self.teuthis(
            "submit", self.job, "--cluster", self.profile, "--out", self.out, *flags
        )

    def run_task(self, part=None):
        logs = self.submission.logs
        script, log = ("parts.sh", f"part-{part}.log") if part else ("last.sh", "last.log")
        subprocess.run(logs / script, env=os.environ | {self.system.index: str(part)}, check=True)
        return self.teuthis(*(logs / log).read_text().rpartition("-m teuthis")[2].split())


@pytest.fixture
def site_of(teuthis, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(named_jobs, "_CANCEL_PAUSES", (0, 0))
    return lambda kind="pbs", **options: Site(teuthis, tmp_path, kind, **options)


@every_system
def test_an_array_is_submitted_followed_and_finished(kind, site_of, teuthis, clean_tables):
    site = site_of(kind)
    assert "Submitted 3 parts, 2 at a time" in site.submit("--parts", 3, "--no-report").out
    assert site.calls() == site.system.submissions
    site.lists(site.system.listing)
    now = shown(teuthis, site.out)
    assert (now["Parts"], now["Last"]) == ("1 running, 1 queued, 1 failed", "queued")
    assert now["Failed"] == str(site.submission.logs / "part-1.log")
    for command in (["reduce"], ["solve", site.job, "--part", "1/2", "--out"]):
        assert "has jobs in the queue" in teuthis(*command, site.out).err
    assert "Part 2/3 is solved" in site.run_task(2).out
    assert "2 solved, 1 already stored" in site.run_task().out
    assert shown(teuthis, site.out)["State"] == "complete"
    assert table_bytes(site.out) == clean_tables


@every_system
def test_cancelling_takes_the_last_job_first_and_a_late_task_does_nothing(kind, site_of, teuthis):
    site = site_of(kind)
    site.submit()
    site.lists(site.system.listing)
    assert teuthis("cancel", site.out).status == 0
    assert site.calls()[3] == site.system.cancel_last
    assert "no longer waits" in site.run_task(1).err
    assert shown(teuthis, site.out)["Blocks"].startswith("0 of 3")


@every_system
def test_submitting_again_shares_out_only_what_is_missing(kind, site_of, teuthis):
    site = site_of(kind)
    site.submit("--parts", 3)
    site.run_task(2)
    site.lists(site.system.denial, 1)
    assert shown(teuthis, site.out)["State"].startswith("failed: `teuthis submit`")
    assert "Submitted 2 parts" in site.submit("--parts", 3).out
    assert site.submission.blocks == [0, 2]
    assert all("1 solved, 0 already" in site.run_task(part).out for part in (1, 2))
    site.lists(site.system.denial, 1)
    assert "Submitted one job" in site.submit().out


def test_the_jobs_call_a_copy_of_the_rules_and_refuse_an_edited_one(site_of, teuthis, tmp_path):
    site, rules = site_of(), tmp_path / "rules.py"
    site.job = write_mse(tmp_path, rule=[OWN], replicates=1100)
    rules.write_text(RULES_FILE)
    teuthis("mse", site.job, "--rules", rules, "--out", tmp_path / "local", "--no-report")
    assert site.submit("--rules", rules, "--no-report").status == 0
    rules.unlink()
    (copy := site.submission.logs / "rules.py").write_text(f"{RULES_FILE}latest = print")
    assert "was edited" in site.run_task(1).err
    copy.write_text(RULES_FILE)
    assert [site.run_task(1).status, site.run_task().status] == [0, 0]
    assert table_bytes(site.out) == table_bytes(tmp_path / "local")


@pytest.mark.parametrize("command", WORKS)
def test_the_last_job_writes_an_ordinary_runs_files(command, site_of, teuthis, tmp_path, undrawn):
    site, whole = site_of(), tmp_path / "whole"
    site.job = WORKS[command](tmp_path)
    teuthis(command, site.job, "--out", whole)
    site.submit("--overwrite")
    for path in [*tmp_path.glob("*.toml"), *tmp_path.glob("*.csv")]:
        path.unlink()
    site.run_task(1)
    assert ", 0 already stored" not in site.run_task().out
    assert table_bytes(site.out) == table_bytes(whole)
    assert (site.out / "report.html").read_text() == (whole / "report.html").read_text()


def test_a_queue_that_cannot_be_asked_guards_the_folder_but_not_a_copy(site_of, teuthis, tmp_path):
    site = site_of()
    site.submit()
    site.lists("the server is down", 1)
    assert shown(teuthis, site.out)["Parts"] == "2 unknown"
    copy = shutil.copytree(site.out, tmp_path / "copy")
    assert "no jobs" in teuthis("cancel", copy).out
    assert teuthis("solve", site.job, "--out", copy).status == 0
    refusal = site.submit("--overwrite").err
    assert "the server is down" in refusal
    Path(refusal.rpartition("delete ")[2].strip().removesuffix(".")).unlink()
    assert site.submit().status == 0


def test_a_held_part_is_named_and_ids_that_others_now_have_are_not_ours(site_of, teuthis):
    site = site_of()
    site.submit()
    reason = "job held, too many failed attempts to run"
    site.lists(pbs_jobs("42 H", "41[] B", "41[1] Q", "41[2] H") + f"    comment = {reason}")
    now = shown(teuthis, site.out)
    assert (now["State"][:4], now["Parts"]) == ("held", "1 queued, 1 held")
    assert reason in now["Queue"]
    site.lists(site.system.listing.replace("NAME", "thesis"))
    teuthis("cancel", site.out)
    assert not [call for call in site.calls() if call.startswith("qdel")]


def test_parts_that_wait_give_the_queues_reason_even_without_a_last_job(site_of, teuthis):
    site = site_of()
    site.submit()
    site.lists(pbs_jobs("41[] Q", "41[1] Q", "41[2] Q") + "    comment = Can Never Run: ncpus")
    now = shown(teuthis, site.out)
    assert (now["State"], now["Last"]) == ("queued", "failed")
    assert "Can Never Run" in now["Queue"]


def test_a_failed_array_is_forgotten_once_its_tables_are_written(site_of, teuthis):
    site = site_of()
    site.submit()
    site.run_task(1)
    site.lists(site.system.denial, 1)
    assert teuthis("reduce", site.out).status != 0
    assert shown(teuthis, site.out)["Parts"] == "1 done, 1 failed"
    site.run_task(2)
    assert teuthis("reduce", site.out).status == 0
    assert shown(teuthis, site.out)["State"] == "complete"


def test_jobs_whose_ids_were_never_noted_guard_the_folder_until_cancelled(site_of, teuthis):
    site = site_of("lsf")
    site.submit()
    site.submission.save(jobs=[])  # As a `submit` leaves it if it is killed.
    assert shown(teuthis, site.out)["State"] == "unknown"
    assert "`teuthis cancel" in site.submit("--overwrite").err
    assert teuthis("cancel", site.out).status == 0
    assert site.calls()[-1] == "bkill -J NAME 0"
    assert site.submit().status == 0


def test_other_users_cannot_read_a_prologue(site_of):
    site = site_of(job_script_prologue=["export TOKEN=hush"])
    site.submit()
    files = [path for path in site.out.rglob("*") if path.is_file()]
    modes = [path.stat().st_mode & 0o777 for path in files if b"hush" in path.read_bytes()]
    assert modes == [0o700, 0o700]


def test_a_refused_last_job_takes_the_array_out_of_the_queue(site_of):
    site = site_of("lsf")
    site.does("bsub", 'case "$*" in *numended*) echo Too many jobs; exit 1; esac; echo "Job <41>"')
    site.does("bjobs", "")
    outcome = site.submit()
    assert (outcome.status, "Too many jobs" in outcome.err) == (1, True)
    assert "bkill -J teuthis-" in (site.folder / "calls").read_text()
    assert site.submission is None


def test_tasks_from_other_source_code_are_refused(site_of, monkeypatch):
    site = site_of()
    site.submit()
    monkeypatch.setattr(parts, "identity", lambda: {"teuthis": "9", "source": "0123"})
    assert all("Install one commit" in site.run_task(part).err for part in (1, None))


@pytest.mark.parametrize(
    ("hours", "cores", "expected"),
    # Parts of at most 15 minutes, in whole rounds of two jobs, with a block for each core.
    [(0.1, 1, 2), (1.1, 1, 6), (1.1, 2, 4), (900, 1, 9), (900, 4, 3)],
)
def test_a_dry_run_chooses_the_parts_and_writes_nothing(
    hours, cores, expected, site_of, monkeypatch
):
    cost = JobStages.cost
    monkeypatch.setattr(JobStages, "cost", lambda it: replace(cost(it), core_seconds=hours * 3600))
    site = site_of(walltime="01:00:00", cores=cores)
    write_job(site.folder, block_cells=300)
    said = site.submit("--dry-run").out
    assert "Blocks: 9 of 9" in said
    assert f" -J 1-{expected}%2 ./parts.sh\n" in said
    assert "#PBS -l walltime=01:00:00" in said
    assert ("may reach its walltime" in said) == (hours == 900)
    assert ("Ask for more memory" in said) == (cores == 4)
    assert "no use for the profile's interface and wait_minutes" in said
    assert not site.out.exists()
    assert not (site.folder / "calls").exists()


@pytest.mark.parametrize(
    ("kind", "walltime", "minutes"),
    # As sbatch(1), pbs_resources(7), sge_types(5) and bsub(1) define them.
    [
        *[("slurm", "90", 90), ("slurm", "90:00", 90), ("slurm", "1:30:00", 90)],
        *[("slurm", "1-1", 1500), ("slurm", "1-0:30", 1470), ("slurm", "UNLIMITED", math.inf)],
        *[("pbs", "120", 2), ("sge", "1::", 60), ("lsf", "90", 90), ("lsf", "1:30", 90)],
    ],
)
def test_walltimes(kind, walltime, minutes):
    assert ARRAY_DIALECTS[kind](None, "", Path()).seconds(walltime) == 60 * minutes


@pytest.mark.parametrize(
    ("kind", "options", "name", "message"),
    [
        ("local", {}, "out", "has no queue"),
        ("htcondor", {"disk": "1GB", "submit_command_extra": ["-spool"]}, "out", "cannot reach"),
        ("htcondor", {"disk": "1GB"}, "$(out)", "for a macro"),
        ("slurm", {}, "a\\b", "Slurm cannot log"),
    ],
)
def test_refusals_write_nothing(kind, options, name, message, teuthis, tmp_path):
    profile = placed(tmp_path, kind, **options).profile
    outcome = teuthis("submit", write_job(tmp_path), "--cluster", profile, "--out", tmp_path / name)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not (tmp_path / name).exists()
