"""Every batch system's commands, played by stand-ins that answer as its manual says."""

import os
import shutil
from dataclasses import dataclass

import pytest

from tests.batch.clusters.helpers import SCHEDULER, placed, profile_of, program
from teuthis.batch.clusters import named_jobs, open_pool
from teuthis.batch.clusters.batch_queue import BatchQueue
from teuthis.batch.clusters.supervisor import JobRefusedError
from teuthis.errors import TeuthisError


@dataclass
class System:
    """Its answers about job 41, where NAME stands for the run's name."""

    programs: str
    submitted: str
    waiting: str
    dead: str
    denial: str | None
    log: str
    by_id: str
    by_name: str


SYSTEMS = {
    "slurm": System(
        "sbatch squeue scancel",
        "Submitted batch job 41 on cluster far",
        "41 PENDING (Priority)|NAME",
        "41 NODE_FAIL (None)|NAME",
        "slurm_load_jobs error: Invalid job id specified",
        "teuthis-41.err",
        "scancel --clusters=far 41",
        "scancel --clusters=far --name=NAME",
    ),
    "pbs": System(
        "qsub qstat qdel",
        "41.head.example",
        "Job Id: 41.head\n    Job_Name = NAME\n    job_state = Q",
        "Job Id: 41.head\n    Job_Name = NAME\n    job_state = C",
        "qstat: 41.head Job has finished, use -x or -H to obtain historical job information",
        "41.head.example.ER",
        "qdel 41.head.example",
        "qselect -N NAME",
    ),
    "sge": System(
        "qsub qstat qdel",
        'Your job 41 ("NAME") has been submitted',
        "=====\njob_number:   41\njob_name:   NAME",
        "=====\njob_number:   41\njob_name:   NAME\nerror reason    1:   no such shell",
        "Following jobs do not exist: \n41",
        "teuthis.o41",
        "qdel 41",
        "qdel NAME",
    ),
    "lsf": System(
        "bsub bjobs bkill",
        "Job <41> is submitted to default queue <normal>.",
        "JOBID USER STAT QUEUE FROM_HOST EXEC_HOST JOB_NAME\n41 me PEND normal head - NAME",
        "JOBID USER STAT QUEUE FROM_HOST EXEC_HOST JOB_NAME\n41 me EXIT normal head - NAME",
        "Job <41> is not found",
        "job1-41.err",
        "bkill 41",
        "bkill -J NAME 0",
    ),
    "htcondor": System(
        "condor_submit condor_q condor_rm",
        "1 job(s) submitted to cluster 41.",
        "41 1 NAME undefined",
        "41 5 NAME Cannot open the log",
        None,
        "worker-41.0.err",
        "condor_rm 41",
        'condor_rm -constraint TeuthisRun == "NAME"',
    ),
}
every_system = pytest.mark.parametrize("kind", SYSTEMS)


class Site:
    """A queue on stand-ins that note each call, and say what they were last told to."""

    def __init__(self, folder, kind, **options):
        self.folder, self.logs, self.system = folder, folder / "logs", SYSTEMS[kind]
        self.queue = BatchQueue(profile_of(kind, folder, **options), SCHEDULER, folder, self.logs)
        self.submit, self.status, self.cancel = self.system.programs.split()
        self.says(self.submit, f"7 days to the shutdown\n{self.system.submitted}")
        self.says(self.status, self.system.waiting)
        self.says(self.cancel)
        self.says("qselect")

    def says(self, name, text="", status=0):
        (self.folder / f"{name}.says").write_text(text.replace("NAME", self.queue.name))
        calls, where = self.folder / "calls", ">&2" if status else ""
        program(
            self.folder / name, f'echo {name} "$@" >>{calls}; cat $0.says {where}; exit {status}'
        )

    def calls(self):
        return (self.folder / "calls").read_text().replace(self.queue.name, "NAME").splitlines()


@pytest.fixture
def site_of(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(named_jobs, "_CANCEL_PAUSES", (0, 0, 0))
    return lambda kind, **options: Site(tmp_path, kind, **options)


@every_system
def test_a_job_is_named_followed_by_id_explained_and_cancelled(kind, site_of):
    site = site_of(kind)
    job = site.queue.submit("job1")
    assert not site.queue.ended([job])
    submitted, asked = site.calls()
    assert "NAME" in submitted
    assert "41" in asked
    site.queue.cancel([job])
    assert site.calls()[-1] == site.system.by_id

    site.says(site.status, site.system.dead)
    assert site.queue.ended([job]) == {job}
    log = site.system.log
    (site.logs / log).write_text("x - INFO - Start\nTraceback (most)\n  File x\nOSError: full\n")
    (site.logs / log.replace("41", "141")).write_text("another job")
    assert site.queue.explain(job, ended=True).endswith("ends:\n  OSError: full")


@every_system
def test_silence_and_failure_are_not_death(kind, site_of, monkeypatch):
    monkeypatch.setattr(named_jobs, "_SECONDS_TO_APPEAR", 0)
    site = site_of(kind)
    job = site.queue.submit("job1")
    for answer in [("", 0), ("Welcome!", 0), ("the server is down", 1)]:
        site.says(site.status, *answer)
        assert not site.queue.ended([job])
    assert f"{site.status} said:\n  the server is down" in site.queue.explain(job, ended=False)

    if site.system.denial:
        site.says(site.status, site.system.denial, 1)
    else:
        (site.logs / "worker-41.log").write_text("000 (041.0.0) submitted\n009 (041.0.0) aborted")
    assert site.queue.ended([job]) == {job}


def test_a_queue_may_deny_a_new_job_until_it_has_once_listed_it(site_of):
    site = site_of("lsf")
    job = site.queue.submit("job1")
    for answer, has_ended in [("denial", False), ("waiting", False), *[("denial", True)] * 2]:
        site.says(site.status, getattr(site.system, answer))
        assert bool(site.queue.ended([job])) == has_ended


def test_jobs_that_slurm_has_forgotten_are_asked_about_singly(site_of, monkeypatch):
    monkeypatch.setattr(named_jobs, "_SECONDS_TO_APPEAR", 0)
    site = site_of("slurm")
    first = site.queue.submit("job1")
    site.says("sbatch", "42;far")
    second = site.queue.submit("job2")
    program(site.folder / "squeue", 'case "$*" in *41,42*) ;; *) echo Invalid job id; exit 1; esac')
    assert site.queue.ended([first, second]) == {"41 on cluster far", "42 on cluster far"}


@every_system
def test_a_job_with_our_id_and_another_name_is_left_alone(kind, site_of, caplog):
    site = site_of(kind)
    job = site.queue.submit("job1")
    site.says(site.status, site.system.waiting.replace("NAME", "thesis"))
    site.queue.cancel([job])
    site.queue.close()
    assert site.system.by_id not in site.calls()
    assert site.system.by_name in site.calls()
    assert f"not named {site.queue.name}, so were left" in caplog.text


@every_system
def test_a_failed_cancel_is_tried_again_and_then_handed_to_the_user(kind, site_of, caplog):
    site = site_of(kind)
    site.queue.submit("job1")
    site.says(site.cancel, "the server is down", 1)
    site.queue.close()
    assert site.calls().count(site.system.by_id) == 3
    for text in (caplog.text, (site.logs / "jobs-left.txt").read_text()):
        assert f"the server is down\nTo remove them:\n  {site.system.by_id}\n" in text


def test_a_cancel_that_only_claims_success_is_noticed(site_of, caplog):
    site = site_of("slurm")
    site.queue.submit("job1")
    site.queue.close()
    assert site.system.by_id in caplog.text


@every_system
def test_jobs_are_cancelled_without_a_listing_or_a_folder(kind, site_of, caplog):
    site = site_of(kind)
    site.queue.submit("job1")
    site.says(site.status, "the server is busy", 1)
    shutil.rmtree(site.logs)
    site.queue.close()
    assert site.system.by_name in site.calls()
    assert not caplog.text


def test_a_job_whose_submission_timed_out_is_cancelled_by_name(site_of):
    site = site_of("slurm", job_extra_directives=["-M near,far"])
    site.says("sbatch", "Batch job submission failed: Socket timed out on send/recv operation", 1)
    with pytest.raises(JobRefusedError, match="did not confirm"):
        site.queue.submit("job1")
    site.queue.close()
    assert sorted(site.calls()[1:]) == [
        f"scancel --clusters={cluster} --name=NAME" for cluster in ("far", "near")
    ]


@pytest.mark.parametrize("flag", ["-name", "-remote", "-n"])
def test_htcondor_is_asked_at_the_schedd_that_took_the_job(site_of, flag):
    site = site_of(
        "htcondor",
        submit_command_extra=["-spool", flag, "far", "-pool", "sea"],
        cancel_command_extra=["-name", "near", "-debug"],
    )
    site.queue.cancel([site.queue.submit("job1")])
    _, asked, cancelled = site.calls()
    assert asked.startswith("condor_q -name far -pool sea 41 ")
    assert cancelled == "condor_rm -debug -name far -pool sea 41"


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("slurm", "NODE_FAIL"), ("sge", "Eqw: no such shell"), ("htcondor", "held Cannot open")],
)
def test_the_folder_is_not_blamed_when_the_queue_gives_a_cause(kind, cause, site_of):
    site = site_of(kind)
    job = site.queue.submit("job1")
    site.says(site.status, site.system.dead)
    assert site.queue.ended([job])
    explanation = site.queue.explain(job, ended=True)
    assert cause in explanation
    assert "--out" not in explanation


@pytest.mark.parametrize(
    ("kind", "listing", "has_ended"),
    [
        ("slurm", "41 PENDING (launch failed requeued held)|NAME", True),
        ("slurm", "41 PENDING (JobHeldUser)|NAME", False),
        ("slurm", "41_1 RUNNING (None)|NAME\n41_2 FAILED (None)|NAME", False),
        ("pbs", "job_state = H\n comment = job held, too many failed attempts to run", True),
        ("pbs", "job_state = H\n Hold_Types = u", False),
        ("pbs", "job_state = E", False),  # Its logs are still being delivered.
    ],
)
def test_only_a_job_that_will_do_nothing_more_has_ended(kind, listing, has_ended, site_of):
    site = site_of(kind)
    job = site.queue.submit("job1")
    site.says(site.status, f"Job Id: 41.head\n Job_Name = NAME\n {listing}")
    assert bool(site.queue.ended([job])) == has_ended


def test_a_machine_without_the_batch_system(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with (
        pytest.raises(TeuthisError, match=r"qsub: No such file.*where jobs can be submitted"),
        open_pool(placed(tmp_path, "pbs"), tmp_path),
    ):
        pass


@pytest.mark.parametrize(
    ("kind", "listing", "cure"),
    [
        ("slurm", "41 FAILED (None)|NAME|n7", '"--exclude=n7"'),
        ("pbs", "Job Id: 41.head\n Job_Name = NAME\n job_state = F\n exec_host = n7/0*2", "site"),
        ("lsf", "41 me EXIT normal head 2*n7 NAME", "\"-R 'select[hname!=n7]'\""),
        ("htcondor", "41 4 NAME undefined", """requirements = 'UtsnameNodename =!= "n7"'"""),
    ],
)
def test_a_failed_jobs_node_is_named_from_the_queue_or_the_log(kind, listing, cure, site_of):
    site = site_of(kind)
    job = site.queue.submit("job1")
    site.says(site.status, listing)
    if "n7" not in listing:
        (site.logs / site.system.log).write_text("teuthis runs on n7\n")
    assert site.queue.ended([job]) == {job}
    assert not site.queue.failed_nodes()
    site.queue.explain(job, ended=True)
    assert "failed to start on n7." in site.queue.failed_nodes()
    assert cure in site.queue.failed_nodes()
